"""Rounds of moves on one network. No step depends on which shard or thread a node is in."""

import numpy as np

from structclust.engines.base import Sharded
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import any_of, count_of, lifted, numbered, singletons, sums
from structclust.kernels.levels.lists import Lists, stirred, weights_leaving
from structclust.kernels.levels.moves import (
    DENSITY,
    MAP_EQUATION,
    MODULARITY,
    Choices,
    Nodes,
    Objective,
    Totals,
    apply,
    choose,
    scrambled,
)
from structclust.stages.levels.contraction import contract
from structclust.stages.levels.network import Network

TURNS = 2
"""The nodes of a round choose in this many groups, so that most see what their neighbours did."""

ROUNDS = {DENSITY: 5, MODULARITY: 8, MAP_EQUATION: 8}

CALM = 100
"""A round in which under one node in this many moves is the last."""

_NOTHING = np.empty(0, np.int64)


def settle(
    network: Network,
    objective: Objective,
    labels: Array | None = None,
    due: Array | None = None,
    within: Array | None = None,
) -> Array:
    """Move nodes to better clusters, starting with those that are `due`, and return `numbered` labels.

    By default every node starts alone, and is due. A node is due again once it has chosen to move, or a
    neighbour has moved to a cluster other than its own. Clusters lie inside those of `within`, and stay so.
    """
    alone, labels = labels is None, singletons(network.count) if labels is None else numbered(labels)
    waiting = np.flatnonzero(network.lengths if due is None else due).astype(np.int32)
    if not len(waiting):
        return labels
    masses = network.sizes if objective.kind == DENSITY else network.volumes
    nodes, leaving = Nodes(masses, network.strengths, network.sizes), _NOTHING
    if objective.kind == MAP_EQUATION:
        leaving = network.strengths.copy() if alone else leaving_weights(network, labels)
    for number in range(ROUNDS[objective.kind]):
        before = labels.copy()
        chosen = _round(network, objective, nodes, labels, leaving, within, waiting, number)
        moved = labels != before
        labels = numbered(labels)
        if np.count_nonzero(moved) * CALM <= len(waiting) or number == ROUNDS[objective.kind] - 1:
            break
        drawn, rows, weights = network.ask(
            _survey, network.around(labels), network.around(moved), len(leaving) > 0
        )
        leaving[rows] = weights
        waiting = np.flatnonzero(drawn | chosen).astype(np.int32)
    return labels


def optimise(
    network: Network,
    objective: Objective,
    labels: Array | None = None,
    due: Array | None = None,
    within: Array | None = None,
) -> Array:
    """Like `settle`, but then move whole clusters, and groups of those, and settle each step again."""
    labels = settle(network, objective, labels, due, within)
    if count_of(labels) == network.count:
        return labels
    groups = optimise(
        contract(network, labels),
        objective,
        due=None if due is None else any_of(labels, due),
        within=None if within is None else lifted(labels, within),
    )
    if count_of(groups) == len(groups):
        return labels
    merged = (np.bincount(groups) > 1)[groups][labels]
    return settle(network, objective, groups[labels], merged if due is None else merged & due, within)


def leaving_weights(network: Network, labels: Array) -> Array:
    """Per node, the weight of its edges to other clusters."""
    return network.ask(
        lambda lists, labels: weights_leaving(lists, labels, singletons(len(lists.sizes))),
        network.around(labels),
    )


def _round(
    network: Network,
    objective: Objective,
    nodes: Nodes,
    labels: Array,
    leaving: Array,
    within: Array | None,
    waiting: Array,
    number: int,
) -> Array:
    """Give each waiting node its turn, and change `labels`. Returns which nodes chose to move."""
    used = count_of(labels)
    room = used + len(waiting)
    totals = Totals(
        sums(labels, nodes.masses, room),
        sums(labels, leaving, room) if len(leaving) else _NOTHING,
        sums(labels, nodes.sizes, room) if objective.max_size else _NOTHING,
        _NOTHING if within is None else np.zeros(room, np.int64),
    )
    if within is not None:
        totals.parents[labels] = within
    total_cut, chosen = int(int(leaving.sum()) * objective.traffic), np.zeros(network.count, np.bool_)
    turns = (scrambled(waiting, number) >> 16) * TURNS >> 16
    for turn in range(TURNS):
        if len(group := waiting[turns == turn]):
            view = _view(network, labels, Totals(*(column[:used] for column in totals)))
            choices = Choices(*network.ask(_choose, network.rows_of(group), view, total_cut, objective))
            used, total_cut = apply(choices, nodes, objective, labels, totals, total_cut, used)
            chosen[choices.nodes] = True
    return chosen


_View = tuple[Array, Totals, Array | None]
"""Labels for a shard's halo, their totals, and if the shard has numbered them anew, what they stand for."""


def _view(network: Network, labels: Array, totals: Totals) -> Sharded[_View]:
    engine, around = network.engine, network.around(labels)
    if network.shares(labels, *totals):
        return engine.map(lambda labels, totals: (labels, totals, None), around, totals)
    columns = [network.around(column[labels]) if len(column) else column for column in totals]
    return engine.map(_own_view, around, *columns)


def _own_view(labels: Array, *columns: Array) -> _View:
    present, slots = ranked(labels)
    member = np.empty_like(present)
    member[slots] = singletons(len(slots))
    return slots, Totals(*(column[member] if len(column) else column for column in columns)), present


def _choose(lists: Lists, rows: Array, view: _View, total_cut: int, objective: Objective) -> Choices:
    labels, totals, names = view
    found = choose(lists, rows, labels, totals, total_cut, objective)
    targets = (
        found.targets
        if names is None
        else np.where(found.targets < 0, found.targets, names[found.targets.clip(0)])
    )
    return found._replace(nodes=lists.halo[lists.offset + found.nodes], targets=targets)


def _survey(lists: Lists, labels: Array, moved: Array, with_cuts: bool) -> tuple[Array, Array, Array]:
    """Which rows are due; and the nodes whose weight to other clusters may have changed, with that."""
    joined, drawn = stirred(lists, labels, moved)
    rows = np.flatnonzero(joined | drawn | moved[lists.own] if with_cuts else _NOTHING).astype(np.int32)
    return drawn, lists.halo[lists.offset + rows], weights_leaving(lists, labels, rows)
