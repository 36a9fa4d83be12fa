"""Arrays, nested lists and sparse matrices, in any shape."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.io.arrays import combined, from_numpy
from structclust.io.edge_list import CLOSEST
from structclust.io.readers.records.columns import unnamed
from structclust.io.readers.records.ids import missing_ids
from structclust.io.readers.records.two_mode import LEFT_RIGHT, with_side
from structclust.io.readers.records.validation import Part
from structclust.io.readers.shapes.cells import as_row
from structclust.io.readers.shapes.columnar import arrow_column, read_columns
from structclust.io.readers.shapes.decision import decide_shape, says_edges
from structclust.io.readers.shapes.entries import Axis, entry_records, matrix_part, named_axis
from structclust.io.readers.shapes.sample import SAMPLE_ROWS, Sample, Shape, undecided
from structclust.options.reading import ADJACENCY_LIST, EDGES, ENDPOINT_ROWS, Listing, ReadOptions

_SAMPLE_CELLS = 20_000


def sample_height(width: int) -> int:
    return min(SAMPLE_ROWS, max(10, _SAMPLE_CELLS // max(width, 1)))


def shape_of(rows: Any, height: int, names: Sequence[str] | None, options: ReadOptions, kind: str) -> Shape:
    """The shape of a table of `height` rows, from its first `rows` and the names of its columns."""
    sample = [as_row(row) or [""] for row in chain([names] if names else [], rows)]
    complete = len(sample) - bool(names) == height
    # Without names, the first row of a list may still be a header.
    stated = replace(options, header=True) if names else options
    return replace(decide_shape(Sample(sample, complete, f"the {kind}"), stated), title=0)


def read_array(array: np.ndarray, options: ReadOptions, kind: str = "NumPy array") -> Part:
    if not array.dtype.isnative:
        array = array.astype(array.dtype.newbyteorder("="))
    if array.dtype.names and array.ndim == 1:
        return read_columns(array.dtype.names, [array[name] for name in array.dtype.names], options, kind)
    if isinstance(array, np.matrix):
        array = np.asarray(array)
    if array.shape == (0,):
        array = array.reshape(0, 2)
    if array.ndim != 2:
        raise InputError(f"An array of shape {array.shape} holds no edges. Give one edge in each row.")
    height, width = array.shape
    numeric = array.dtype.kind in "biuf"
    if options.shape is None and options.src is None and options.dst is None:
        if numeric and (array.dtype == bool or height == width > 3):
            array = as_entries(array, kind, options) if options.weight_kind == "distance" else array
            return read_dense(array, *_axes(array.shape, options), options, "dense matrix")
        if numeric and height == width and np.array_equal(array, array.T) and not array.diagonal().any():
            raise InputError(
                f"This {height} × {height} array may be an adjacency matrix or a list of edges. "
                "Give shape='matrix' or shape='edges'."
            )
        if height == 2 and width > 3 and not (numeric and np.isin(array, (0, 1)).all()):
            options = replace(options, shape=ENDPOINT_ROWS)
    shape = shape_of(array[: sample_height(width)], height, None, replace(options, header=False), kind)
    if shape.kind != EDGES:
        return read_grid(array, shape, None, options, kind)
    if height in (2, 3) and width > height and not says_edges(options):
        readings = {
            "an edge in each column": f"shape='{ENDPOINT_ROWS}'",
            "an edge in each row": "shape='edges'",
        }
        raise undecided(f"An array of shape {array.shape}", readings)
    return read_columns(unnamed(width), list(array.T), options, kind)


def read_rows(rows: list[Any], options: ReadOptions, kind: str) -> Part:
    """A list of tuples, lists or arrays."""
    names = list(getattr(rows[0], "_fields", ())) if rows else []
    width = len(rows[0]) if rows else 2 if options.weight is None else 3
    shape = shape_of(rows[: sample_height(width)], len(rows), names, options, kind)
    body = rows[shape.header and not names :]
    if shape.kind == ADJACENCY_LIST and not shape.inner:
        body = [row for row in body if len(row)]
        return read_lists([row[0] for row in body], [row[1:] for row in body], options, kind)
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise InputError(
                f"Item {number} of the {kind}, {row!r:.80}, is no edge. "
                f"Give all items one length, or --shape {ADJACENCY_LIST}."
            )
    if shape.kind == EDGES or not width:
        return read_columns(
            names or unnamed(width), [[row[i] for row in rows] for i in range(width)], options, kind
        )
    grid = np.empty((len(body), width), object)
    grid[:] = body or None
    return read_grid(grid, shape, names or (rows[0] if shape.header else None), options, kind)


def read_grid(
    grid: np.ndarray, shape: Shape, names: Sequence[Any] | None, options: ReadOptions, kind: str
) -> Part:
    """The cells below any header of a table that is no list of edges."""
    if shape.kind == ENDPOINT_ROWS:
        return read_endpoint_rows(list(grid[:, int(shape.named_rows) :]), options, kind)
    if shape.kind == ADJACENCY_LIST:
        if shape.inner:
            raise InputError(f"The {kind} has lists of neighbours written as text. Split them into lists.")
        counts = np.full(len(grid), grid.shape[1] - 1)
        return lists_part(grid[:, 0], counts, grid[:, 1:].ravel(), options, kind)
    skip = int(shape.named_rows)
    rows = axis_of(grid[:, 0], kind) if skip else Axis(len(grid))
    columns = Axis(grid.shape[1] - skip) if names is None else axis_of(list(names[skip:]), kind)
    if names is None and not skip:
        rows, columns = _axes(grid.shape, options)
    return read_dense(as_entries(grid[:, skip:], kind, options), rows, columns, options, f"{kind}, matrix")


def _axes(shape: tuple[int, ...], options: ReadOptions) -> tuple[Axis, Axis]:
    """Of a matrix without names. If it is square, `vertices` with an id for each row names the rows."""
    height, width = shape
    ids = options.vertices
    is_list = (
        isinstance(ids, list | tuple | range | pa.Array | pa.ChunkedArray) or getattr(ids, "ndim", 0) == 1
    )
    if is_list and len(ids) == height == width and not options.two_mode:
        axis = axis_of(list(ids) if isinstance(ids, tuple | range) else ids, "list of vertices")
        if set(axis.ids.to_pylist()) != set(range(height)):
            return axis, axis
    return Axis(height), Axis(width)


def axis_of(names: Any, kind: str, title: object = None) -> Axis:
    ids = combined(pa.table({"id": arrow_column(names, "id")})["id"])
    return named_axis(ids, f"the {kind}", untyped=False, title="" if title is None else str(title))


def as_entries(grid: np.ndarray, kind: str, options: ReadOptions) -> np.ndarray:
    """Numbers, with zero for what is missing, as in a pivot table."""
    try:
        values = grid if grid.dtype.kind in "biuf" else grid.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(
            f"Some entries of the {kind} are no numbers. Correct them, or check --shape."
        ) from None
    if options.weight_kind == "distance":
        values = np.where(values == 0, CLOSEST, values)
    return np.where(np.isnan(values), 0, values) if np.isnan(values).any() else values


def read_dense(values: np.ndarray, rows: Axis, columns: Axis, options: ReadOptions, kind: str) -> Part:
    src, dst = np.nonzero(values)
    entries = entry_records(src, dst, values[src, dst], options, f"the {kind}")
    return matrix_part(entries, rows, columns, options, f"the {kind}", kind)


def read_sparse(matrix: Any, options: ReadOptions, kind: str = "sparse matrix") -> Part:
    if len(matrix.shape) != 2:
        raise InputError(f"A sparse array of shape {matrix.shape} is no matrix. Give one of two dimensions.")
    # Repeated entries of a sparse matrix add up, and a stored zero is an edge only as a distance.
    stored = matrix.tocsr(copy=True)
    stored.sum_duplicates()
    if options.weight_kind != "distance":
        stored.eliminate_zeros()
    stored = stored.tocoo()
    entries = entry_records(stored.row, stored.col, stored.data, options, f"the {kind}")
    return matrix_part(entries, *_axes(matrix.shape, options), options, f"the {kind}", kind)


def read_endpoint_rows(rows: Sequence[Any], options: ReadOptions, kind: str) -> Part:
    """The sources, the targets and perhaps the weights."""
    if len(rows) not in (2, 3) or len(set(map(len, rows))) > 1:
        raise InputError(
            f"The {kind} is not sources, targets and perhaps weights, all of one length. Correct it."
        )
    part = read_columns(["src", "dst", "weight"][: len(rows)], rows, replace(options, shape=None), kind)
    return replace(part, description=f"{kind}, rows of endpoints")


def read_lists(heads: list[Any], lists: Sequence[Iterable[Any]], options: ReadOptions, kind: str) -> Part:
    rows = [list(neighbours) for neighbours in lists]
    return lists_part(heads, np.array(list(map(len, rows)), np.int64), list(chain(*rows)), options, kind)


def lists_part(heads: Any, counts: np.ndarray, neighbours: Any, options: ReadOptions, kind: str) -> Part:
    listed = read_columns(["id"], [heads], Listing(), kind).records
    listed.tally.settle("error")
    ids, others = listed.table["id"], arrow_column(neighbours, "dst")
    edges = pa.table({"src": ids.take(from_numpy(np.repeat(np.arange(len(ids)), counts))), "dst": others})
    edges = edges.filter(from_numpy(~missing_ids(others)))
    part = read_columns(edges.column_names, edges.columns, replace(options, shape=None), kind)
    vertices = pa.table({"id": pc.unique(ids)})
    vertices = with_side(vertices, LEFT_RIGHT[0]) if part.sides else vertices
    return replace(part, description=f"{kind}, adjacency lists", vertices=vertices)
