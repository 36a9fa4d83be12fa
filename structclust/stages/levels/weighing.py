"""From a graph to the network of its vertices, with weights that have no unit and no heavy tail."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph
from structclust.io.arrays import to_numpy
from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.jit import Array
from structclust.kernels.levels.digests import hash_texts, list_digests
from structclust.kernels.levels.labels import scrambled
from structclust.kernels.levels.lists import NOTHING, Lists, row_weights
from structclust.kernels.similarity.measures import SCALE
from structclust.kernels.threads import CACHE_SIZED, in_parallel, slices
from structclust.stages.levels.networks import network
from structclust.stages.levels.networks.network import Network

UNIT = 1 << 20
"""The integer for the upper quartile of the weights. The heaviest float64 becomes under 800 times that."""

SAMPLE = 100_000
"""About how many entries the quartile is taken from."""


@stage("weights")
def weigh(graph: Graph) -> Network:
    """Strengths up to their upper quartile count in proportion, and larger ones by their logarithm.

    Distances and probabilities come as strengths of at most 1, which all count in proportion.
    """
    engine, entries = graph.engine, 2 * graph.edge_count
    if graph.weighted and entries:
        floor, usual = _gauge(graph) if graph.weight_kind == "strength" else (0.0, 1.0)
        lists = engine.keep(engine.map(_lists, graph.rows, engine.map(_damped, graph.values, floor, usual)))
        volume = graph.total(lambda lists: lists.volumes.sum(), lists)
    else:
        lists, volume = engine.map(_lists, graph.rows, NOTHING), entries
    return Network(engine, graph.bounds, graph.routes, lists, entries, volume, network.SMALL)


def _gauge(graph: Graph) -> tuple[float, float]:
    """The weight that counts as none, and the upper quartile of what lies above it.

    Where nearly all pairs have an edge, a weak one says no more than a missing one does elsewhere.
    """
    step = 1 + 2 * graph.edge_count // SAMPLE
    sample = graph.collect_values(graph.engine.map(_sample, graph.rows, graph.values, step))
    lowest, upper = np.quantile(sample, [0.1, 0.75], method="lower").tolist()
    density = 2 * graph.edge_count / (graph.vertex_count * (graph.vertex_count - 1))
    floor = max(2 * density - 1, 0) * lowest if lowest < upper else 0.0
    return floor, upper - floor


def _sample(rows: Rows, weights: Array, step: int) -> Array:
    """One entry in `step` of each row, from a start that depends on its vertex alone."""
    firsts = rows.starts[:-1] + scrambled(rows.vertices, 0) % step
    counts = (rows.starts[1:] - firsts + step - 1) // step
    before = starts_of(counts)
    return weights[np.repeat(firsts - before[:-1] * step, counts) + np.arange(before[-1]) * step]


def _damped(weights: Array, floor: float, quartile: float) -> Array:
    damped = np.empty(len(weights), np.int64)

    def damp(start: int, stop: int) -> None:
        with np.errstate(over="ignore", under="ignore"):
            ratios = np.minimum((weights[start:stop] - floor) / quartile, np.finfo(np.float64).max)
        heavy = ratios > 1
        ratios[heavy] = 1 + np.log(ratios[heavy])
        damped[start:stop] = np.maximum(np.rint(ratios * UNIT), 1)

    in_parallel(damp, slices(len(weights), CACHE_SIZED))
    return damped


def _lists(rows: Rows, weights: Array) -> Lists:
    volumes = row_weights(rows.starts, weights)
    return Lists(
        rows.offset, rows.starts, rows.neighbours, weights, rows.halo, np.ones_like(volumes), volumes
    )


def with_weights_as_used(graph: Graph, vertices: Network) -> Graph:
    """The graph with int32 values like σ, in which the heaviest edge has 1."""
    engine = graph.engine
    heaviest = (
        max(engine.each(lambda lists: lists.weights.max(initial=1), vertices.lists)) if graph.weighted else 1
    )
    return replace(graph, values=engine.map(_as_used, vertices.lists, int(heaviest)))


def _as_used(lists: Lists, heaviest: int) -> Array:
    if not len(lists.weights):
        return np.full(len(lists.neighbours), SCALE, np.int32)
    return (lists.weights * SCALE // heaviest).astype(np.int32)


@stage("digests")
def digests(graph: Graph) -> Sharded[Array]:
    """Per vertex: an int64 that changes when the ids of its neighbours or the weights of its edges do."""
    engine = graph.engine
    hashes = graph.pull(engine.map(_id_hashes, graph.names))
    return engine.keep(engine.map(list_digests, graph.rows, graph.values, hashes))


def _id_hashes(names: pa.Table) -> Array:
    ids = names["id"].combine_chunks()
    if pa.types.is_integer(ids.type):
        return to_numpy(ids).astype(np.uint64)
    ids = ids.cast(pa.large_string()) if pa.types.is_decimal(ids.type) else ids
    _, offsets, data = (ids := ids.cast(pa.large_binary())).buffers()
    ends = (
        np.frombuffer(offsets, np.int64)[ids.offset :][: len(ids) + 1] if len(ids) else np.zeros(1, np.int64)
    )
    return hash_texts(ends.copy(), np.frombuffer(data or b"", np.uint8).copy())
