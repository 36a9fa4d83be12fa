"""Recognising rows that hold a vertex and its neighbours."""

import re
from collections import Counter
from dataclasses import replace

from structclust.errors import InputError
from structclust.io.readers.records.names import canonical, is_id_name
from structclust.io.readers.shapes.cells import (
    Row,
    are_distinct,
    count_up,
    filled,
    integers,
    is_fraction,
    is_numeric,
    kinship,
)
from structclust.io.readers.shapes.sample import Sample, Shape, common_width, undecided
from structclust.options.reading import ADJACENCY_LIST, ReadOptions

LIST_MARKS = "[]{}()'\" "
"""What surrounds a list within a cell, and its items."""

AS_LISTS = {"a vertex and its neighbours in each row": f"--shape {ADJACENCY_LIST}"}

_SUFFIX = re.compile(r"(?i).*\.adj(list)?(\.(gz|bz2|xz|zst))?")
_NEIGHBOURS = re.compile(r"(neighbou?r|nn|knn|friend|target|adjacent|adjacency|link|connection)(s|list|\d+)?")
_WEIGHTED_NEIGHBOUR = re.compile(r"\d+[:,]\d+(\.\d+)?")
_CONVERT = "Convert it to one edge on each row."


def list_shape(sample: Sample, options: ReadOptions) -> Shape:
    """The title, header and inner separators of a table that is known to hold lists."""
    title = _title_rows(sample) if options.header is None else 0
    rows = sample.rows[title:]
    header = _has_header(rows) if options.header is None else options.header
    return Shape(ADJACENCY_LIST, title, header, named_rows=True, inner=_inner(rows[header:]))


def _title_rows(sample: Sample) -> int:
    """1 if the first row counts the vertices, which follow in the order of their numbers."""
    counts, heads = integers(filter(None, sample.rows[0])), [row[0] for row in sample.rows[1:]]
    if not 0 < len(counts) < 3 or not count_up(heads) or heads[0] not in ("0", "1"):
        return 0
    return int(counts[0] == len(heads) if sample.complete else counts[0] > len(heads))


def recognise_lists(sample: Sample, options: ReadOptions) -> Shape | None:
    shape = list_shape(sample, options)
    sample = replace(sample, rows=sample.rows[shape.title :])
    rows = [_expanded(row, shape.inner) for row in sample.rows[shape.header :]]
    if len(rows) > 1 and len(rows[1]) > 1 and rows[1][1].startswith("{") and integers(rows[0][1:]):
        raise InputError(f"{sample.source} is a multiline adjacency list of NetworkX. {_CONVERT}")
    if shape.header and not sample.rows[0][0]:  # pandas leaves its column of row numbers without a name.
        return None
    if max(map(len, rows), default=0) < 3:
        lone = _SUFFIX.fullmatch(sample.source) and any(len(row) == 1 for row in rows)
        return shape if lone else None
    if _has_gaps(sample.rows[shape.header :]):
        return None
    heads, neighbours = [row[0] for row in rows], [cell for row in rows for cell in row[1:]]
    if not are_distinct(heads):
        return None
    _refuse_richer_lists(rows, sample.source)
    if not all(are_distinct(row[1:]) for row in rows) or not _are_alike(heads, neighbours):
        return None
    if _SUFFIX.fullmatch(sample.source):
        return shape
    lists = replace(sample, rows=rows)
    if shape.inner:
        found = _are_packed_lists(lists)
    elif len({len(row) for row in rows}) > 1:
        found = _are_ragged_lists(lists)
    else:
        found = (shape.header and _names_neighbours(sample.rows[0])) or _is_neighbour_table(lists)
    return shape if found else None


def _has_gaps(rows: list[Row]) -> bool:
    """Empty cells may pad a list, and a whole column may be empty, but no other gap stands within it."""
    used = {index for row in rows for index, cell in enumerate(row) if cell}
    return any(not cell and index in used for row in rows for index, cell in enumerate(filled(row)))


def _are_closed(sample: Sample) -> bool:
    """Whether the neighbours have rows of their own, as far as the sample can show."""
    heads = [row[0] for row in sample.rows]
    neighbours = {cell for row in sample.rows for cell in row[1:]}
    shared = len(neighbours & set(heads))
    if not sample.complete and len(set(map(len, sample.rows))) > 3:
        return count_up(heads) or 2 * shared > len(heads)
    return shared >= 0.75 * len(neighbours)


def _are_packed_lists(sample: Sample) -> bool:
    """Whether second cells that fall apart into several ids are lists."""
    if _are_closed(sample):
        return True
    items = {cell for row in sample.rows if len(row) > 2 for cell in row[1:]}
    varied = len(set(map(len, sample.rows))) > 3
    if integers(items) and (varied or items & {row[0] for row in sample.rows}):
        raise undecided(sample.source, AS_LISTS | {"edges": "--shape edges"})
    return False


