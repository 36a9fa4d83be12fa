"""The maximum spanning forest, and the fold of the edges onto a merge tree.

The driver holds O(vertices) of both. A shard gets only what concerns its own rows and its halo.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Engine, Sharded, stage
from structclust.engines.graph import Graph
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.graph.components import number_sets
from structclust.kernels.jit import Array
from structclust.kernels.primitives.lookup import take
from structclust.kernels.similarity import fold as fold_kernels
from structclust.kernels.similarity.cores import NONE, Attraction, attraction
from structclust.kernels.similarity.forest import forest_between, merge_forests, spanning_forest
from structclust.kernels.similarity.links import Links, by_falling_level
from structclust.kernels.similarity.merge_tree import MergeTree, Order
from structclust.kernels.similarity.tree_pieces import cut_piece, join_trees, note_best

LINKS_PER_VERTEX = 2
"""The most that the shards' forests may bring to the driver. Raising it saves rounds and takes memory."""


class Capped(NamedTuple):
    """Edges with the levels min(cap(u), cap(v), σ)."""

    rows: Sharded[Rows]
    similarity: Sharded[Array]
    caps: Sharded[Array]
    """Aligned with the halos."""

    attraction: Sharded[Attraction]


def capped_forest(
    engine: Engine, edges: Capped, vertex_count: int, at_halo: Callable[[Array], Sharded[Array]]
) -> Links:
    """The forest of the graph, unsorted. `at_halo` gives the shards a per-vertex value of the driver's.

    The forest is among the links of the shards' forests, but each of those can span nearly the whole
    graph. So Borůvka's rounds come first, until few enough trees are left.
    """
    shards = edges.rows.shards
    if shards <= LINKS_PER_VERTEX:
        forests = engine.each(spanning_forest, *edges)
        return forests[0] if shards == 1 else merge_forests(forests, vertex_count)
    offers = engine.each(_offers, edges.rows, edges.caps, edges.attraction)
    trees, count, found = np.arange(vertex_count, dtype=np.int32), vertex_count, []
    while True:
        trees, count, links = _join_by_best(offers, trees, count)
        found.append(links)
        if shards * (count - 1) <= LINKS_PER_VERTEX * vertex_count:
            break
        offers = engine.each(_offers_between, *edges[:3], at_halo(trees))
    del offers
    rest = by_falling_level(engine.each(forest_between, *edges[:3], at_halo(trees), count), vertex_count)
    found.append(_joining(rest, trees, np.arange(count, dtype=np.int32)))
    return Links(*map(np.concatenate, zip(*found, strict=True)))


def _offers(rows: Rows, caps: Array, found: Attraction) -> tuple[Array, Links]:
    """The rows that have an edge of some level, and the best of each."""
    offering = np.flatnonzero(found.partners != NONE)
    vertices, partners = rows.vertices[offering], rows.halo[found.partners[offering]]
    levels = np.minimum(caps[rows.offset + offering], found.levels[offering])
    return vertices, Links(np.minimum(vertices, partners), np.maximum(vertices, partners), levels)


def _offers_between(rows: Rows, similarity: Array, caps: Array, trees: Array) -> tuple[Array, Links]:
    own = np.repeat(trees[rows.offset :][: len(rows.starts) - 1], np.diff(rows.starts))
    between = np.multiply(similarity, take(trees, rows.neighbours, 0) != own, out=own)
    return _offers(rows, caps, attraction(rows, between, caps))


def _join_by_best(offers: list[tuple[Array, Links]], trees: Array, count: int) -> tuple[Array, int, Links]:
    """The new trees, their number, and the links that made them. Trees with no edge left all become 0."""
    best = Links(*np.zeros((3, count), np.int32))
    for vertices, links in offers:
        note_best(links, take(trees, vertices, 0), best)
    parent, live = np.arange(count, dtype=np.int32), best.levels > 0
    links = _joining(best.take(live), trees, parent)
    merged, merged_count = number_sets(parent)
    goes_on = np.zeros(merged_count, np.bool_)
    goes_on[merged[live]] = True
    numbers = np.cumsum(goes_on, dtype=np.int32) * goes_on
    return take(numbers[merged], trees, 0), int(goes_on.sum()) + 1, links


def _joining(links: Links, trees: Array, parent: Array) -> Links:
    joins = np.empty(len(links.levels), np.bool_)
    join_trees(take(trees, links.sources, 0), take(trees, links.targets, 0), parent, joins)
    return links.take(joins)


def tree_pieces(nodes: Array, bounds: Array) -> tuple[list[Array], list[Array]]:
    """For each shard: its vertices followed by their other ancestors, and the nodes of just those."""
    slots, members, piece = (
        np.zeros(len(nodes), np.int32),
        np.empty(len(nodes), np.int32),
        np.empty_like(nodes),
    )
    listed, pieces = [], []
    for start, stop in pairwise(bounds.tolist()):
        count = cut_piece(nodes, start, stop, slots, members, piece)
        listed.append(members[:count].copy())
        pieces.append(piece[:count].copy())
    return listed, pieces


@stage("fold")
def fold(graph: Graph, tree: MergeTree) -> Array:
    """For each merge of the tree, Σ σ over the edges that it makes internal."""
    engine, edges = graph.engine, (graph.rows, graph.values)
    if (
        tree.order.nodes.nbytes + tree.order.places.nbytes > engine.shared_bytes
        or graph.shards > LINKS_PER_VERTEX
    ):
        members, pieces = tree_pieces(tree.order.nodes, graph.bounds)
        parts = engine.each(_fold_piece, *edges, engine.distribute(pieces), graph.at_halo(tree.order.places))
        sums = np.zeros(graph.vertex_count, np.int64)
        for vertices, part in zip(members, parts, strict=True):
            sums[vertices] += part
    else:
        first, *others = engine.each(fold_kernels.fold, *edges, tree.order)
        sums = sum(others, first)
    return take(sums, tree.merges.sources, 0)


def _fold_piece(rows: Rows, similarity: Array, nodes: Array, places: Array) -> Array:
    return fold_kernels.fold(rows._replace(first=0), similarity, Order(nodes, places))
