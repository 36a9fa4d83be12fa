"""The first cells of a table as text, and what they look like."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise
from numbers import Integral

import numpy as np

Row = list[str]

_WIDEST = 2000
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
_INTEGER = re.compile(r"-?[0-9]{1,19}")


def as_row(values: Iterable[object]) -> Row:
    """Python values as the cells that a file would hold."""
    return [_as_cell(value) for value in islice(values, _WIDEST)]


def _as_cell(value: object) -> str:
    if isinstance(value, Integral | np.bool_):
        return str(int(value))
    if isinstance(value, float | np.floating):
        return "" if value != value else str(int(value) if float(value).is_integer() else value)
    return "" if value is None or type(value).__name__ == "NAType" else str(value)


def is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell))


def is_fraction(cell: str) -> bool:
    try:
        return is_numeric(cell) and not float(cell.replace(",", ".")).is_integer()
    except ValueError:
        return False


def integers(cells: Iterable[str]) -> list[int]:
    """The cells as integers, or nothing unless all of them are."""
    cells = list(cells)
    return list(map(int, cells)) if all(map(_INTEGER.fullmatch, cells)) else []


def are_distinct(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells)


def count_up(cells: Iterable[str]) -> bool:
    """Whether each cell is the integer after the one before."""
    numbers = integers(cells)
    return len(numbers) > 1 and all(later == earlier + 1 for earlier, later in pairwise(numbers))


def kinship(first: Iterable[str], second: Iterable[str]) -> float:
    """The share of the more varied column's values that the other holds too."""
    first, second = set(first), set(second)
    return len(first & second) / max(len(first), len(second), 1)


def filled(row: Row) -> Row:
    """A row without the empty cells that pad it."""
    return row[: max((index for index, cell in enumerate(row) if cell), default=0) + 1]
