"""The graph behind a result: from --edges, or as the result of a small graph keeps it."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.graph import Graph, entry_rows
from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.io.arrays import to_numpy
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array
from structclust.reporting.wording import count
from structclust.stages.ids.joins import Table, flat, table_of
from structclust.stages.ids.ranges import rows_of

BYTES_PER_EDGE = 100
"""On the driver: its ids, its numbers and its weight, as collected and sorted."""


class Edges(NamedTuple):
    ends: Array
    """Sorted rows of two vertices' numbers, the smaller first."""

    weights: Array | None


class Links(NamedTuple):
    """Pairs of clusters, by their numbers."""

    sources: Array
    targets: Array
    edges: Array
    weights: Array


def edge_table(graph: Graph, edge_count: int) -> Table:
    """Each edge once, as `src`, `dst` and perhaps `weight`. The result has `edge_count` of them."""
    if graph.edge_count != edge_count:
        log.warning(
            f"--edges has {count(graph.edge_count, 'edge')}, and the result was made from {edge_count:,}. "
            "Give the same input, with the same options of reading."
        )
    once = graph.engine.keep(graph.engine.map(_once, graph.rows, graph.values))
    return graph.engine.map(
        _named, once, graph.ids(graph.engine.map(lambda once: once[0], once)), graph.weighted
    )


def _once(rows: Rows, weights: Array) -> tuple[Array, Array]:
    sources, targets = rows.vertices[entry_rows(rows)], rows.halo[rows.neighbours]
    first = sources < targets
    return np.concatenate([sources[first], targets[first]]), weights[first] if len(weights) else weights


def _named(once: tuple[Array, Array], ends: pa.Array, weighted: bool) -> pa.Table:
    half = len(ends) // 2
    return table_of(src=ends[:half], dst=ends[half:], **({"weight": once[1]} if weighted else {}))


def numbered(table: pa.Table, ids: pa.ChunkedArray) -> Edges:
    """The edges between these vertices, which are sorted."""
    one, other = (rows_of(table[end], flat(ids)).astype(np.int64) for end in ("src", "dst"))
    known = (one >= 0) & (other >= 0)
    if len(known) and not known.any():
        raise InputError(
            "No edge of --edges joins two vertices of the result. Give the input that it was made from."
        )
    keys = (np.minimum(one, other) << 32 | np.maximum(one, other))[known]
    order = np.argsort(keys, kind="stable")
    ends = np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(np.int32)[order]
    return Edges(ends, to_numpy(table["weight"])[known][order] if "weight" in table.column_names else None)


def links_between(homes: Array, edges: Edges) -> Links:
    """Each pair of clusters that an edge joins, once. `homes` is negative for a vertex in none."""
    one, other = homes[edges.ends].astype(np.int64).T
    across = (one != other) & (one >= 0) & (other >= 0)
    keys = (np.minimum(one, other) << 32 | np.maximum(one, other))[across]
    keys, pairs, counts = np.unique(keys, return_inverse=True, return_counts=True)
    weights = counts if edges.weights is None else np.bincount(pairs, edges.weights[across], len(keys))
    return Links(keys >> 32, keys & 0xFFFFFFFF, counts, weights.astype(np.float64))


def listed_links(table: pa.Table, clusters: pa.ChunkedArray) -> Links:
    """Each pair of these clusters that rows of the table `links` name, once."""
    one, other = (rows_of(table[end], flat(clusters)).astype(np.int64) for end in ("cluster", "other"))
    known = np.flatnonzero((one >= 0) & (other >= 0))
    keys, firsts = np.unique(
        (np.minimum(one, other) << 32 | np.maximum(one, other))[known], return_index=True
    )
    return Links(
        keys >> 32, keys & 0xFFFFFFFF, *(to_numpy(table[name])[known[firsts]] for name in ("edges", "weight"))
    )


def touching(table: pa.Table, ids: pa.Array) -> pa.Table:
    """The edges with an end among these vertices."""
    ends = (
        pc.is_in(table[end].cast(pa.large_string()), ids.cast(pa.large_string())) for end in ("src", "dst")
    )
    return table.filter(pc.or_(*ends))
