"""gSkeletonClu's one tree for every ε, which the driver holds, and the sweep over it.

The tree and the sweep each take one thread, so the others get tables ready meanwhile.
"""

from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph
from structclust.kernels.jit import Array
from structclust.kernels.primitives.totals import by_smallest_member, run_starts
from structclust.kernels.similarity.cores import border_links
from structclust.kernels.similarity.links import Links, by_falling_level
from structclust.kernels.similarity.measures import SCALE
from structclust.kernels.similarity.merge_tree import MergeTree, cut, merge_tree
from structclust.kernels.similarity.quality import strengths, sweep
from structclust.options import SkeletonOptions
from structclust.stages.outcome.result_tables import (
    Clustering,
    Table,
    driver_table,
    graph_columns,
    link_table,
)
from structclust.stages.scan.clustering import scan_labels
from structclust.stages.similarity.cores import Cores
from structclust.stages.similarity.forest import Capped, capped_forest, fold

DRIVER_BYTES_PER_VERTEX = 120
TIE = 1e-12
"""Scores this close count as equal, and the larger ε wins."""

ABOVE_ALL = SCALE + 1


class Curve(NamedTuple):
    """The candidates, by falling ε."""

    epsilon: Array
    qs: Array
    clusters: Array

    @property
    def best_epsilon(self) -> int | None:
        return int(self.epsilon[np.argmax(self.qs >= self.qs.max() - TIE)]) if len(self.qs) else None

    def table(self, graph: Graph) -> Table:
        return driver_table(graph, epsilon=self.epsilon / SCALE, qs=self.qs, clusters=self.clusters)


class CoreTree:
    """The merge tree of the CCMST and the borders. It is swept once and then cut once, which frees it."""

    def __init__(self, graph: Graph, cores: Cores) -> None:
        self._graph, self._cores, engine = graph, cores, graph.engine
        forest = _core_forest(graph, cores)
        links, self._strength = _tree_links(graph, forest, cores)
        self._forest = engine.meanwhile(partial(by_falling_level, [forest], graph.vertex_count))
        self._tree = engine.run_stage("merge tree", partial(merge_tree, links, graph.vertex_count))

    def sweep(self, options: SkeletonOptions) -> Curve:
        """Qs at each candidate, from the edges folded onto the tree."""
        graph, engine = self._graph, self._graph.engine
        folded = fold(graph, self._tree)
        self._columns = engine.meanwhile(partial(graph_columns, graph, self._cores))
        self.forest_table = engine.meanwhile(partial(_forest_table, graph, self._forest()))
        return _sweep(graph, self._forest(), self._tree, folded, self._strength, options)

    def cut(self, epsilon: int | None, mu: int) -> Clustering:
        """SCAN's clustering at ε; without an ε, no cluster."""
        labels = _cut(self._graph, self._tree, self._cores, epsilon or ABOVE_ALL, mu)
        del self._tree, self._forest, self._strength
        return Clustering(labels, self._cores, epsilon or ABOVE_ALL, self._columns)


@stage("forest")
def _core_forest(graph: Graph, cores: Cores) -> Links:
    """The CCMST."""
    edges = Capped(graph.rows, graph.values, cores.halo_similarity, cores.attraction)
    return capped_forest(graph.engine, edges, graph.vertex_count, graph.at_halo)


@stage("borders")
def _tree_links(graph: Graph, forest: Links, cores: Cores) -> tuple[Links, Array]:
    """The CCMST, with a link from each vertex that is a border before it is a core to its attractor.

    Such a vertex is still in its attractor's cluster when it becomes a core, so all ε form one tree.
    The strength of each vertex comes along, which spares the sweep a job.
    """
    engine = graph.engine
    borders = engine.map(border_links, graph.vertices, cores.similarity, cores.attraction)
    links, sums = zip(
        *engine.each(lambda *both: both, borders, engine.map(strengths, graph.rows, graph.values)),
        strict=True,
    )
    return by_falling_level([forest, *chain.from_iterable(links)]), sums[0] if len(
        sums
    ) == 1 else np.concatenate(sums)


@stage("sweep")
def _sweep(
    graph: Graph, forest: Links, tree: MergeTree, folded: Array, strength: Array, options: SkeletonOptions
) -> Curve:
    runs = run_starts(forest.levels)
    edges_in = np.append(runs[1:], len(forest.levels))[: len(runs)]
    candidates = forest.levels[runs[edges_in / len(forest.levels) >= (options.start or 0)]]
    divisive = options.strategy == "divisive"
    qs, clusters = sweep(tree.merges, folded, strength, tree.steps_at(candidates), int(options.mu), divisive)
    count = len(qs)
    if options.stop is not None:
        falls = np.flatnonzero(qs[:-1] - qs[1:] > options.stop * np.abs(qs[:-1]))
        count = falls[0] + 2 if len(falls) else count
    return Curve(candidates[:count], qs[:count], clusters[:count])


def _cut(graph: Graph, tree: MergeTree, cores: Cores, epsilon: int, mu: int) -> Sharded[Array]:
    if graph.engine.options.components == "graphframes":
        return scan_labels(graph, cores, epsilon, mu)
    roots = cut(tree.merges, int(tree.steps_at(epsilon)), graph.vertex_count)
    return graph.distribute(by_smallest_member(roots, int(mu)))


def _forest_table(graph: Graph, forest: Links) -> Table:
    parts = zip(*(np.array_split(column, graph.shards) for column in forest), strict=True)
    return link_table(graph, graph.engine.distribute([Links(*part) for part in parts]), "epsilon")
