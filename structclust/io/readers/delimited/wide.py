"""Delimited text that is no table of edges: a matrix, lists, or rows of endpoints."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.io.arrays import from_numpy, mask, matches, text_array, to_numpy
from structclust.io.edge_list import CLOSEST
from structclust.io.readers.delimited.layout import Layout
from structclust.io.readers.delimited.neighbours import NeighbourLists
from structclust.io.readers.delimited.ragged import Cells, past_preamble, split_cells, trimmed
from structclust.io.readers.records.arrays import with_nulls
from structclust.io.readers.records.ids import missing_ids
from structclust.io.readers.records.tally import Issue
from structclust.io.readers.records.two_mode import LEFT_RIGHT
from structclust.io.readers.records.validation import ID_ROLES, Part, Records, check_records, join_records
from structclust.io.readers.records.weights import as_weights
from structclust.io.readers.shapes.entries import Axis, check_dense_width, matrix_part, named_axis
from structclust.io.readers.shapes.lists import LIST_MARKS
from structclust.io.readers.shapes.matrix import NO_EDGE, NO_VALUE
from structclust.io.readers.shapes.sample import GROUPS
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile, check_budget
from structclust.options.reading import ADJACENCY_LIST, ENDPOINT_ROWS, ReadOptions

_BLOCK_BYTES = 1 << 18
"""A cell of two bytes takes twenty times that while it is parsed."""


def read_wide(file: InputFile, layout: Layout, options: ReadOptions) -> Part:
    readers = {ADJACENCY_LIST: _read_lists, ENDPOINT_ROWS: _read_endpoint_rows, GROUPS: _read_groups}
    part = readers.get(layout.shape.kind, _read_matrix)(file, layout, options)
    part.records.tally.locate(f"{file.name}, line {{}}")
    return replace(part, notices=layout.notices + part.notices)


def _blocks(file: InputFile, layout: Layout) -> Iterator[Cells]:
    blocks = text.blocks(file, layout.encoding, text.MAX_LINE_BYTES, _BLOCK_BYTES)
    for block in past_preamble(blocks, layout.preamble):
        yield split_cells(block, layout.dialect)


def _read_lists(file: InputFile, layout: Layout, options: ReadOptions) -> Part:
    lists = NeighbourLists(options)
    for cells in _blocks(file, layout):
        others = np.delete(np.arange(len(cells.texts)), cells.starts[:-1])
        neighbours, rows = cells.take(others), cells.rows_of(others)
        if layout.shape.inner:
            items = pc.split_pattern(neighbours, layout.shape.inner)
            neighbours = trimmed(pc.list_flatten(items), LIST_MARKS)
            rows = rows[to_numpy(pc.list_parent_indices(items))]
        filled = ~missing_ids(neighbours)
        lists.add(cells, rows[filled], neighbours.filter(from_numpy(filled)))
    return lists.finish(layout.description)


def _read_groups(file: InputFile, layout: Layout, options: ReadOptions) -> Part:
    """A line is an id and its group, an id and all its groups, or the members of a group."""
    blocks = text.blocks(file, layout.encoding, text.MAX_LINE_BYTES)
    cells = split_cells(b"".join(past_preamble(blocks, layout.preamble)), layout.dialect)
    filled = np.flatnonzero(~missing_ids(cells.texts))
    rows = cells.rows_of(filled)
    places, widths = filled - cells.starts[rows], np.bincount(rows, minlength=1)
    kind, notices = getattr(options, "layout", "auto"), []
    if kind == "auto" and "cmty" in PurePath(file.name).name.lower():
        kind = "communities"
    elif kind == "auto" and widths.max() > 2:
        kind, line = _group_layout(cells.heads, cells.take(filled[places == 1]), widths[widths > 0])
        notices.append(f"Each line of {file.name} is read as {line}. If it is not, give --layout.")
    elif kind == "auto" and widths.max() == 1:
        raise InputError(f"{file.name} has one column. Give each id with its group.")
    if kind == "communities":
        ids, groups = cells.take(filled), from_numpy(np.cumsum(widths > 0)[rows] - 1)
    else:
        # An id without a group stays, since that says that the vertex is known.
        kept = np.where(widths[rows] == 1, True, places > 0 if kind == "memberships" else places == 1)
        rows, ids = rows[kept], cells.heads.take(from_numpy(rows[kept]))
        groups = with_nulls(cells.take(filled[kept]), places[kept] == 0)
    columns, untyped = {"id": ids, "group": groups}, ("id",) if kind == "communities" else ("id", "group")
    records = check_records(columns, untyped=untyped, positions=cells.positions[rows], show=cells.show)
    return Part(records.of_lines(cells.faults), kind, notices=tuple(notices))


def _group_layout(firsts: pa.Array, seconds: pa.Array, widths: np.ndarray) -> tuple[str, str]:
    """A table has few labels in its second column, and LFR's own program gives most vertices one label."""
    once_each = len(pc.unique(firsts)) >= len(widths)
    if once_each and not np.ptp(widths) and 2 * len(pc.unique(seconds)) <= len(widths):
        return "table", "a vertex, its label and further columns"
    if once_each and np.mean(widths == 2) >= 0.5:
        return "memberships", "a vertex and its labels"
    return "communities", "the members of a community"


