"""Finishes SHRINK on the driver, on the super-network folded to about one tie for each super-node."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Engine, Sharded, stage
from structclust.engines.graph import Graph, at_halo
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array
from structclust.kernels.primitives.totals import run_starts
from structclust.kernels.shrink.fold import Families, families_of, fold_ties, sibling_places
from structclust.kernels.shrink.greedy import shrink_greedy
from structclust.kernels.shrink.hierarchical import shrink_hierarchical
from structclust.kernels.shrink.network import Merges, Nodes, Ties, bundle, no_merges
from structclust.kernels.shrink.parts import parts_of
from structclust.kernels.similarity.cores import NONE, attraction, core_similarity
from structclust.kernels.similarity.links import Links, by_falling_level
from structclust.kernels.similarity.measures import SCALE
from structclust.kernels.similarity.merge_tree import merge_tree
from structclust.kernels.similarity.quality import strengths
from structclust.stages.shrink.family_pieces import fold_ties_in_pieces
from structclust.stages.shrink.join_rounds import Network, Piece, single_vertices, with_merges
from structclust.stages.similarity.forest import Capped, capped_forest

DRIVER_BYTES_PER_NODE = 300
DRIVER_BYTES_PER_TIE = 80
TREE_BYTES_PER_NODE = 16


class Folded(NamedTuple):
    families: Families
    ties: Sharded[Ties]
    tie_count: int
    nodes: Nodes
    names: Array | None
    """The smallest member of each super-node. None if they are the vertices themselves."""

    @property
    def driver_bytes(self) -> int:
        """The allowance for each super-node includes one tie."""
        count = len(self.nodes.size)
        return DRIVER_BYTES_PER_NODE * count + DRIVER_BYTES_PER_TIE * max(self.tie_count - count, 0)


@stage("fold")
def fold_network(graph: Graph, network: Network | None, bundled: bool) -> Folded:
    """Fold the super-network or, if there have been no join rounds, the graph.

    Unless `bundled`, two siblings may have several ties, which is quicker where none has to travel.
    """
    engine = graph.engine
    mass: Sharded[Array] | Array
    if network is None:
        rows, similarity, mass, names = graph.rows, graph.values, np.empty(0, np.int64), None
        nodes = single_vertices(graph.collect_values(engine.map(strengths, rows, similarity)))
    else:
        homes, names, *columns = map(
            np.concatenate, zip(*engine.each(_live_nodes, network.pieces), strict=True)
        )
        nodes, rows = Nodes(*columns), engine.map(_renumbered, network.pieces, homes)
        similarity = engine.map(lambda piece: piece.ties.similarity, network.pieces)
        mass = engine.map(lambda piece: piece.ties.mass, network.pieces)

    count = len(nodes.size)
    spread = graph.at_halo if network is None else partial(engine.map, at_halo, rows)
    families = families_of(merge_tree(_forest(engine, rows, similarity, count, spread), count))
    tree = families.tree.order, sibling_places(families)
    if network is None and TREE_BYTES_PER_NODE * count > engine.shared_bytes:
        ties = fold_ties_in_pieces(graph, *tree)
    else:
        ties = engine.map(fold_ties, rows, similarity, mass, *tree)
        if bundled or graph.shards > 1:
            ties = engine.map(lambda ties: bundle([ties]), ties)
    if graph.shards > 1:
        ties = engine.map(lambda ties: bundle([ties]), graph.scatter(ties))
    ties = engine.keep(ties)
    return Folded(families, ties, graph.total(lambda ties: len(ties.mass), ties), nodes, names)


def _forest(
    engine: Engine,
    rows: Sharded[Rows],
    similarity: Sharded[Array],
    count: int,
    spread: Callable[[Array], Sharded[Array]],
) -> Links:
    caps = engine.map(_loose_caps, rows, similarity)
    edges = Capped(rows, similarity, caps, engine.map(attraction, rows, similarity, caps))
    return by_falling_level([capped_forest(engine, edges, count, spread)])


def _loose_caps(rows: Rows, similarity: Array) -> Array:
    """Caps that lower no edge. A row's own is its largest σ, which spares the forest look-ups."""
    caps = np.full(len(rows.halo), SCALE, np.int32)
    caps[rows.offset :][: len(rows.starts) - 1] = core_similarity(rows, similarity, mu=2)
    return caps


def _live_nodes(piece: Piece) -> tuple[Array, ...]:
    live = piece.live
    return live, *(column[piece.rows(live)] for column in (piece.names, *piece.nodes))


def _renumbered(piece: Piece, homes: Array) -> Rows:
    """The ties as adjacency lists over positions in `homes`."""
    sources, targets = piece.ties[:2]
    first = int(np.searchsorted(homes, sources[0])) if len(sources) else 0
    starts = np.append(run_starts(sources), len(sources))
    everyone = np.arange(len(homes), dtype=np.int32)
    return Rows(first, first, starts, np.searchsorted(homes, targets).astype(np.int32), everyone)


@stage("shrink")
def finish(graph: Graph, network: Network | None, folded: Folded, variant: str) -> Sharded[Merges]:
    """All the merges: those of the join rounds, and those that follow."""
    engine, nodes = graph.engine, folded.nodes
    shares = engine.collect(folded.ties)
    ties = shares[0] if len(shares) == 1 else Ties(*map(np.concatenate, zip(*shares, strict=True)))
    parts, merges = parts_of(folded.families, ties), no_merges(len(nodes.size))
    if network is None or folded.names is None:
        if variant == "greedy":
            shrink_greedy(parts, nodes, int(nodes.strength.sum()), merges)
        else:
            shrink_hierarchical(parts, nodes, int(nodes.strength.sum()), 0, merges)
        return engine.distribute([merges.take(slice(*span)) for span in pairwise(graph.bounds)])

    # The kernel names a super-node by its position, so positions must be in the order of the names.
    order = np.argsort(folded.names)
    names, nodes = folded.names[order], Nodes(*(column[order] for column in nodes))
    shrink_hierarchical(
        parts._replace(leaves=parts.leaves[order]), nodes, network.total, network.rounds, merges
    )
    ended = np.flatnonzero(merges.into != NONE)
    later = names[ended], names[merges.into[ended]], *merges.take(ended)[1:]
    spans = pairwise(np.searchsorted(later[0], graph.bounds))
    news = engine.distribute([tuple(column[start:stop] for column in later) for start, stop in spans])
    return engine.keep(engine.map(with_merges, network.pieces, news))
