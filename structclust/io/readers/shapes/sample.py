"""The first rows of a table, and what can be concluded from them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from numbers import Integral

import numpy as np

from structclust.errors import InputError

Row = list[str]

EDGES, MATRIX, TWO_MODE_MATRIX = "edges", "matrix", "two-mode-matrix"
ADJACENCY_LIST, ENDPOINT_ROWS = "adjacency-list", "endpoint-rows"
GROUPS = "groups"
"""Lines without a header, in a table of groups. They may be of any length."""

MAX_COLUMNS = 2000

SAMPLE_ROWS = 200
MAX_TITLE_ROWS = 20

_WIDEST = 2000
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
_PHRASE = re.compile(r"\s|^sep=")
_INTEGER = re.compile(r"-?[0-9]{1,19}")


@dataclass(frozen=True)
class Sample:
    """Rows of a file or of a Python object, as text, with any title and header."""

    rows: list[Row]
    complete: bool
    """Whether the table has no further rows."""

    source: str


@dataclass(frozen=True)
class Shape:
    kind: str = EDGES
    title: int = 0
    """Rows above the table."""

    header: bool = False
    named_rows: bool = False
    """Whether the first cell of a row is its name."""

    inner: str = ""
    """The characters between neighbours that share one cell."""


def undecided(source: str, readings: dict[str, str]) -> InputError:
    """The refusal of a table that has several readings, each with the option that chooses it."""
    *others, last = readings
    options = "; or ".join(readings.values())
    source = re.sub("^the ", "The ", source)
    return InputError(f"{source} may hold {', '.join(others)} or {last}.\nSay which: {options}.")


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


def title_rows(rows: list[Row]) -> int:
    """How many leading rows are plainly a title: words above numbers, or a phrase above single words."""
    width, title = len(filled(rows[-1])), 0
    for index, row in enumerate(map(filled, rows[: min(MAX_TITLE_ROWS, len(rows) - 2)])):
        below = [cell for other in rows[index + 1 :] for cell in other if cell]
        phrase = len(row) == 1 and bool(_PHRASE.search(row[0]))
        if all(map(is_numeric, row)) or (len(row) == width > 1):
            break
        if all(map(is_numeric, below)) or (phrase and not any(map(_PHRASE.search, below))):
            title = index + 1
    return title


def common_width(rows: list[Row]) -> int:
    """The commonest number of cells. Rows with one cell count only if there are no others."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.most_common(1)[0][0] if widths else 1
