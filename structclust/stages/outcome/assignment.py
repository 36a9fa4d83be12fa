"""`assign`: rounds in which every vertex beside a cluster joins the one that suits it best."""

import numpy as np

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array
from structclust.kernels.outcome.assignment import assign_all, choose
from structclust.kernels.similarity.cores import NONE
from structclust.kernels.similarity.quality import strengths
from structclust.stages.outcome.clusters import cluster_sums


@stage("assign")
def assign(graph: Graph, labels: Sharded[Array]) -> Sharded[Array]:
    """Only vertices with no path to a cluster stay without one. DS(C) is as at the start of each round."""
    engine = graph.engine
    if graph.shards == 1:
        return engine.keep(engine.map(_all_rounds, graph.rows, graph.values, labels))
    strength = engine.keep(engine.map(strengths, graph.rows, graph.values))
    total = graph.total(np.sum, strength)
    while True:
        sums = cluster_sums(graph, labels, engine.map(lambda column: column.reshape(-1, 1), strength))
        halo_labels = graph.pull(labels)
        halo_strength = graph.gather(engine.map(_by_vertex, graph.vertices, sums), halo_labels, 0)
        placed = engine.keep(
            engine.map(_one_round, graph.rows, graph.values, halo_labels, halo_strength, total)
        )
        settled = all(engine.each(np.array_equal, labels, placed))
        labels = placed
        if settled:
            return labels


def _all_rounds(rows: Rows, similarity: Array, labels: Array) -> Array:
    placed = labels.copy()
    assign_all(rows, similarity, placed, strengths(rows, similarity))
    return placed


def _by_vertex(vertices: Array, sums: tuple[Array, Array]) -> Array:
    spread = np.zeros(len(vertices), np.int64)
    spread[sums[0] - vertices[:1]] = sums[1][:, 0]
    return spread


def _one_round(rows: Rows, similarity: Array, halo_labels: Array, halo_strength: Array, total: int) -> Array:
    labels = halo_labels[rows.offset :][: len(rows.starts) - 1].copy()
    waiting = np.flatnonzero(labels == NONE).astype(np.int32)
    clusters, first, slots = np.unique(halo_labels, return_index=True, return_inverse=True)
    slots = np.where(halo_labels == NONE, NONE, slots).astype(np.int32)
    chosen = choose(
        waiting, rows, similarity, slots, halo_strength[first], total, np.zeros(len(clusters), np.int64)
    )
    labels[waiting] = np.where(chosen == NONE, NONE, clusters[chosen])
    return labels
