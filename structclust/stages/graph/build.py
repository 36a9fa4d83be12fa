"""From edge records to a graph: numbered vertices, sorted lists, no loops and no repeats."""

import bisect
import operator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from structclust.engines.base import Letters, in_order
from structclust.engines.graph import Graph
from structclust.engines.numbering import number_ids
from structclust.engines.parcels import CHANGING_INPUT
from structclust.engines.table_engine import TableEngine
from structclust.errors import InputError
from structclust.io.arrays import from_numpy, to_numpy
from structclust.io.edge_list import EdgeList
from structclust.kernels.graph.adjacency import Carried, Rows, adjacency, starts_of
from structclust.kernels.graph.routing import owners_of, rows_by_owner
from structclust.kernels.jit import Array
from structclust.kernels.threads import CACHE_SIZED, in_parallel, slices

MOST_VERTICES = 2**31 - 2

OUTGOING, INCOMING = 1, 2
"""The bits of an entry's value in a directed graph."""


class _Counts(NamedTuple):
    records: int
    """Those whose `src` the shard owns."""

    vertices: int
    entries: int
    self_loops: int
    zero_weight_ends: int
    overflows: int


class _Shard(NamedTuple):
    """A shard before the vertices of the others are numbered."""

    rows: Rows
    routes: list[Array]
    names: pa.Table
    values: Array
    counts: _Counts


def build_graph(
    engine: TableEngine, edge_list: EdgeList[Any], duplicates: str, directed: bool = False
) -> Graph:
    """A third column of the edges, `weight` or `similarity`, becomes the graph's values unless `directed`."""
    splitters, parcels = engine.deal(edge_list)
    numbers = engine.numbers(parcels.shards)
    shards = engine.keep(engine.map(_build_shard, numbers, parcels, splitters, duplicates, directed))
    # Kept apart, so that a step loads only what it uses.
    rows, routes, names, values, tallies = (
        engine.keep(engine.map(operator.itemgetter(part), shards)) for part in range(len(_Shard._fields))
    )
    del parcels, shards
    halo_rows = engine.send(enumerate, routes)
    counts = engine.collect(tallies)
    records, vertices, entries, self_loops, zero_weight_ends, overflows = map(sum, zip(*counts, strict=True))
    if records - zero_weight_ends // 2 != edge_list.records:
        raise InputError(CHANGING_INPUT)
    if vertices > MOST_VERTICES:
        raise InputError(f"The graph has {vertices:,} vertices, and the limit is {MOST_VERTICES:,}.")
    if overflows:
        raise InputError("The weights of a repeated edge add up to infinity. Use --duplicates max.")

    bounds = starts_of(np.array([count.vertices for count in counts]))
    if len(counts) > 1:
        halos = engine.keep(engine.map(_halo, halo_rows, bounds))
        rows = engine.map(_place, rows, numbers, halos, bounds, np.array([count.entries for count in counts]))

    zero_weights, edge_count = zero_weight_ends // 2, entries // 2
    arcs = sum(engine.each(lambda bits: int(np.count_nonzero(bits & OUTGOING)), values)) if directed else 0
    dropped = {
        "self_loops": self_loops,
        "zero_weights": zero_weights,
        "duplicates": edge_list.records - self_loops - zero_weights - (arcs or edge_count),
        **edge_list.dropped,
    }
    columns = getattr(edge_list.edges, "column_names", None) or edge_list.edges.columns
    weighted = "weight" in columns and not directed
    return Graph(engine, bounds, routes, rows, names, values, edge_count, weighted, dropped)


def _halo(rows_by_owner: Letters, bounds: Array) -> Array:
    return np.concatenate(
        [rows + np.int32(first) for rows, first in zip(in_order(rows_by_owner), bounds, strict=False)]
    )


def _place(rows: Rows, number: int, halo: Array, bounds: Array, entries: Array) -> Rows:
    # A shard that was lost is built again, from another reading of the input.
    if len(rows.neighbours) != entries[number]:
        raise InputError(CHANGING_INPUT)
    return rows._replace(first=int(bounds[number]), halo=halo)


