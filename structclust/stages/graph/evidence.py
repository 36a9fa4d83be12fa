"""What advice needs beyond the summary: a seeded sample of the graph, and totals of the clusters."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from structclust.engines.graph import Graph
from structclust.feedback.advice import BY_SIMILARITY, FEW_TRIANGLES, Evidence, Largest
from structclust.io.arrays import to_numpy
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array
from structclust.stages.outcome.result_tables import Table

PICKS, PICKS_PER_VERTEX = 1_000, 8
LEAST_WEDGES = 20
"""A wedge is two neighbours of one vertex. Fewer in the sample say nothing about triangles."""


class _Sample(NamedTuple):
    weights: Array
    wedges: Array
    """Rows of two vertex numbers."""

    closed: int
    """How many of them this shard can see an edge for."""


class _Totals(NamedTuple):
    internal_edges: int
    squared_volumes: int
    largest: Largest


def gather_evidence(method: str, graph: Graph, tables: dict[str, Table]) -> Evidence:
    """`graph` is as it was built, with its weights. The answer does not depend on the shards."""
    if method not in (*BY_SIMILARITY, "novel") or not graph.edge_count:
        return Evidence()
    random, count = np.random.default_rng(0), min(PICKS, PICKS_PER_VERTEX * graph.vertex_count)
    picks = random.integers(graph.vertex_count, size=count), random.random((2, count))
    facts = graph.engine.each(_facts, graph.rows, graph.values, tables["clusters"], *picks)
    samples, totals = zip(*facts, strict=True)
    weights = np.sort(np.concatenate([sample.weights for sample in samples]))
    has_weights = graph.weighted and graph.measure is None and len(weights)
    return Evidence(
        typical_weight=float(weights[len(weights) // 2]) if has_weights else None,
        lacks_triangles=_lacks_triangles(graph, samples),
        cut_share=1 - sum(total.internal_edges for total in totals) / graph.edge_count,
        chance_share=sum(total.squared_volumes for total in totals) / (2 * graph.edge_count) ** 2,
        largest=max(total.largest for total in totals),
    )


def _lacks_triangles(graph: Graph, samples: tuple[_Sample, ...]) -> bool:
    wedges = np.concatenate([sample.wedges for sample in samples])
    most = FEW_TRIANGLES * len(wedges)
    if len(wedges) < LEAST_WEDGES or sum(sample.closed for sample in samples) > most:
        return False
    return graph.shards == 1 or graph.total(_count_edges, graph.rows, wedges) <= most


def _facts(
    rows: Rows, values: Array, clusters: pa.Table, vertices: Array, draws: Array
) -> tuple[_Sample, _Totals]:
    return _sample(rows, values, vertices, draws), _totals(clusters)


def _sample(rows: Rows, values: Array, vertices: Array, draws: Array) -> _Sample:
    """For each of the `vertices` that is here, the two `draws` in [0, 1) pick two different neighbours."""
    here, starts, stops = _lists(rows, vertices)
    degrees, (one, other) = stops - starts, draws[:, here]
    first = (one * degrees).astype(np.int64)
    second = (first + 1 + (other * (degrees - 1)).astype(np.int64)) % np.maximum(degrees, 1)
    entries = np.column_stack([starts + first, starts + second])
    wedges = rows.halo[rows.neighbours[entries[degrees > 1]]]
    weights = values[entries[degrees > 0, 0]] if values.size else values
    return _Sample(weights, wedges, _count_edges(rows, wedges))


def _count_edges(rows: Rows, pairs: Array) -> int:
    """Of the pairs whose first vertex is here, those that are edges: binary searches, side by side."""
    here, low, stops = _lists(rows, pairs[:, 0])
    wanted, high, found = pairs[here, 1], stops, 0
    while (searching := low < high).any():
        low, high, wanted = low[searching], high[searching], wanted[searching]
        middle = (low + high) // 2
        met = rows.halo[rows.neighbours[middle]]
        found += int(np.count_nonzero(met == wanted))
        low, high = np.where(met <= wanted, middle + 1, low), np.where(met >= wanted, middle, high)
    return found


def _lists(rows: Rows, vertices: Array) -> tuple[Array, Array, Array]:
    """Which of the vertices are here, and where their lists start and stop."""
    here = (rows.first <= vertices) & (vertices < rows.first + len(rows.starts) - 1)
    own = vertices[here] - rows.first
    return here, rows.starts[own], rows.starts[own + 1]


def _totals(clusters: pa.Table) -> _Totals:
    if not len(clusters):
        return _Totals(0, 0, Largest())
    sizes, internal, boundary = (to_numpy(clusters[name]) for name in Largest._fields)
    volumes, repeats = np.unique(2 * internal + boundary, return_counts=True)
    squares = sum(volume**2 * times for volume, times in zip(volumes.tolist(), repeats.tolist(), strict=True))
    tied = np.flatnonzero(sizes == sizes.max())
    top = tied[np.lexsort((boundary[tied], internal[tied]))[-1]]
    return _Totals(
        int(internal.sum()), squares, Largest(*map(int, (sizes[top], internal[top], boundary[top])))
    )