def _are_ragged_lists(sample: Sample) -> bool:
    rows, widths = sample.rows, Counter(map(len, sample.rows))
    unusual = len(rows) - widths.most_common(1)[0][1]
    # A title or a few damaged rows leave an edge list what it is.
    if sum(len(row) > 2 for row in rows) < 2 or (unusual < max(2, len(rows) / 10) and common_width(rows) < 4):
        return False
    further = {cell for row in rows for cell in row[2:]}
    # A third number may be a weight that only some edges have.
    if _are_closed(sample) and (max(widths) > 3 or not integers(further)):
        return True
    if len(widths) < 3 and not further & {cell for row in rows for cell in row[:2]}:
        return False
    raise undecided(sample.source, AS_LISTS | {"edges in rows of uneven length": "--shape edges"})


def _is_neighbour_table(sample: Sample) -> bool:
    heads, *columns = map(list, zip(*sample.rows, strict=True))
    neighbours = {cell for column in columns for cell in column}
    if len(heads) <= len(columns) or len(heads) < 4:
        return False
    closed = len(neighbours & set(heads)) >= 0.9 * len(neighbours) and len(neighbours) >= 0.6 * len(heads)
    if closed and len(columns) > 3:
        return True
    varied = all(len(set(column)) >= min(len(heads) / 4, 20) for column in columns)
    if (closed and not integers(heads)) or (varied and len(columns) > 2 and (closed or _span_alike(columns))):
        numbered = {"numbered edges": "--src 2 --dst 3"} if count_up(heads) else {}
        raise undecided(
            sample.source, AS_LISTS | {"edges with further columns": "--src 1 --dst 2"} | numbered
        )
    return False


def _span_alike(columns: list[Row]) -> bool:
    """Whether the columns draw on one stock of vertices, of which the sample shows only a part."""
    if len(columns[0]) < 8:
        return False
    tops = [max(integers(column), default=0) for column in columns]
    return 0 < max(tops) < 2 * min(tops) or all(kinship(columns[0], other) > 0.05 for other in columns)


def _are_alike(heads: Row, neighbours: Row) -> bool:
    if any(map(is_fraction, neighbours)) and not any(map(is_fraction, heads)):
        return False
    return bool(integers(heads)) == bool(integers(neighbours))


def _refuse_richer_lists(rows: list[Row], source: str) -> None:
    columns = list(zip(*rows, strict=False))[1:]
    scores = [column for column in columns if any(map(is_fraction, column))]
    ids = [column for column in columns if column not in scores]
    heads = [row[0] for row in rows]
    if (
        len(rows) > 5
        and len(scores) == len(ids) > 1
        and all(kinship(heads, column) > 0.05 and len(set(column)) > 3 for column in ids)
    ):
        raise InputError(
            f"{source} seems to list neighbours with their distances. {_CONVERT}\n"
            "If each row is an edge, give --shape edges."
        )
    if len({len(row) for row in rows}) < 3 or not integers(row[0] for row in rows):
        return
    if all(_WEIGHTED_NEIGHBOUR.fullmatch(cell) for row in rows for cell in row[1:]):
        raise InputError(f"{source} lists neighbours together with weights. {_CONVERT}")
    if all(row[1:2] == [str(len(row) - 2)] for row in rows if len(row) > 1):
        raise InputError(f"{source} lists each vertex with its degree and its neighbours. {_CONVERT}")


def _has_header(rows: list[Row]) -> bool:
    first, below = [cell for cell in rows[0] if cell], {cell for row in rows[1:] for cell in row if cell}
    if not first or not below or below & set(first) or any(map(is_numeric, first)):
        return False
    if integers(row[0] for row in rows[1:]):
        return True
    return is_id_name(first[0]) or _names_neighbours(first)


def _names_neighbours(header: Row) -> bool:
    names = [canonical(name) for name in header[1:] if name]
    return bool(names) and all(map(_NEIGHBOURS.fullmatch, names))


def _inner(rows: list[Row]) -> str:
    """The separator of a second and last cell that holds a whole list."""
    if any(any(row[2:]) for row in rows):
        return ""
    cells = [cell.strip(LIST_MARKS) for row in rows for cell in row[1:2]]
    heads = "".join(row[0] for row in rows)
    marks = (mark for mark in ",;| " if mark not in heads and any(mark in cell for cell in cells))
    mark = next(marks, "")
    items = [item.strip(LIST_MARKS) for cell in cells for item in cell.split(mark or None)]
    # Names hold commas and spaces, too.
    return mark if integers(filter(None, items)) or kinship(items, (row[0] for row in rows)) > 0.05 else ""


def _expanded(row: Row, inner: str) -> Row:
    if inner and len(row) > 1:
        row = [row[0], *(item.strip(LIST_MARKS) for item in row[1].split(inner))]
    return [row[0], *filter(None, row[1:])]