def _build_shard(
    number: int, parcels: Letters, splitters: list[Any], duplicates: str, directed: bool
) -> _Shard:
    edge_parts, vertex_parts = zip(*(parcel for _, parcel in parcels), strict=True)
    edges = pa.concat_tables([part for part in edge_parts if part is not None])
    listed = [part for part in vertex_parts if part is not None]
    vertices = pa.concat_tables(listed) if listed else pa.table({"id": pa.nulls(0, edges["src"].type)})

    ids, (sources, targets, positions) = number_ids([edges["src"], edges["dst"], vertices["id"]])
    cuts = [0, *(bisect.bisect_left(ids, each, key=lambda id_: id_.as_py()) for each in splitters), len(ids)]
    own = range(cuts[number], cuts[number + 1])

    weights = to_numpy(edges.column(2)) if edges.num_columns > 2 else None
    has_weights = "weight" in edges.column_names
    del edges, edge_parts
    loops = np.concatenate(
        in_parallel(
            lambda a, b: a + np.flatnonzero(sources[a:b] == targets[a:b]), slices(len(sources), CACHE_SIZED)
        )
    )
    zero_weight_ends = 0
    if has_weights and weights is not None:
        zero_weight_ends = int(np.count_nonzero(weights[loops] == 0))
    self_loops = len(loops) - zero_weight_ends

    if directed:
        bits = np.full(len(sources), float(OUTGOING)), np.full(len(sources), float(INCOMING))
        starts, neighbours, carried = adjacency(sources, targets, len(ids), own, bits)
        values = carried.values.astype(np.int32)
        values = np.bitwise_or.reduceat(values, carried.starts) if len(carried.starts) else values
    elif weights is None:
        starts, neighbours, (values, _) = adjacency(sources, targets, len(ids), own)
    else:
        loads = weights.astype(np.float64, copy=False)
        starts, neighbours, carried = adjacency(sources, targets, len(ids), own, (loads, loads))
        values = _combine(carried, duplicates).astype(weights.dtype, copy=False)
    rows = Rows(0, own.start, starts, neighbours, np.arange(0 if splitters else len(ids), dtype=np.int32))
    records = (
        int(np.count_nonzero((sources >= own.start) & (sources < own.stop))) if splitters else len(sources)
    )
    counts = _Counts(
        records, len(own), len(neighbours), self_loops, zero_weight_ends, int(np.isinf(values).sum())
    )
    names = _names(ids, own, vertices, positions)
    return _Shard(rows, _routes(rows, cuts, number), names, values, counts)


def _combine(carried: Carried, duplicates: str) -> Array:
    weights, starts = carried
    if not len(starts):
        return weights
    if duplicates in ("max", "min"):
        return (np.maximum if duplicates == "max" else np.minimum).reduceat(weights, starts)
    # Three or more floats add up to the same sum only in the same order.
    counts = np.diff(starts, append=len(weights))
    several = np.repeat(counts > 2, counts)
    entries = np.repeat(starts[counts > 2], counts[counts > 2])
    weights[several] = weights[several][np.lexsort((weights[several], entries))]
    with np.errstate(over="ignore"):
        sums = np.add.reduceat(weights, starts)
    return sums / counts if duplicates == "mean" else sums


def _names(ids: pa.Array, own: range, vertices: pa.Table, positions: Array) -> pa.Table:
    """The own ids, with whatever else the list of vertices says of them."""
    # A copy, since a slice would take the whole halo along wherever it is sent.
    names = {"id": ids if len(own) == len(ids) else pa.concat_arrays([ids[own.start : own.stop]])}
    if vertices.num_columns > 1:
        listed_at = np.full(len(own), -1, np.int64)
        listed_at[positions - own.start] = np.arange(len(positions))
        facts = vertices.drop_columns("id").take(from_numpy(listed_at, listed_at >= 0))
        names.update(zip(facts.column_names, facts.combine_chunks().columns, strict=True))
    return pa.table(names)


def _routes(rows: Rows, cuts: list[int], number: int) -> list[Array]:
    """Adjacency is symmetric, so a row is in the halo of just those shards that own a neighbour of it."""
    shards = len(cuts) - 1
    if shards == 1:
        return []
    routes = rows_by_owner(shards, rows.starts, owners_of(rows.neighbours, np.array(cuts[1:-1])))
    routes[number] = np.arange(len(rows.starts) - 1, dtype=np.int32)
    return routes
