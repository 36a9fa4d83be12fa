"""SHRINK's fold of the edges onto its families, where the tree is too large to give to every shard.

A shard gets its own vertices and their ancestors. That is enough to find one end of a tie. An edge
between two siblings then goes to the owner of its other end, who finds the second.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array
from structclust.kernels.shrink.network import Ties, bundle
from structclust.kernels.similarity.fold import Folded, fold_in_shares
from structclust.kernels.similarity.merge_tree import PARENT, Order
from structclust.kernels.threads import using_threads
from structclust.stages.similarity.forest import tree_pieces


class _Piece(NamedTuple):
    members: Array
    nodes: Array
    sibling_places: Array


class _HalfFolded(NamedTuple):
    """Edges from a sibling's part to a vertex in another part under the same parent."""

    vertices: Array
    siblings: Array
    parents: Array
    similarity: Array


def fold_ties_in_pieces(graph: Graph, tree: Order, sibling_places: Array) -> Sharded[Ties]:
    """As `kernels.shrink.fold.fold_ties`, though a tie may come out on any shard."""
    engine, cut = graph.engine, zip(*tree_pieces(tree.nodes, graph.bounds), strict=True)
    pieces = engine.distribute([_Piece(members, nodes, sibling_places[members]) for members, nodes in cut])
    folded = engine.keep(
        engine.map(_fold_own_ends, graph.rows, graph.values, pieces, graph.at_halo(tree.places))
    )
    arrived = graph.scatter(engine.map(lambda both: both[1], folded))
    return engine.map(_fold_other_ends, engine.map(lambda both: both[0], folded), pieces, arrived)


def _fold_own_ends(rows: Rows, similarity: Array, piece: _Piece, places: Array) -> tuple[Ties, _HalfFolded]:
    members, parents = piece.members, piece.members[piece.nodes[:, PARENT]]
    mass, largest = np.zeros(len(members), np.int64), np.zeros(len(members), np.int32)

    def split(share: Iterator[Folded]) -> list[tuple[Array, ...]]:
        between: list[tuple[Array, ...]] = []
        for edges in share:
            upward = edges.places[edges.entries] < piece.sibling_places[edges.roots]
            entries = edges.entries.astype(np.int64) + edges.first
            np.add.at(mass, edges.roots[upward], similarity[entries[upward]].astype(np.int64))
            np.maximum.at(largest, edges.roots[upward], similarity[entries[upward]])
            roots, entries = edges.roots[~upward], entries[~upward]
            between.append(
                (rows.halo[rows.neighbours[entries]], members[roots], parents[roots], similarity[entries])
            )
        return between

    with using_threads(1):
        (between,) = fold_in_shares(split, rows._replace(first=0), Order(piece.nodes, places))
    to_parents = Ties(members, parents, largest, mass).take((mass > 0) & (parents != members))
    return to_parents, _HalfFolded(*map(np.concatenate, zip(*between, strict=True)))


def _fold_other_ends(to_parents: Ties, piece: _Piece, edges: _HalfFolded) -> Ties:
    others, climbing = edges.vertices - piece.members[:1], np.arange(len(edges.vertices))
    while len(climbing):
        above = piece.nodes[others[climbing], PARENT]
        goes_on = piece.members[above] != edges.parents[climbing]
        climbing = climbing[goes_on]
        others[climbing] = above[goes_on]
    ends = edges.siblings, piece.members[others]
    between = Ties(np.minimum(*ends), np.maximum(*ends), edges.similarity, edges.similarity.astype(np.int64))
    return bundle([to_parents, between])
