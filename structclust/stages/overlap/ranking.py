"""The ranks by which RaRe removes vertices. They are per vertex, and integers, the same on any shards."""

import math

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.jit import Array
from structclust.kernels.overlap.pagerank import received
from structclust.stages.graph.build import INCOMING, OUTGOING

TOLERANCE = 1e-9
DECIMALS = 7
"""Ranks are rounded to these, on a scale on which every vertex starts at 1."""

STEPS_PER_CHECK = 8
"""The steps between two checks for convergence."""

_TOTAL = 1 << 62


def degrees(graph: Graph, directed: bool) -> Sharded[Array]:
    """In a directed graph, the arcs in and out."""
    if not directed:
        return graph.engine.map(_lengths, graph.rows)
    return graph.engine.map(
        np.add, *(graph.engine.map(_lengths, _arcs(graph, bit)) for bit in (INCOMING, OUTGOING))
    )


def pagerank(graph: Graph, directed: bool, damping: float) -> Sharded[Array]:
    """What reaches a vertex without outgoing arcs is lost. Spreading it evenly would give the same order."""
    engine, unit = graph.engine, _TOTAL // max(graph.vertex_count, 1)
    incoming, outgoing = (_arcs(graph, INCOMING), _arcs(graph, OUTGOING)) if directed else (graph.rows,) * 2
    incoming = engine.keep(incoming) if directed else incoming
    fractions = engine.keep(engine.map(lambda arcs: damping / np.maximum(_lengths(arcs), 1), outgoing))
    ranks = engine.map(lambda fractions: np.full(len(fractions), unit), fractions)
    steps = math.log(TOLERANCE) / math.log(max(damping, TOLERANCE))
    for _ in range(math.ceil(steps / STEPS_PER_CHECK)):
        earlier = ranks
        for _ in range(STEPS_PER_CHECK):
            shares = graph.pull(engine.map(_shares, ranks, fractions))
            ranks = engine.map(received, incoming, shares, round((1 - damping) * unit))
        ranks = engine.keep(ranks)
        settled = all(engine.each(_close, earlier, ranks))
        if settled:
            break
    return engine.map(lambda ranks: np.rint(ranks / unit * 10**DECIMALS).astype(np.int64), ranks)


def _arcs(graph: Graph, bit: int) -> Sharded[Rows]:
    return graph.engine.map(_in_direction, graph.rows, graph.values, bit)


def _in_direction(rows: Rows, directions: Array, bit: int) -> Rows:
    kept = directions & bit > 0
    return rows._replace(starts=starts_of(kept)[rows.starts], neighbours=rows.neighbours[kept])


def _lengths(rows: Rows) -> Array:
    return np.diff(rows.starts)


def _shares(ranks: Array, fractions: Array) -> Array:
    return (ranks * fractions).astype(np.int64)


def _close(earlier: Array, ranks: Array) -> bool:
    return bool((np.abs(ranks - earlier) <= TOLERANCE * ranks).all())
