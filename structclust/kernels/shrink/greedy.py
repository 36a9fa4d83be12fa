"""Greedy SHRINK on a folded graph. A super-node is a *group* of whole sibling parts.

Each vertex has a turn, in which it grows while it can. It leaves a family only once that is one
super-node. So each family can play out its merges alone, given the *moment* at which each part
starts to grow in it: the turn in the high half of a number, and the turn's merges so far in the low.
"""

import heapq
from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, borrowing, kernel
from structclust.kernels.primitives import wide
from structclust.kernels.shrink.bonds import fill, hand_over, mass_between, prefetch_bond, room_for_bonds
from structclust.kernels.shrink.network import Merges, Nodes, gain
from structclust.kernels.shrink.parts import Parts
from structclust.kernels.shrink.states import (
    END,
    NAME,
    READY,
    SIZE,
    STRENGTH,
    WAITING,
    first_states,
    pair_gain,
    prefetch_records,
    sort_arrivals,
)

# A row for each position in a family. All but NEXT_PART describe its group, if it is the root of one.
PARTS, NEXT_PART, LAST_PART, TIES, QUEUED = range(5)
_LOOK_AHEAD = 12


class _Play(NamedTuple):
    parts: Parts
    states: Array
    total: int
    merges: Merges
    moments: Array
    """For each name, that of the merge which ended it."""

    group: Array
    """For each position in the family: the root of its group, or WAITING."""

    groups: Array


def shrink_greedy(parts: Parts, nodes: Nodes, total: int, merges: Merges) -> None:
    """Grow a super-node from each unmerged vertex in turn, into `merges`. Each merge is a round.

    Cost: ties × log(siblings).
    """
    largest, moments = int(np.diff(parts.members).max(initial=0)), np.zeros(len(nodes.size), np.int64)
    groups = np.empty(largest, np.int32), np.empty((largest, 5), np.int64)
    play = _Play(parts, first_states(parts, nodes, 1), total, merges, moments, *groups)
    _play_families(play, np.empty(largest, np.int64), room_for_bonds(parts))
    ended = np.flatnonzero(moments)
    merges.round[ended[np.argsort(moments[ended])]] = np.arange(1, len(ended) + 1, dtype=np.int32)


@kernel
def _play_families(play: _Play, arrivals: Array, room: Array) -> None:
    parts, states, partners = play.parts, play.states, [0][:0]
    family = _play_pairs(play, 0)
    while family < parts.level.size:
        first, stop = parts.members[family], parts.members[family + 1]
        count, bonds = _line_up(play, first, stop, arrivals), room[: fill(parts, first, stop, room)]
        sort_arrivals(arrivals, count)
        for arrival in range(count):
            root = arrivals[arrival] & 0xFFFFFFFF
            if play.group[root] == WAITING:
                play.group[root] = root
            if play.group[root] == root and play.groups[root, PARTS] == 1:
                _grow(play, family, root, _moment(states, first + root), bonds, partners)
        family = _play_pairs(play, family + 1)


@borrowing
def _play_pairs(play: _Play, start: int) -> int:
    """Play the families from `start` on while they are pairs, as nearly all are, and give the next."""
    parts, states = play.parts, play.states
    for family in range(start, parts.level.size):
        a = parts.members[family]
        if parts.members[family + 1] - a > 2:
            return family
        prefetch_records(parts, states, family, play.merges)
        b, rise = a + 1, pair_gain(parts, states, a, play.total)
        if rise > 0 and states[a, READY] and states[b, READY]:
            # A single vertex is there from the start, and does not wait for its turn to be taken.
            singles = states[a, SIZE] + states[b, SIZE] == 2
            turn = min(_moment(states, a), _moment(states, b))
            moment = 1 + (turn if singles else max(states[a, READY], states[b, READY]))
            _merge(play, family, (a, b, parts.whole[family]), moment, rise)
    return parts.level.size


@borrowing
def _moment(states: Array, part: int) -> int:
    return int((states[part, NAME] + 1) << 32 if states[part, SIZE] == 1 else states[part, READY])


@borrowing
def _line_up(play: _Play, first: int, stop: int, arrivals: Array) -> int:
    """Make each part a group. List those that get ready, as their turn and position, and count them."""
    groups, count = play.groups, 0
    for i in range(stop - first):
        play.group[i] = i if play.states[first + i, SIZE] == 1 else WAITING
        groups[i, PARTS], groups[i, NEXT_PART], groups[i, LAST_PART], groups[i, QUEUED] = 1, END, i, False
        groups[i, TIES] = play.parts.starts[first + i + 1] - play.parts.starts[first + i]
        if play.states[first + i, READY]:
            arrivals[count] = _moment(play.states, first + i) >> 32 << 32 | i
            count += 1
    return count


