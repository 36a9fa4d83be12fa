"""From a graph to the network of its vertices, with weights that have no unit and no heavy tail."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph
from structclust.io.arrays import to_numpy
from structclust.kernels.graph.adjacency import Rows, entries_of
from structclust.kernels.jit import Array
from structclust.kernels.levels.digests import hash_texts, list_digests
from structclust.kernels.levels.lists import Lists, row_weights
from structclust.kernels.similarity.measures import SCALE
from structclust.kernels.threads import CACHE_SIZED, in_parallel, slices
from structclust.stages.levels.network import Network, end_to_end

UNIT = 1 << 20
"""The integer for the upper quartile of the weights. The heaviest float64 becomes under 800 times that."""

SAMPLE = 100_000
"""About how many entries the quartile is taken from."""

DRIVER_BYTES_PER_VERTEX = 100


@stage("weights")
def weigh(graph: Graph) -> Network:
    """Weights up to the upper quartile count in proportion, and larger ones by their logarithm."""
    engine, held = graph.engine, DRIVER_BYTES_PER_VERTEX * graph.vertex_count
    engine.require(held, "Clustering")
    lengths = end_to_end(engine.each(lambda rows: np.diff(rows.starts), graph.rows))
    if graph.weighted and graph.edge_count:
        linked = np.flatnonzero(lengths)
        sampled = linked[:: 1 + 2 * graph.edge_count // SAMPLE]
        sample = end_to_end(engine.each(_sample, graph.rows, graph.values, sampled))
        quartile = float(np.quantile(sample, 0.75, method="lower"))
        lists = engine.keep(engine.map(_lists, graph.rows, engine.map(_damped, graph.values, quartile)))
        volumes = end_to_end(engine.each(lambda lists: lists.volumes, lists))
    else:
        lists, volumes = engine.map(_lists, graph.rows, np.empty(0, np.int64)), lengths
    spare = None if engine.budget is None else engine.budget - held
    return Network(engine, graph.bounds, lists, np.ones_like(lengths), volumes, lengths, volumes, spare)


def _sample(rows: Rows, weights: Array, vertices: Array) -> Array:
    own = vertices[(vertices >= rows.first) & (vertices < rows.first + len(rows.starts) - 1)]
    return weights[entries_of(rows.starts, own - rows.first)[1]]


def _damped(weights: Array, quartile: float) -> Array:
    damped = np.empty(len(weights), np.int64)

    def damp(start: int, stop: int) -> None:
        with np.errstate(over="ignore", under="ignore"):
            ratios = np.minimum(weights[start:stop] / quartile, np.finfo(np.float64).max)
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


def with_weights_as_used(graph: Graph, network: Network) -> Graph:
    """The graph with int32 values like σ, in which the heaviest edge has 1."""
    engine = graph.engine
    heaviest = (
        max(engine.each(lambda lists: lists.weights.max(initial=1), network.lists)) if graph.weighted else 1
    )
    return replace(graph, values=engine.map(_as_used, network.lists, int(heaviest)))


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
    _, offsets, data = (ids := ids.cast(pa.large_binary())).buffers()
    ends = (
        np.frombuffer(offsets, np.int64)[ids.offset :][: len(ids) + 1] if len(ids) else np.zeros(1, np.int64)
    )
    return hash_texts(ends.copy(), np.frombuffer(data or b"", np.uint8).copy())
