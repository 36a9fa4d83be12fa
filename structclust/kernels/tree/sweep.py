"""One pass over the adjacency lists, in the order of the tree, that sums up the clusters of every level.

Each level has a tally of the edges from its current node to all others. When a node ends, the strongest
entries of its tally are its links, and the whole tally is added to its parent's. So an edge is read once,
and a level costs as much as the level below has pairs of linked nodes.
"""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import stable_order, starts_of
from structclust.kernels.jit import Array, borrowing, inline, prefetch
from structclust.kernels.primitives.lookup import look_up, take
from structclust.kernels.similarity.cores import NONE
from structclust.kernels.threads import in_shares, row_slices
from structclust.kernels.tree.nodes import Nodes

MOST_LINKS, MOST_CENTRAL = 10, 5
"""For each cluster. It has no more of either than it has members."""

SIZE, VOLUME, INSIDE, LINKS = range(4)
"""The rows of `Survey.figures`. INSIDE counts an internal edge at both its ends."""

NODE, KIND, ITEM, COUNT, WEIGHT = range(5)
FIGURE, MEMBER, LINK = range(3)
"""The columns and the kinds of *shares*: the rows in which a part of a cluster says what it adds to it."""

_LOOK_AHEAD = 8


class Lists(NamedTuple):
    """Adjacency lists that point into some table of vertices."""

    vertices: Array
    """For each row, the number of its vertex."""

    places: Array
    """For each row, the position of its vertex, or of any other in the same leaf."""

    starts: Array
    neighbours: Array
    weights: Array
    """float64, or empty."""


class Survey(NamedTuple):
    """A node's findings stand in its `slots[node]:slots[node + 1]`, strongest first, and then NONE."""

    figures: Array
    member_slots: Array
    members: Array
    link_slots: Array
    others: Array
    edges: Array
    weights: Array
    """Empty if the lists have none."""


class _Plan(NamedTuple):
    rows: Array
    """In the order of their leaves. A *turn* is a position here."""

    turn_starts: Array
    """Where each turn's entries would start, were the lists laid out in this order."""

    leaf_turns: Array
    """The first turn of each leaf."""

    leaves: Array
    """By position."""

    row_leaves: Array
    """By turn."""

    split: Array
    """For each node, whether no one run has all its rows."""

    scale: float


class _Desk(NamedTuple):
    """What a thread works with. Its tallies are zero between runs."""

    around: Array
    """For each entry of the run, the neighbour's leaf."""

    loads: Array
    """Its weight, as a whole number."""

    edges: Array
    weights: Array
    touched: Array
    """From each level's start up to its `ends`, the nodes whose tallies are not zero."""

    ends: Array
    current: Array
    since: Array
    """For each level, the current node and the turn at which it became so."""

    meetings: Array
    """For each leaf, the lowest level whose current node holds it."""

    gains: Array
    rankings: Array
    """Rows of weight, name and edges: each level's central members, and last of all a node's links."""

    shares: Array
    """Its first cell is the number of rows in use."""


def survey(
    lists: Lists, nodes: Nodes, leaves: Array, split: Array, scale: float | None
) -> tuple[Survey, Array]:
    """The findings for whole clusters, and the shares of the `split` ones, which `settle` takes.

    Those have rows elsewhere, and so their parents do. Weights count as whole multiples of 1 / `scale`, so
    that their sums are the same in any order. Without weights there is no scale.
    """
    plan, runs = _planned(lists, nodes, leaves, split, scale or 1.0)
    sizes = take(plan.leaf_turns, nodes.firsts + nodes.widths, 0) - take(plan.leaf_turns, nodes.firsts, 0)
    room = np.where(plan.split, np.int32(MOST_LINKS + MOST_CENTRAL), sizes) * (nodes.names != NONE)
    members, links = (starts_of(np.minimum(room, most)) for most in (MOST_CENTRAL, MOST_LINKS))
    found = Survey(
        np.zeros((4, len(room)), np.int64),
        members,
        np.full(members[-1], NONE, np.int32),
        links,
        np.full(links[-1], NONE, np.int32),
        np.empty(links[-1], np.int64),
        np.empty(links[-1] if scale else 0, np.int64),
    )
    longest = max((int(plan.turn_starts[stop] - plan.turn_starts[start]) for start, stop in runs), default=0)

    def work(drawn: Iterator[tuple[int, int]]) -> list[Array]:
        desk, shares = _desk(nodes, longest, bool(scale)), []
        for start, stop in drawn:
            desk.shares[0, 0] = 1
            _lay_out(start, stop, lists, plan, desk)
            _sweep(start, stop, lists, nodes, plan, desk, found)
            shares.append(desk.shares[1 : desk.shares[0, 0]].copy())
        return shares

    shares = np.concatenate([np.empty((0, 5), np.int64), *chain(*in_shares(work, runs))])
    settle(found, shares[~split[shares[:, NODE]]])
    return found, shares[split[shares[:, NODE]]]


