"""Edge lists whose first line says what they hold: Matrix Market and KONECT."""

import re
from dataclasses import replace

from structclust.errors import InputError
from structclust.io.readers.delimited.dialect import SPACES, Dialect
from structclust.io.readers.delimited.layout import Declared, Layout
from structclust.io.readers.records.columns import unnamed
from structclust.io.readers.records.two_mode import LEFT_RIGHT
from structclust.io.readers.shapes.cells import Row
from structclust.io.readers.shapes.choice import choose
from structclust.io.readers.shapes.entries import ROW_COLUMN
from structclust.io.readers.streams.text import excerpt
from structclust.options.reading import MATRIX, TWO_MODE_MATRIX, ReadOptions

_DIALECT = Dialect(SPACES)
_MATRIX_BANNER = re.compile(r"(?i)\s*%+\s*MatrixMarket\s+matrix\s+(\w+)\s+(\w+)\s*([\w-]*)")
_KONECT_BANNER = re.compile(r"%\s*(sym|asym|bip)\s+(\w+)\s*")
_KONECT_WEIGHTED = ("positive", "posweighted", "weighted", "signed")
_THREE_COUNTS = r"\s*([0-9]{1,18})\s+([0-9]{1,18})\s+([0-9]{1,18})\s*"


def matrix_market_layout(lines: list[str], options: ReadOptions, source: str) -> Layout:
    banner = _MATRIX_BANNER.match(next(filter(str.strip, lines), ""))
    if not banner:
        raise InputError(
            f"{source}, line 1: the %%MatrixMarket banner is missing. "
            "For a plain edge list, give --input-format delimited."
        )
    storage, field, symmetry = (word.lower() for word in banner.groups())
    if storage != "coordinate":
        raise InputError(f"{source}, line 1: the matrix is stored as {storage}. Save it as a sparse matrix.")
    if (field == "complex" or symmetry == "skew-symmetric") and not options.unweighted:
        raise InputError(
            f"{source}, line 1: a {field} {symmetry} matrix has no valid weights. Give --unweighted."
        )

    content = [number for number, line in enumerate(lines) if line.strip() and not _DIALECT.is_comment(line)]
    if not content:
        raise InputError(f"{source} is truncated: it ends before the size of the matrix. Copy it again.")
    size = re.fullmatch(_THREE_COUNTS, lines[content[0]])
    if not size:
        raise InputError(
            f"{source}, line {content[0] + 1}: {excerpt(lines[content[0]])} is not the size of a matrix. "
            "Give its rows, columns and entries there."
        )
    rows, columns, entries = map(int, size.groups())
    if rows != columns and (
        options.two_mode is False or options.shape == MATRIX or symmetry not in ("general", "")
    ):
        raise InputError(
            f"{source}, line {content[0] + 1}: a {rows} × {columns} matrix is no adjacency matrix. "
            "Give a square one, or read a general one with --two-mode."
        )
    two_mode = rows != columns or options.two_mode or options.shape == TWO_MODE_MATRIX
    if two_mode and symmetry not in ("general", ""):
        raise InputError(
            f"{source} stores half of a {symmetry} matrix, which has one mode. Leave out --two-mode."
        )
    width = len(_DIALECT.split(lines[content[1]])) if len(content) > 1 else 2
    width = min(max(width, 2 if field == "pattern" else 3), 4)
    layout = _layout("Matrix Market", width, field != "pattern", [], replace(options, shape=None), source)
    declared = Declared(rows, entries, binding=True, columns=columns if two_mode else None)
    return replace(layout, preamble=content[0] + 1, declared=declared, sides=ROW_COLUMN if two_mode else None)


def konect_layout(lines: list[str], options: ReadOptions, source: str) -> Layout | None:
    banner = _KONECT_BANNER.fullmatch(lines[0]) if lines else None
    if not banner:
        return None
    two_mode = banner[1] == "bip" if options.two_mode is None else options.two_mode
    rows = [_DIALECT.split(line) for line in lines if line.strip() and not _DIALECT.is_comment(line)]
    width = min(max([2, *map(len, rows[:1])]), 8)
    weighted = banner[2].removeprefix("multi") in _KONECT_WEIGHTED and (width > 2 or banner[2] != "positive")
    layout = _layout("KONECT", max(width, 3) if weighted else width, weighted, rows, options, source)
    counts = re.fullmatch("%" + _THREE_COUNTS, lines[1]) if len(lines) > 1 else None
    layout = replace(
        layout, preamble=2 if counts else 1, ragged_tail=True, sides=LEFT_RIGHT if two_mode else None
    )
    if not counts:
        return layout
    entries, left, right = map(int, counts.groups())
    vertices, columns = (left, right) if two_mode else (max(left, right), None)
    return replace(layout, declared=Declared(vertices, entries, binding=False, columns=columns))


def _layout(
    name: str, width: int, weighted: bool, rows: list[Row], options: ReadOptions, source: str
) -> Layout:
    if weighted and not options.unweighted and options.weight is None:
        options = replace(options, weight=3)
    names = unnamed(width)
    choice = choose(
        names, options, source, numbers=lambda i: [row[i] for row in rows if i < len(row)] or ["1"]
    )
    description = f"{name}; {choice.description}"
    return Layout(
        _DIALECT,
        tuple(names),
        choice.selection,
        decimal=options.decimal,
        description=description,
        notices=choice.notices,
    )
