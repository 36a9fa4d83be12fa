"""The one place that decides the shape of a table, before any column is chosen."""

import re
from dataclasses import replace

from structclust.errors import InputError
from structclust.io.readers.records.names import canonical, named_pairs, usual_pairs
from structclust.io.readers.shapes.cells import Row, filled, integers, is_fraction, is_numeric
from structclust.io.readers.shapes.lists import list_shape, recognise_lists
from structclust.io.readers.shapes.matrix import matrix_shape, recognise_matrix
from structclust.io.readers.shapes.sample import MAX_TITLE_ROWS, Sample, Shape, title_rows, undecided
from structclust.options.reading import (
    ADJACENCY_LIST,
    EDGES,
    ENDPOINT_ROWS,
    MATRIX,
    TWO_MODE_MATRIX,
    Listing,
    ReadOptions,
)

_NUMBER = re.compile(r"\d+")
_MANY_COLUMNS = 8
"""More than an edge list without a header is likely to have."""


def says_edges(options: ReadOptions) -> bool:
    """Whether the options leave no other shape. Only a list of edges has columns to choose."""
    chosen = any(column is not None for column in (options.src, options.dst, options.weight))
    if chosen and options.shape not in (None, EDGES):
        raise InputError(f"--shape {options.shape} has no columns. Leave out --src, --dst and --weight.")
    return chosen or options.shape == EDGES or isinstance(options, Listing)


def decide_shape(sample: Sample, options: ReadOptions) -> Shape:
    """Edges, unless the options or the rows say otherwise. A table with two readings is refused."""
    if says_edges(options) or not sample.rows:
        return Shape()
    if options.shape in (MATRIX, TWO_MODE_MATRIX):
        return replace(matrix_shape(sample, options), kind=options.shape)
    if options.shape is None and _has_edge_header(sample.rows):
        return Shape()
    title = title_rows(sample.rows) if options.header is None else 0
    if shape := _unless_matrix(replace(sample, rows=sample.rows[title:]), options):
        return replace(shape, title=title + shape.title)
    return recognise_matrix(sample, options) or Shape()


def _unless_matrix(sample: Sample, options: ReadOptions) -> Shape | None:
    """The shapes whose title is no part of their evidence. Above a matrix, words may be its names."""
    if options.shape == ADJACENCY_LIST:
        return list_shape(sample, options)
    if options.shape == ENDPOINT_ROWS:
        return Shape(ENDPOINT_ROWS, header=bool(options.header), named_rows=_has_named_rows(sample.rows))
    return _recognise_endpoint_rows(sample, options) or recognise_lists(sample, options)


def _has_edge_header(rows: list[Row]) -> bool:
    for place, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if is_numeric(row[-1]):
            continue
        pair = [index for pair in named_pairs(row)[:1] for index in pair]
        names = [row[index] for index in pair] or [name for name in row[2:] if canonical(name) == "weight"]
        if names:
            # Vertices may be called source and target too, or node1 and node2 like the node3 below.
            heads = {_NUMBER.sub("0", other[0]) for other in rows if other != row}
            ends = [{other[index] for index in pair} for other in rows[place + 1 :] if len(other) == len(row)]
            entries = len(row) >= _MANY_COLUMNS and 2 * sum(end <= {"0", "0.0"} for end in ends) > len(ends)
            return not heads & {_NUMBER.sub("0", name) for name in names} and not (pair and entries)
    return False


def _has_named_rows(rows: list[Row]) -> bool:
    heads = [row[0] for row in rows]
    over_numbers = not any(map(is_numeric, heads)) and all(integers(row[1:]) for row in rows[:2])
    ids = {_NUMBER.sub("0", cell) for row in rows[:2] for cell in row[1:]}
    return over_numbers or (usual_pairs(heads) == [(0, 1)] and _NUMBER.sub("0", heads[0]) not in ids)


def _recognise_endpoint_rows(sample: Sample, options: ReadOptions) -> Shape | None:
    rows = sample.rows
    if not sample.complete or len(rows) not in (2, 3) or len(set(map(len, rows))) > 1 or options.header:
        return None
    width = max(len(filled(row)) for row in rows)
    named = _has_named_rows(rows := [row[:width] for row in rows])
    sources, targets, *weights = (row[named:] for row in rows)
    shape = Shape(ENDPOINT_ROWS, named_rows=named)
    if named and len(sources) > 1 and usual_pairs([row[0] for row in rows]):
        return shape
    ids, numbers = sources + targets, integers(sources + targets)
    headed = not any(map(is_numeric, sources)) and any(map(is_numeric, targets))
    if len(sources) < 4 or headed or set(ids) <= {"0", "1"}:
        return None
    alike = all(ids) and len(set(map(is_numeric, ids))) == 1 and not any(map(is_fraction, ids))
    loops = sum(source == target for source, target in zip(sources, targets, strict=True))
    if len(sources) >= _MANY_COLUMNS:
        if alike and not weights and not named and 4 * loops < len(sources):
            return shape
        if 2 * sum(map(is_numeric, ids)) < len(ids) and not alike:
            return None
    # The further columns of a few edges hold times and weights, which are unlike the vertices.
    elif not alike or loops or (numbers and max(numbers) > 10 * max(numbers[:2]) + 100):
        return None
    if not all(is_numeric(cell) for row in weights for cell in row):
        return None
    readings = {"an edge in each column": f"--shape {ENDPOINT_ROWS}", "an edge in each row": "--shape edges"}
    if numbers:
        readings["a two-mode matrix"] = "--shape two-mode-matrix"
    raise undecided(sample.source, readings)