def settle(found: Survey, shares: Array) -> None:
    """Enter the findings for the clusters of which these are all the shares."""
    shares = shares[stable_order(shares[:, ITEM])]
    shares = shares[np.argsort(3 * shares[:, NODE] + shares[:, KIND], kind="stable")]
    firsts = np.flatnonzero((np.diff(shares[:, :COUNT], axis=0, prepend=NONE) != 0).any(axis=1))
    sums = np.column_stack([shares[firsts, :COUNT], np.add.reduceat(shares[:, COUNT:], firsts)])
    figures = sums[sums[:, KIND] == FIGURE]
    found.figures[figures[:, ITEM], figures[:, NODE]] = figures[:, COUNT]

    def strongest(kind: int, starts: Array) -> tuple[Array, Array]:
        rows = sums[sums[:, KIND] == kind]
        rows = rows[np.lexsort((-rows[:, WEIGHT], rows[:, NODE]))]
        node = rows[:, NODE]
        ranks = np.arange(len(rows)) - np.searchsorted(node, node)
        kept = ranks < np.minimum(found.figures[SIZE, node], starts[node + 1] - starts[node])
        return rows[kept], (starts[node] + ranks)[kept]

    rows, slots = strongest(MEMBER, found.member_slots)
    found.members[slots] = rows[:, ITEM]
    rows, slots = strongest(LINK, found.link_slots)
    found.others[slots], found.edges[slots] = rows[:, ITEM], rows[:, COUNT]
    np.add.at(found.figures[LINKS], rows[:, NODE], 1)
    if len(found.weights):
        found.weights[slots] = rows[:, WEIGHT]


def _planned(
    lists: Lists, nodes: Nodes, leaves: Array, split: Array, scale: float
) -> tuple[_Plan, list[tuple[int, int]]]:
    """Runs of turns, for threads. None crosses the edge of a split node, so it has at most one a level."""
    own = take(leaves, lists.places, NONE)
    rows = stable_order(own).astype(np.int32)
    row_leaves, turn_starts = take(own, rows, NONE), starts_of(take(np.diff(lists.starts), rows, 0))
    leaf_turns = starts_of(np.bincount(own, minlength=nodes.level_starts[1])).astype(np.int32)
    cuts, split = [stop for _, stop in row_slices(turn_starts, 4)], split.copy()
    for cut in (cut for cut in cuts if 0 < cut < len(rows)):
        before, after = row_leaves[cut - 1 : cut + 1]
        while before != NONE:
            split[before] |= before == after
            before, after = nodes.parents[before], nodes.parents[after]
    firsts = nodes.firsts[split]
    bounds = {0, *cuts, *leaf_turns[np.append(firsts, firsts + nodes.widths[split])].tolist()}
    return _Plan(rows, turn_starts, leaf_turns, leaves, row_leaves, split, scale), list(
        pairwise(sorted(bounds))
    )


