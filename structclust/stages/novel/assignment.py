"""NovelCluster's `assign`: on the driver if the graph fits there, and else in rounds of joins."""

from itertools import count

import numpy as np

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.novel.assignment import assign_by_charisma, choose
from structclust.kernels.similarity.cores import NONE
from structclust.stages.novel.core_levels import CoreLevels
from structclust.stages.novel.growing import whole_graph


@stage("assign")
def assign(graph: Graph, labels: Sharded[Array], cores: Sharded[CoreLevels]) -> Sharded[Array]:
    engine = graph.engine
    charisma = engine.map(lambda found: found.charisma, cores)
    if whole := whole_graph(graph):
        everywhere = graph.collect_values(labels).copy()
        assign_by_charisma(whole.starts, whole.neighbours, graph.collect_values(charisma), everywhere)
        return graph.distribute(everywhere)
    charisma = engine.keep(graph.pull(charisma))
    for number in count(1):
        engine.stopwatch.begin_round(number)
        placed = engine.keep(engine.map(_one_round, graph.rows, graph.pull(labels), charisma))
        settled = all(engine.each(np.array_equal, labels, placed))
        labels = placed
        if settled:
            break
    return labels


def _one_round(rows: Rows, halo_labels: Array, charisma: Array) -> Array:
    labels = halo_labels[rows.offset :][: len(rows.vertices)].copy()
    waiting = np.flatnonzero(labels == NONE).astype(np.int32)
    # With NONE among them, it stays −1.
    clusters, slots = ranked(np.append(halo_labels, np.int32(NONE)))
    scores, chosen = np.zeros(len(clusters), np.int64), np.empty_like(waiting)
    choose(waiting, rows.starts, rows.neighbours, charisma, slots - 1, scores, chosen)
    labels[waiting] = clusters[chosen + 1]
    return labels
