"""Rounds of hierarchical SHRINK as joins, with nothing of size O(vertices) on the driver.

A super-node lives in the row of one member, its *home*, with the ties that leave it. The home is
picked by hash: the smallest members, which name super-nodes, would crowd into the first shards.

Each round finds the dense pairs, their micro-communities and the gain of each, and builds the next
super-network. A micro-community that does not gain, and that no other super-node can ever join, is
retired: its ties go, and leave only a *block* on its neighbours.
"""

import operator
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph, entry_rows
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array
from structclust.kernels.primitives.totals import run_starts
from structclust.kernels.shrink.network import Merges, Nodes, Ties, bundle, group_gains, no_merges
from structclust.kernels.similarity.cores import NONE
from structclust.kernels.similarity.quality import strengths
from structclust.stages.graph.components import Pairs, components

_VERDICT = np.dtype([("home", np.int32), ("name", np.int32), ("gain", np.float64), ("size", np.int64)])
"""What becomes of a micro-community. It merges if the gain is positive, and retires if its home is NONE."""

_SCRAMBLE = np.uint32(0x9E3779B1)
"""Odd, so that multiplying by it gives different vertices different hashes."""


class Piece(NamedTuple):
    """A shard of the super-network. `nodes`, `names` and `merges` have a row for each vertex of the shard."""

    vertices: Array
    ties: Ties
    """Sorted, and in both directions, each at its source."""

    nodes: Nodes
    names: Array
    """The smallest member of the super-node that is at home in each row."""

    merges: Merges
    """By name."""

    def rows(self, vertices: Array) -> Array:
        return vertices - self.vertices[:1]

    @property
    def live(self) -> Array:
        """The super-nodes that have ties."""
        return self.ties.sources[run_starts(self.ties.sources)]

    @property
    def best(self) -> Array:
        """Per row: the similarity of its most similar neighbour."""
        best = self.nodes.block.astype(np.int32)
        np.maximum.at(best, self.rows(self.ties.sources), self.ties.similarity)
        return best


class Network(NamedTuple):
    pieces: Sharded[Piece]
    total: int
    """TS, without σ(u,u)."""

    live: int
    rounds: int = 0
    finished: bool = False


def first_network(graph: Graph) -> Network:
    pieces = graph.engine.map(_first_piece, graph.rows, graph.values)
    facts = graph.engine.each(
        lambda rows, values: (values.sum(), np.count_nonzero(np.diff(rows.starts))), graph.rows, graph.values
    )
    total, live = (int(sum(column)) for column in zip(*facts, strict=True))
    return Network(pieces, total, live)


def _first_piece(rows: Rows, similarity: Array) -> Piece:
    ties = Ties(
        rows.vertices[entry_rows(rows)], rows.halo[rows.neighbours], similarity, similarity.astype(np.int64)
    )
    nodes = single_vertices(strengths(rows, similarity))
    return Piece(rows.vertices, ties, nodes, rows.vertices, no_merges(len(rows.vertices)))


def single_vertices(strength: Array) -> Nodes:
    return Nodes(strength, np.ones(len(strength), np.int64), np.zeros(len(strength), np.int64))


@stage("join rounds")
def join_round(graph: Graph, network: Network) -> Network:
    engine, pieces = graph.engine, network.pieces
    offers = graph.scatter(engine.map(_offers, pieces))
    labels = components(graph, engine.map(_dense_pairs, pieces, offers))
    across = engine.keep(graph.gather(labels, engine.map(lambda piece: piece.ties.targets, pieces)))
    members = graph.scatter(engine.map(_members, pieces, labels, across))
    verdicts = engine.map(_judge, graph.vertices, members, network.total)
    heard = graph.gather(verdicts, engine.map(lambda *keys: np.concatenate(keys), labels, across), 0)
    moves = engine.keep(engine.map(_move, pieces, heard, network.rounds + 1))
    arrivals = (graph.scatter(engine.map(operator.itemgetter(kind), moves)) for kind in range(3))
    shrunk = engine.keep(engine.map(_next_piece, pieces, *arrivals))

    progress = engine.each(lambda piece: (int(piece.merges.round.max(initial=0)), len(piece.live)), shrunk)
    rounds, live = max(rounds for rounds, _ in progress), sum(live for _, live in progress)
    return Network(shrunk, network.total, live, rounds, finished=rounds == network.rounds or not live)


def _offers(piece: Piece) -> tuple[Array, Array, Array]:
    """Each super-node offers itself to its most similar neighbours. One direction of a pair is enough."""
    sources, targets, similarity, _ = piece.ties
    offered = (similarity == piece.best[piece.rows(sources)]) & (sources < targets)
    return targets[offered], sources[offered], similarity[offered]