def _desk(nodes: Nodes, entries: int, weighted: bool) -> _Desk:
    count, levels = len(nodes.names), len(nodes.level_starts) - 1
    return _Desk(
        around=np.empty(entries, np.int32),
        loads=np.empty(entries * weighted, np.int64),
        edges=np.zeros(count, np.uint32),
        weights=np.zeros(count * weighted, np.int64),
        touched=np.empty(count + levels, np.uint32),
        # One spare place for each level, since a node is written down before it is known to be new.
        ends=nodes.level_starts[:-1] + np.arange(levels),
        current=np.zeros(levels, np.int64),
        since=np.zeros(levels, np.int64),
        meetings=np.full(nodes.level_starts[1], levels, np.uint16),
        gains=np.zeros(levels + 1, np.int64),
        rankings=np.zeros((levels + 1, max(MOST_LINKS, MOST_CENTRAL), 3), np.int64),
        shares=np.empty((1 + count + levels * (3 + MOST_CENTRAL), 5), np.int64),
    )


@borrowing
def _lay_out(start: int, stop: int, lists: Lists, plan: _Plan, desk: _Desk) -> None:
    """Copy the lists of a run to the desk, in a loop of its own, which can read far ahead."""
    starts, neighbours, weights, rows, at = lists.starts, lists.neighbours, lists.weights, plan.rows, 0
    for turn in range(start, stop):
        prefetch(starts, rows[min(turn + 2 * _LOOK_AHEAD, stop - 1)])
        coming = starts[rows[min(turn + _LOOK_AHEAD, stop - 1)]]
        prefetch(neighbours, coming)
        prefetch(neighbours, coming + 16)
        first, length = starts[rows[turn]], plan.turn_starts[turn + 1] - plan.turn_starts[turn]
        for i in range(length):
            desk.around[np.uint64(at + i)] = neighbours[np.uint64(first + i)]
        if weights.size:
            prefetch(weights, coming)
            prefetch(weights, coming + 8)
            for i in range(length):
                desk.loads[np.uint64(at + i)] = max(int(weights[np.uint64(first + i)] * plan.scale + 0.5), 1)
        at += length
    look_up(plan.leaves, desk.around[:at], desk.around[:at])


@borrowing
def _sweep(
    start: int, stop: int, lists: Lists, nodes: Nodes, plan: _Plan, desk: _Desk, found: Survey
) -> None:
    levels = ended = desk.current.size
    for turn in range(start, stop):
        prefetch(lists.vertices, plan.rows[min(turn + _LOOK_AHEAD, stop - 1)])
        node = np.int64(plan.row_leaves[turn])
        for level in range(ended):
            desk.current[level], desk.since[level], node = node, turn, np.int64(nodes.parents[node])
            desk.rankings[level, :MOST_CENTRAL, 0] = -1
        for level in range(ended - 1, -1, -1):
            _mark(desk.current[level], level, nodes, desk.meetings)

        first = plan.turn_starts[turn] - plan.turn_starts[start]
        _add_row(first, plan.turn_starts[turn + 1] - plan.turn_starts[start], desk)
        inside, vertex = 0, np.int64(lists.vertices[plan.rows[turn]])
        for level in range(levels):
            inside, desk.gains[level] = inside + desk.gains[level], 0
            _rank(desk.rankings, level, MOST_CENTRAL, inside, vertex, 0)
        desk.gains[levels] = 0

        ended, coming = 0, plan.row_leaves[turn + 1] if turn + 1 < stop else nodes.level_starts[1]
        while (
            ended < levels and coming >= nodes.firsts[desk.current[ended]] + nodes.widths[desk.current[ended]]
        ):
            _close(ended, turn + 1 - desk.since[ended], nodes, plan.split, desk, found)
            ended += 1
        if ended:
            _mark(desk.current[ended - 1], ended, nodes, desk.meetings)


@inline
def _mark(node: int, level: int, nodes: Nodes, meetings: Array) -> None:
    first = nodes.firsts[node]
    for leaf in range(first, first + nodes.widths[node]):
        meetings[np.uint64(leaf)] = level