def _read_endpoint_rows(file: InputFile, layout: Layout, options: ReadOptions) -> Part:
    rows: list[pa.Array] = []
    for cells in _blocks(file, layout):
        cells.faults.locate(f"{file.name}, a row of endpoints").settle("error")
        for start, stop in pairwise(cells.starts):
            row = cells.texts[start + layout.shape.named_rows : stop]
            if len(filled := np.flatnonzero(~missing_ids(row))) and len(rows) < 4:
                rows.append(row[: filled[-1] + 1])
        if len(rows) > 3:
            break
    if len(rows) not in (2, 3) or len(set(map(len, rows))) > 1:
        raise InputError(
            f"{file.name} is not a row of sources, a row of targets and perhaps one of weights, "
            "all of one length. Correct it, or check --shape."
        )
    columns = dict(zip(("src", "dst", "weight"), rows[: 3 - options.unweighted], strict=False))
    records = check_records(columns, untyped=ID_ROLES, decimal=layout.decimal)
    records.tally.locate(f"{file.name}, edge {{}}")
    return Part(records, layout.description, sides=LEFT_RIGHT if options.two_mode else None)


def _read_matrix(file: InputFile, layout: Layout, options: ReadOptions) -> Part:
    width, named = len(layout.names), layout.shape.named_rows
    check_dense_width(width, file.name)
    pieces = [_entries(split_cells(b"", layout.dialect), np.zeros(0, bool), 0, layout, options)]
    names = [pa.nulls(0, pa.large_binary())]
    height = size = 0
    for cells in _blocks(file, layout):
        is_row = _matrix_rows(cells, layout)
        pieces.append(_entries(cells, is_row, height, layout, options))
        if named:
            names.append(cells.heads.filter(from_numpy(is_row)))
        height, size = height + int(is_row.sum()), size + pieces[-1].table.nbytes
        check_budget(file.name, size, file.budget)
    entries = join_records(pieces)
    if ragged := entries.tally.locate(f"{file.name}, line {{}}").findings.get(Issue.RAGGED):
        raise InputError(
            f"{ragged.describe(Issue.RAGGED)}\nEvery row of this matrix needs {width:,} entries."
        )
    rows = named_axis(pa.concat_arrays(names), file.name, untyped=True) if named else Axis(height)
    columns = named_axis(text_array(layout.names), file.name, True) if layout.shape.header else Axis(width)
    return matrix_part(entries, rows, columns, options, file.name, layout.description)


def _matrix_rows(cells: Cells, layout: Layout) -> np.ndarray:
    """Which rows belong to the matrix. Those of the wrong length are noted."""
    width = len(layout.names) + layout.shape.named_rows
    filled = np.append(0, np.cumsum(~missing_ids(cells.texts)))
    first, end = cells.starts[:-1], cells.starts[1:]
    is_row = (filled[end] > filled[first]) | layout.blank_rows
    ragged = is_row & ((cells.widths < width) | (filled[end] > filled[np.minimum(first + width, end)]))
    cells.faults.note(Issue.RAGGED, ragged, cells.positions, cells.show)
    return is_row & ~ragged


def _entries(cells: Cells, is_row: np.ndarray, above: int, layout: Layout, options: ReadOptions) -> Records:
    """The entries other than zero, by position. `above` rows came before."""
    distances = options.weight_kind == "distance"
    zeros = text_array([""] if distances else ["0", "0.0", "", "0.000000000000000000e+00"])
    candidates = np.flatnonzero(~mask(pc.is_in(cells.texts, zeros.view(pa.large_binary()))))
    rows = cells.rows_of(candidates)
    columns = candidates - cells.starts[rows] - layout.shape.named_rows
    inside = is_row[rows] & (columns >= 0)
    rows, columns, texts = rows[inside], columns[inside], cells.take(candidates[inside])
    numbers = (above + np.cumsum(is_row) - 1)[rows]
    values, ambiguous = as_weights(texts, layout.decimal)
    values = np.where(values == 0, CLOSEST, values) if distances else values
    if np.isnan(values).any():
        absent = matches(texts, f"(?i)^({'|'.join(NO_VALUE)})$") & (numbers == columns)
        values = np.where(absent | matches(texts, f"(?i)^({'|'.join(NO_EDGE)})$"), 0, values)
        values[matches(texts, "(?i)^true$")] = 1
    cells.faults.note(Issue.AMBIGUOUS_WEIGHT, ambiguous, cells.positions[rows], cells.show)
    edges = (values != 0) & ~ambiguous
    values = np.where(np.isnan(values), values, 1) if options.unweighted else values
    chosen = {"src": numbers, "dst": columns, "weight": values}
    records = check_records(
        {role: from_numpy(column[edges]) for role, column in chosen.items()},
        positions=cells.positions[rows[edges]],
        show=cells.show,
    )
    return records.of_lines(cells.faults)
