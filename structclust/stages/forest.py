"""The maximum spanning forest, and the fold of the edges onto a merge tree. Both return O(vertices)."""

import numpy as np

from structclust.engines.base import Engine, Letters, Sharded, in_order, stage
from structclust.engines.graph import Graph
from structclust.kernels import fold as fold_kernels
from structclust.kernels import forest as kernels
from structclust.kernels.adjacency import Rows
from structclust.kernels.cores import attraction
from structclust.kernels.jit import Array
from structclust.kernels.links import Links, by_falling_level
from structclust.kernels.lookup import take
from structclust.kernels.merge_tree import MergeTree

FAN_IN = 4
"""Forests merged by one task. Raising it saves shuffles and costs that task memory."""


def capped_forest(
    engine: Engine, rows: Sharded[Rows], similarity: Sharded[Array], caps: Sharded[Array], vertex_count: int
) -> Links:
    """The forest under min(cap(u), cap(v), σ), by falling level. `caps` are aligned with the halos."""
    found = engine.map(attraction, rows, similarity, caps)
    forests = engine.map(kernels.spanning_forest, rows, similarity, caps, found)
    return by_falling_level([merged_forest(engine, forests, vertex_count)])


def merged_forest(engine: Engine, forests: Sharded[Links], vertex_count: int) -> Links:
    """The forest of the graph, unsorted, from those of its shards, which merge in a tree."""
    count = forests.shards
    while count > 1:
        letters = engine.send(_pass_on, engine.numbers(forests.shards), forests, count)
        forests = engine.map(_merge, letters, vertex_count)
        count = -(-count // FAN_IN)
    return engine.collect(forests)[0]


def _pass_on(number: int, forest: Links, count: int) -> Letters:
    return [(number // FAN_IN, forest)] if number < count else []


def _merge(letters: Letters, vertex_count: int) -> Links:
    forests = in_order(letters)
    return kernels.merge_forests(forests, vertex_count) if forests else Links(*np.empty((3, 0), np.int32))


@stage("fold")
def fold(graph: Graph, tree: MergeTree) -> Array:
    """For each merge of the tree, Σ σ over the edges that it makes internal."""
    engine = graph.engine
    sums = engine.map(fold_kernels.fold, graph.rows, graph.values, tree.order)
    if graph.shards > 1:
        sums = engine.map(_add_up, graph.numbers, graph.scatter(engine.map(_nonzero, sums)), graph.bounds)
    return take(graph.collect_values(sums), tree.merges.sources, 0)


def _nonzero(sums: Array) -> tuple[Array, Array]:
    roots = np.flatnonzero(sums)
    return roots.astype(np.int32), sums[roots]


def _add_up(number: int, records: tuple[Array, Array], bounds: Array) -> Array:
    sums = np.zeros(bounds[number + 1] - bounds[number], np.int64)
    np.add.at(sums, records[0] - bounds[number], records[1])
    return sums