@inline
def _add_row(start: int, stop: int, desk: _Desk) -> None:
    """Tally these entries at level 0, and sum their weights by the level at which they come inside."""
    around, loads, edges, weights, touched, end = (*desk[:5], desk.ends[0])
    for at in range(start, stop):
        leaf, load = np.uint64(around[np.uint64(at)]), 1
        touched[np.uint64(end)] = leaf
        end += int(edges[leaf] == 0)
        edges[leaf] += 1
        if loads.size:
            load = loads[np.uint64(at)]
            weights[leaf] += load
        desk.gains[desk.meetings[leaf]] += load
    desk.ends[0] = end


@inline
def _rank(rankings: Array, which: int, most: int, weight: int, name: int, edges: int) -> None:
    """Enter a candidate among the `most` heaviest. The smaller name wins a tie."""
    at = most
    while at and (weight > rankings[which, at - 1, 0]) | (
        (weight == rankings[which, at - 1, 0]) & (name < rankings[which, at - 1, 1])
    ):
        at -= 1
        if at + 1 < most:
            for column in range(3):
                rankings[which, at + 1, column] = rankings[which, at, column]
    if at < most:
        rankings[which, at, 0], rankings[which, at, 1], rankings[which, at, 2] = weight, name, edges


@borrowing
def _close(level: int, size: int, nodes: Nodes, split: Array, desk: _Desk, found: Survey) -> None:
    """Write down what the level's current node has, and hand its tally to its parent."""
    edges, weights, touched, rankings = desk.edges, desk.weights, desk.touched, desk.rankings
    node, first, last = desk.current[level], nodes.level_starts[level] + level, desk.ends[level]
    if nodes.names[node] != NONE:
        slot, links, volume = found.link_slots[node], desk.current.size, 0
        most = found.link_slots[node + 1] - slot
        rankings[links, :most, 0] = -1
        for at in range(first, last):
            other = touched[np.uint64(at)]
            count, name = np.int64(edges[other]), np.int64(nodes.names[other])
            weight = weights[other] if weights.size else count
            volume += count
            if split[node] and other != node and name != NONE:
                _share(desk.shares, node, LINK, name, count, weight)
            elif not split[node]:
                _rank(rankings, links, most, weight if (other != node) & (name != NONE) else -2, name, count)

        for column, figure in enumerate((size, volume, np.int64(edges[node]))):
            if split[node]:
                _share(desk.shares, node, FIGURE, column, figure, 0)
            else:
                found.figures[column, node] = figure
        for at in range(min(size, MOST_CENTRAL)):
            if split[node]:
                _share(desk.shares, node, MEMBER, rankings[level, at, 1], 0, rankings[level, at, 0])
            else:
                found.members[found.member_slots[node] + at] = rankings[level, at, 1]
        for at in range(most):
            if rankings[links, at, 0] < 0:
                break
            found.figures[LINKS, node] += 1
            found.others[slot + at], found.edges[slot + at] = rankings[links, at, 1], rankings[links, at, 2]
            if weights.size:
                found.weights[slot + at] = rankings[links, at, 0]
    _hand_up(level, first, nodes.parents, desk)


@inline
def _hand_up(level: int, first: int, parents: Array, desk: _Desk) -> None:
    edges, weights, touched, top = desk.edges, desk.weights, desk.touched, level + 1 == desk.current.size
    end = 0 if top else desk.ends[level + 1]
    for at in range(first, desk.ends[level]):
        other = touched[np.uint64(at)]
        if not top:
            parent = np.uint64(parents[other])
            touched[np.uint64(end)] = parent
            end += int(edges[parent] == 0)
            edges[parent] += edges[other]
            if weights.size:
                weights[parent] += weights[other]
        edges[other] = 0
        if weights.size:
            weights[other] = 0
    desk.ends[level] = first
    if not top:
        desk.ends[level + 1] = end


@inline
def _share(shares: Array, node: int, kind: int, item: int, count: int, weight: int) -> None:
    at = shares[0, 0]
    shares[at, NODE], shares[at, KIND], shares[at, ITEM] = node, kind, item
    shares[at, COUNT], shares[at, WEIGHT], shares[0, 0] = count, weight, at + 1
