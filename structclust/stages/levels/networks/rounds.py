"""Moves on a network that is too large for one task: many nodes choose at once, from the same snapshot."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Letters, Sharded, in_order
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import reduced, scrambled
from structclust.kernels.levels.lists import NOTHING, Lists, leaving
from structclust.kernels.levels.moves import ALONE, STAY, Totals, admitted, chosen, shares, summed
from structclust.kernels.levels.objectives import DENSITY, MAP_EQUATION, Objective
from structclust.kernels.primitives.lookup import take
from structclust.stages.levels.networks.network import Columns, Labels, Network, by_remainder

TURNS = 2
"""The nodes of a round choose in this many groups, so that most see what their neighbours did."""


class _Moves(NamedTuple):
    rows: Array
    targets: Array
    sizes: Array
    rooms: Array
    outside: Array
    """For the map equation: each node's weight to other clusters, as of its last turn."""


def in_rounds(
    network: Network, objective: Objective, labels: Labels, due: Sharded[Array] | None, rounds: int
) -> Labels:
    """Let the `due` nodes, or all, choose so many times. The labels that result are not named."""
    engine, lists, labels = network.engine, network.lists, network.engine.keep(labels)
    around = network.pull(labels) if objective.kind == MAP_EQUATION else None
    outside = network.compute(leaving, lists, around) if around else NOTHING
    for number in range(rounds * TURNS):
        engine.stopwatch.begin_round(number // TURNS + 1, "moves")
        view = _view(network, objective, labels, outside, around)
        moves = engine.map(_choose, lists, objective, outside, view, due, number)
        if objective.kind == DENSITY or objective.max_size:
            moves = _with_room(network, engine.keep(moves))
        labels, around = network.compute(_apply, labels, moves), None
        outside = network.compute(getattr, moves, "outside") if objective.kind == MAP_EQUATION else NOTHING
    engine.stopwatch.end_rounds()
    return labels


_View = tuple[Array | None, Array, Totals]
"""What the labels stand for if the shard has numbered them anew, those of its halo, and their totals."""


def _view(
    network: Network,
    objective: Objective,
    labels: Labels,
    outside: Sharded[Array] | Array,
    around: Labels | None,
) -> Sharded[_View]:
    """One exchange if the network is seen whole, and else three, of which `around` is the first."""
    engine, lists = network.engine, network.lists
    own = shares(objective, network.sizes, network.volumes, outside)
    if network.is_seen_whole:
        whole = (network.whole(each) if isinstance(each, Sharded) else each for each in own)
        return engine.map(_whole_view, lists, network.whole(labels), *whole)
    keys: Sharded[Columns] = engine.map(ranked, around or network.pull(labels))
    needed = [isinstance(each, Sharded) for each in own]
    pooled = network.pool(keys, engine.map(_parts, lists, keys, *compress(own, needed)))
    return engine.map(_own_view, needed, keys, pooled)


def _whole_view(lists: Lists, labels: Array, *columns: Array) -> _View:
    totals = summed(columns, labels, len(labels))
    return None, labels if len(lists.halo) == len(labels) else take(labels, lists.halo, 0), totals


def _parts(lists: Lists, keys: Columns, *columns: Array) -> Columns:
    return tuple(reduced(keys[1][lists.own], column, len(keys[0])) for column in columns)


def _own_view(needed: list[bool], keys: Columns, pooled: Columns) -> _View:
    columns = iter(pooled)
    return keys[0], keys[1], Totals(*(next(columns) if is_needed else NOTHING for is_needed in needed))


def _has_turn(nodes: Array, number: int) -> Array:
    return (scrambled(nodes, number // TURNS) >> 16) * TURNS >> 16 == number % TURNS


def _choose(
    lists: Lists, objective: Objective, before: Array, view: _View, due: Array | None, number: int
) -> _Moves:
    names, labels, totals = view
    waiting = _has_turn(lists.nodes, number)
    rows = np.flatnonzero(waiting if due is None else waiting & due).astype(np.int32)
    found, outside = chosen(lists, objective, labels, totals, rows), before.copy()
    if len(outside):
        outside[rows] = found.leaving
    moving = np.flatnonzero(found.targets != STAY)
    rows, targets, rooms = rows[moving], found.targets[moving], found.rooms[moving]
    nodes, alone = lists.nodes[rows], targets == ALONE
    homes = labels[lists.own][rows]
    if names is not None:
        homes, targets = take(names, homes, 0), take(names, targets, 0)
    targets = np.where(alone, nodes, targets)
    # Two nodes of one turn must not take each other's labels, so the smaller waits.
    waits = (targets > nodes) & (homes == nodes) & _has_turn(targets, number)
    if objective.max_size:
        waits |= alone  # Its own label may have passed to a cluster that is full.
    if len(outside):
        outside[rows[waits]] = before[rows[waits]]
    rows = rows[~waits]
    return _Moves(rows, targets[~waits], lists.sizes[rows], rooms[~waits], outside)


def _apply(labels: Array, moves: _Moves) -> Array:
    labels = labels.copy()
    labels[moves.rows] = moves.targets
    return labels


def _with_room(network: Network, moves: Sharded[_Moves]) -> Sharded[_Moves]:
    """Each cluster takes in those who chose it, in the order of the nodes, as long as it has room."""
    engine = network.engine
    replies = engine.send(_admit, engine.send(_apply_for_room, moves, network.shards))
    return engine.map(_admitted_moves, replies, moves, network.shards)


def _apply_for_room(moves: _Moves, shards: int) -> Letters:
    for shard, positions in enumerate(by_remainder(moves.targets, shards)):
        yield shard, (moves.targets[positions], moves.sizes[positions], moves.rooms[positions])


def _admit(letters: Letters) -> Letters:
    parts = in_order(letters)
    targets, sizes, rooms = map(np.concatenate, zip(*parts, strict=True))
    cuts = np.cumsum([len(part[0]) for part in parts])[:-1]
    return enumerate(np.split(admitted(ranked(targets)[1], sizes, rooms), cuts))


def _admitted_moves(replies: Letters, moves: _Moves, shards: int) -> _Moves:
    positions = np.concatenate(by_remainder(moves.targets, shards))[np.concatenate(in_order(replies))]
    return moves._replace(rows=moves.rows[positions], targets=moves.targets[positions])
