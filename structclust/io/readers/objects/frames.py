"""Tables with named columns, in any shape: those of pandas and Arrow."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.io.arrays import combined
from structclust.io.readers.objects import grids
from structclust.io.readers.objects.grids import as_entries, axis_of, read_dense, read_grid, shape_of
from structclust.io.readers.records.columns import unnamed
from structclust.io.readers.records.names import is_attribute, named_pairs, usual_pairs
from structclust.io.readers.records.validation import Part
from structclust.io.readers.shapes.choice import choose
from structclust.io.readers.shapes.columnar import first_values, read_columns
from structclust.io.readers.shapes.decision import says_edges
from structclust.options.reading import ADJACENCY_LIST, EDGES, MATRIX, TWO_MODE_MATRIX, Listing, ReadOptions

_KIND = "pandas DataFrame"


def read_arrow(table: pa.Table, options: ReadOptions, kind: str = "Arrow table") -> Part:
    names = table.column_names
    lists = [column for column in table.columns[1:] if hasattr(column.type, "value_field")]
    if options.shape == ADJACENCY_LIST and len(lists) == 1:
        counts = pc.list_value_length(lists[0]).fill_null(0).to_numpy()
        return grids.lists_part(table[0], counts, combined(pc.list_flatten(lists[0])), options, kind)
    if _may_be_no_edges(names, options):
        rows = zip(*map(first_values, table[: grids.sample_height(len(names))].columns), strict=True)
        shape = shape_of(rows, len(table), names, options, kind)
        if shape.kind != EDGES:
            columns = [
                np.array(column.to_pylist(), object) if column.null_count else column.to_numpy()
                for column in table.columns
            ]
            alike = len({column.dtype for column in columns}) == 1
            return read_grid(np.array(columns, None if alike else object).T, shape, names, options, kind)
    return read_columns(names, table.columns, options, kind)


def read_pandas(frame: Any, options: ReadOptions) -> Part:
    height, width = frame.shape
    nameless = list(frame.columns) == list(range(width))
    names = unnamed(width) if nameless else list(map(str, frame.columns))
    if not says_edges(options) and _is_labelled_matrix(frame, names, options):
        by_row, by_column = (axis_of(axis, _KIND, axis.name) for axis in (frame.index, frame.columns))
        return read_dense(
            as_entries(_cells(frame), _KIND, options), by_row, by_column, options, f"{_KIND}, matrix"
        )
    if _may_be_no_edges(names, options):
        header = None if nameless else ["" if name == "Unnamed: 0" else name for name in names]
        start = frame.iloc[: grids.sample_height(width)].to_numpy(object)
        shape = shape_of(start, height, header, options if header else replace(options, header=False), _KIND)
        if shape.kind != EDGES:
            return read_grid(_cells(frame), shape, None if nameless else list(frame.columns), options, _KIND)
    columns = [frame.iloc[:, index] for index in range(width)]
    levels = [
        level for level, name in enumerate(frame.index.names) if name is not None and str(name) not in names
    ]
    if frame.index.nlevels == 2 and _has_endpoints_in_index(frame, names, options):
        ends = [str(name) for name in frame.index.names] if len(levels) == 2 else ["src", "dst"]
        columns = [*map(frame.index.get_level_values, (0, 1)), *columns]
        return read_columns([*ends, *names], columns, replace(options, src=ends[0], dst=ends[1]), _KIND)
    with_index = [*names, *(str(frame.index.names[level]) for level in levels)]
    has_ends = usual_pairs(with_index) and not usual_pairs(names)
    needed = options.holds != "labels" if isinstance(options, Listing) else has_ends
    if levels and (needed or not _can_choose(names, options)):
        names, columns = with_index, [*columns, *map(frame.index.get_level_values, levels)]
    return read_columns(names, columns, options, _KIND)


def read_series(series: Any, options: ReadOptions) -> Part:
    """Pairs in the index and their weights in the values, as `groupby([src, dst]).size()` gives them."""
    name = "weight" if series.dtype.kind in "biuf" else "value"
    own = replace(options, weight=None) if options.weight == series.name else options
    return replace(read_pandas(series.to_frame(name), own), description="pandas Series, pairs in the index")


def _may_be_no_edges(names: Sequence[str], options: ReadOptions) -> bool:
    return not says_edges(options) and (
        options.shape is not None or (len(names) > 2 and not named_pairs(names))
    )


def _cells(frame: Any) -> np.ndarray:
    """Integer ids do not pass through floats on their way to a common type."""
    if len(set(frame.dtypes)) == 1 and isinstance(frame.dtypes.iloc[0], np.dtype):
        return frame.to_numpy()
    return frame.to_numpy(object, na_value=None)


def _is_labelled_matrix(frame: Any, names: Sequence[str], options: ReadOptions) -> bool:
    """Whether the index names the rows of a matrix."""
    index, columns = frame.index, frame.columns
    numeric = all(kind.kind in "biuf" for kind in frame.dtypes)
    if not numeric or index.nlevels > 1 or columns.nlevels > 1 or not frame.size or not index.is_unique:
        return False
    numbered = (
        index.name is None and index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))
    )
    if options.shape:
        return options.shape in (MATRIX, TWO_MODE_MATRIX) and not numbered
    same = len(index) == len(columns) and set(map(str, index)) == set(map(str, columns))
    if (same and not numbered) or (index.name is not None and columns.name is not None):
        return True
    if numbered or named_pairs([str(index.name), *names]) or index.dtype.kind in "mM":
        return False
    start = frame.iloc[: grids.sample_height(len(columns))]
    rows = ([name, *row] for name, row in zip(start.index, start.to_numpy(object), strict=True))
    return shape_of(rows, len(frame), ["", *map(str, columns)], options, _KIND).kind == MATRIX


def _has_endpoints_in_index(frame: Any, names: Sequence[str], options: ReadOptions) -> bool:
    """Whether the two levels of the index are the endpoints, as after a groupby."""
    levels = [str(name) for name in frame.index.names]
    stated = options.src or options.dst or isinstance(options, Listing)
    if stated or named_pairs(names) or set(levels) & set(names):
        return False
    if named_pairs(levels):
        return not usual_pairs(levels)  # Those are found among the columns, in their own order.
    if named_pairs([*levels, *names]):
        return False
    kinds = zip(names, frame.dtypes, strict=True)
    possible = [name for name, kind in kinds if kind.kind not in "fbmM" and not is_attribute(name)]
    if len(possible) > 1 and None not in frame.index.names:
        raise InputError(
            f"The endpoints may be in the index of the {_KIND} or in its columns. Name them with src and dst."
        )
    return len(possible) < 2


def _can_choose(names: Sequence[str], options: ReadOptions) -> bool:
    try:
        choose(names, options, _KIND)
    except InputError:
        return False
    return True