def _dense_pairs(piece: Piece, offers: tuple[Array, Array, Array]) -> Pairs:
    targets, sources, similarity = offers
    mutual = similarity == piece.best[piece.rows(targets)]
    return sources[mutual], targets[mutual]


class _Members(NamedTuple):
    """Live super-nodes, as their micro-communities see them."""

    labels: Array
    homes: Array
    names: Array
    strength: Array
    size: Array
    inside: Array
    """US to the other members."""

    waits: Array
    """Whether one of its most similar neighbours is outside, and so may yet join."""


def _members(piece: Piece, labels: Array, across: Array) -> _Members:
    rows, runs = piece.rows(piece.ties.sources), run_starts(piece.ties.sources)
    inside = labels[rows] == across
    waits = ~inside & (piece.ties.similarity == piece.best[rows])
    facts = labels, piece.vertices, piece.names, piece.nodes.strength, piece.nodes.size
    sums = np.add.reduceat(piece.ties.mass * inside, runs), np.logical_or.reduceat(waits, runs)
    return _Members._make([*(column[rows[runs]] for column in facts), *sums])


def _judge(vertices: Array, members: _Members, total: int) -> Array:
    rows = members.labels - vertices[:1]

    def reduced(combine: np.ufunc, values: Array, start: int) -> Array:
        totals = np.full(len(vertices), start, values.dtype)
        combine.at(totals, rows, values)
        return totals

    verdicts = np.empty(len(vertices), _VERDICT)
    verdicts["gain"] = group_gains(rows, members.strength, reduced(np.add, members.inside, 0) // 2, total)
    verdicts["name"] = reduced(np.minimum, members.names, np.iinfo(np.int32).max)
    verdicts["size"] = reduced(np.add, members.size, 0)
    hashes = members.homes.astype(np.uint32) * _SCRAMBLE
    stays = verdicts["gain"] > 0
    stays[rows[members.waits]] = True
    hosts = stays[rows] & (hashes == reduced(np.maximum, hashes, 0)[rows])
    verdicts["home"] = NONE
    verdicts["home"][rows[hosts]] = members.homes[hosts]
    return verdicts


def _new_homes(homes: Array, verdicts: Array) -> Array:
    return np.where((verdicts["gain"] > 0) | (verdicts["home"] == NONE), verdicts["home"], homes)


def _move(piece: Piece, heard: Array, this_round: int) -> tuple[Ties, tuple[Array, ...], tuple[Array, ...]]:
    """The ties and the super-nodes, addressed to their new homes; and the merges, to the names ended."""
    own, across = np.split(heard, [len(piece.vertices)])
    homes, rows = _new_homes(piece.vertices, own), piece.rows(piece.ties.sources)
    ties = piece.ties._replace(sources=homes[rows], targets=_new_homes(piece.ties.targets, across))
    retired = ties.targets == NONE
    block = piece.nodes.block.copy()
    np.maximum.at(block, rows[retired], ties.similarity[retired].astype(np.int64))

    names = np.where(own["gain"] > 0, own["name"], piece.names)
    nodes = homes, names, piece.nodes.strength, piece.nodes.size, block
    merges = piece.names, names, np.full_like(names, this_round), piece.best, own["gain"], own["size"]
    stays, renamed = homes != NONE, names != piece.names
    return (
        ties.take(~retired & (ties.sources != NONE) & (ties.sources != ties.targets)),
        tuple(column[stays] for column in nodes),
        tuple(column[renamed] for column in merges),
    )


def _next_piece(piece: Piece, ties: Ties, moved: tuple[Array, ...], merged: tuple[Array, ...]) -> Piece:
    rows, names = piece.rows(moved[0]), piece.vertices.copy()
    names[rows] = moved[1]
    nodes = Nodes(*np.zeros((3, len(names)), np.int64))
    for combine, column, values in zip((np.add, np.add, np.maximum), nodes, moved[2:], strict=True):
        combine.at(column, rows, values)
    return Piece(piece.vertices, bundle([ties]), nodes, names, with_merges(piece, merged))


def with_merges(piece: Piece, merged: tuple[Array, ...]) -> Merges:
    """The piece's merges and further ones: the names that ended, followed by the columns of `Merges`."""
    merges = Merges(*(column.copy() for column in piece.merges))
    for column, values in zip(merges, merged[1:], strict=True):
        column[piece.rows(merged[0])] = values
    return merges


def removable_share(graph: Graph, network: Network) -> float:
    """At most this share of the super-nodes can lose their names in the next round."""
    engine = graph.engine
    pairs = engine.map(_dense_pairs, network.pieces, graph.scatter(engine.map(_offers, network.pieces)))
    return min(graph.total(lambda pairs: len(np.unique(pairs[1])), pairs) / max(network.live, 1), 1.0)