@kernel
def _grow(play: _Play, family: int, root: int, moment: int, bonds: Array, partners: list[int]) -> None:
    """Dense partners wait in a heap by name.

    One that does not gain is dropped: the super-node only gets heavier, so it cannot gain until
    their tie grows, and then it is pushed again. A group that has stopped growing gains with none
    of its dense partners. So after a merge with one, only a neighbour of the smaller side can have
    come to gain.
    """
    parts, states, groups, first = play.parts, play.states, play.groups, play.parts.members[family]
    _push_partners(play, first, root, partners)
    while partners:
        other = heapq.heappop(partners) & 0xFFFFFFFF
        groups[other, QUEUED] = False
        if other == root or play.group[other] != other:
            continue
        cross = wide.multiply(states[first + root, STRENGTH], states[first + other, STRENGTH])
        rise = gain(mass_between(bonds, root, other), cross, play.total)
        if rise <= 0:
            continue
        moment += 1
        if groups[root, PARTS] + groups[other, PARTS] == parts.members[family + 1] - first:
            _merge(play, family, (first + root, first + other, parts.whole[family]), moment, rise)
            play.group[other], groups[root, PARTS] = root, parts.members[family + 1] - first
            partners.clear()
            return
        if groups[other, TIES] > groups[root, TIES]:
            if groups[other, PARTS] == 1:  # It may not have had its turn.
                _push_partners(play, first, other, partners)
            root, other = other, root
        _merge(play, family, (first + root, first + other, first + root), moment, rise)
        _absorb(play, first, bonds, root, other, partners)


@borrowing
def _merge(play: _Play, family: int, rows: tuple[int, int, int], moment: int, rise: float) -> None:
    """Record the merge of the first two rows of the states, and put it in the third, if that is a part."""
    (a, b, merged), states, merges = rows, play.states, play.merges
    name, lost = min(states[a, NAME], states[b, NAME]), max(states[a, NAME], states[b, NAME])
    size, strength = states[a, SIZE] + states[b, SIZE], states[a, STRENGTH] + states[b, STRENGTH]
    merges.into[lost], merges.size[lost], merges.gain[lost] = name, size, rise
    merges.density[lost], play.moments[lost] = play.parts.level[family], moment
    if merged >= 0:
        states[merged, READY], states[merged, NAME] = moment, name
        states[merged, SIZE], states[merged, STRENGTH] = size, strength


@kernel
def _push_partners(play: _Play, first: int, part: int, partners: list[int]) -> None:
    """The dense partners of a group of one part."""
    parts = play.parts
    for tie in range(parts.starts[first + part], parts.starts[first + part + 1]):
        if parts.dense[tie]:
            _push(play, first, parts.siblings[tie] - first, partners)


@kernel
def _push(play: _Play, first: int, part: int, partners: list[int]) -> None:
    root = play.group[part]
    if root != WAITING and not play.groups[root, QUEUED]:
        play.groups[root, QUEUED] = True
        heapq.heappush(partners, int(play.states[first + root, NAME]) << 32 | root)


@borrowing
def _root(group: Array, part: int) -> int:
    return part if group[part] == WAITING else int(group[part])


@kernel
def _absorb(play: _Play, first: int, bonds: Array, large: int, small: int, partners: list[int]) -> None:
    """Unite two groups, and push the dense partners whose tie has grown."""
    starts, siblings, group, groups = play.parts.starts, play.parts.siblings, play.group, play.groups
    part = small
    while part != END:
        group[part], part = large, groups[part, NEXT_PART]
    part = small
    while part != END:
        begin, end = starts[first + part], starts[first + part + 1]
        for tie in range(begin - _LOOK_AHEAD, end):
            if tie + _LOOK_AHEAD < end:
                soon = _root(group, siblings[tie + _LOOK_AHEAD] - first)
                prefetch_bond(bonds, small, soon)
                prefetch_bond(bonds, large, soon)
            other = _root(group, siblings[tie] - first) if tie >= begin else large
            if other != large and hand_over(bonds, small, large, other):
                _push(play, first, other, partners)
        part = groups[part, NEXT_PART]
    groups[groups[large, LAST_PART], NEXT_PART], groups[large, LAST_PART] = small, groups[small, LAST_PART]
    groups[large, PARTS] += groups[small, PARTS]
    groups[large, TIES] += groups[small, TIES]
