"""Refinement: improve a clustering under the map equation, then let go of the loosely tied vertices."""

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.kernels.jit import Array
from structclust.kernels.levels.lists import Lists
from structclust.kernels.levels.ties import is_tied, measure_ties
from structclust.kernels.refine.contraction import connected_parts, contract, inside_edges
from structclust.kernels.refine.map_equation import Network, move_nodes
from structclust.kernels.threads import CACHE_SIZED, in_parallel, slices

ROUNDS = 2
"""The second round undoes merges that the first made too early. Further ones gain little for their time."""

BYTES_PER_EDGE = 80
"""At worst: the graph (16), its weights (16), and two contractions that are hardly any smaller (24 each)."""

BYTES_PER_VERTEX = 144


def refine(graph: Graph, labels: Sharded[Array]) -> Sharded[Array]:
    """Refine on the driver, within its budget. Each move depends on the last, so shards cannot share them."""
    starts, neighbours, similarity = graph.collect("Refinement", BYTES_PER_EDGE, BYTES_PER_VERTEX)
    return graph.distribute(refined_labels(starts, neighbours, similarity, graph.collect_values(labels)))


def refined_labels(starts: Array, neighbours: Array, similarity: Array, labels: Array) -> Array:
    """Refine `labels` on a whole symmetric CSR graph. A label is a cluster's smallest vertex, or -1."""
    network = _weighted(starts, neighbours, similarity)
    modules = labels
    for _ in range(ROUNDS):
        modules = _move_and_merge(network, _split(network, modules))
    return connected_parts(network, np.where(_is_tied(network, modules), modules, np.int32(-1)))


def _weighted(starts: Array, neighbours: Array, similarity: Array) -> Network:
    """Weigh each edge by √σ: σ itself is too noisy on mixed graphs, and plain edges ignore all it knows."""
    weights = np.empty(len(similarity), np.int64)

    def fill(start: int, stop: int) -> None:
        # A σ that was rounded to zero still belongs to an edge.
        weights[start:stop] = np.sqrt(np.maximum(similarity[start:stop], 1) * 1e9)

    in_parallel(fill, slices(len(weights), CACHE_SIZED))
    volumes = np.zeros(len(starts) - 1, np.int64)
    has_edges = starts[:-1] < starts[1:]
    volumes[has_edges] = np.add.reduceat(weights, starts[:-1][has_edges])
    return Network(starts, neighbours, weights, volumes)


def _split(network: Network, modules: Array) -> Array:
    """Regroup the vertices of each module from scratch, by its own edges alone."""
    parts = np.arange(len(modules), dtype=np.int32)
    move_nodes(inside_edges(network, modules), parts)
    return parts


def _move_and_merge(network: Network, modules: Array) -> Array:
    """Move vertices and merge modules in turn, until no merge lowers the cost."""
    while True:
        move_nodes(network, modules)
        modules = _without_gaps(modules)
        merged = _merge(network, modules)
        if np.array_equal(merged, modules):
            return modules
        modules = merged


def _merge(network: Network, modules: Array) -> Array:
    """Move whole modules, then groups of them, and so on up."""
    groups = modules
    while True:
        network = contract(network, groups)
        groups = np.arange(len(network.volumes), dtype=np.int32)
        if not move_nodes(network, groups):
            return modules
        groups = _without_gaps(groups)
        modules = groups[modules]


def _without_gaps(modules: Array) -> Array:
    return (np.cumsum(np.bincount(modules) > 0, dtype=np.int32) - 1)[modules]


def _is_tied(network: Network, modules: Array) -> Array:
    """Which vertices have a real tie to their module. docs/refinement.md gives the rule and its reasons."""
    starts, neighbours, weights, volumes = network
    lists = Lists(
        0,
        starts,
        neighbours,
        weights,
        np.arange(len(modules), dtype=np.int32),
        np.ones_like(volumes),
        volumes,
    )
    return is_tied(measure_ties(lists, modules), modules, volumes)
