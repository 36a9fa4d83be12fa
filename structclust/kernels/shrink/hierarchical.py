"""Hierarchical SHRINK on a folded graph.

A part is *ready* from the round after it has shrunk to one super-node, and a micro-community is a
*group* of ready siblings connected by dense ties. Groups only grow, and a group's gain changes only
when it does. So each family can play out all its rounds alone, as its parts arrive.
"""

import numpy as np

from structclust.kernels.jit import Array, borrowing, kernel, opaque
from structclust.kernels.primitives import wide
from structclust.kernels.shrink.network import Merges, Nodes, gain
from structclust.kernels.shrink.parts import Parts
from structclust.kernels.shrink.states import (
    BLOCK,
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

# A group's row. Its parts and its super-nodes are two linked lists, of positions in the family.
PARTS, NEXT_PART, LAST_PART, NEXT_NODE, LAST_NODE, VOLUME, INSIDE, SUM, CROSS_HIGH, CROSS_LOW = range(10)


def shrink_hierarchical(parts: Parts, nodes: Nodes, total: int, rounds_done: int, merges: Merges) -> None:
    """Run all remaining rounds, into `merges`. Cost: ties × log(siblings)."""
    states = first_states(parts, nodes, rounds_done + 1)
    _play_families(parts, states, total, int(np.diff(parts.members).max(initial=0)), merges)


@kernel
def _play_families(parts: Parts, states: Array, total: int, largest: int, merges: Merges) -> None:
    group, groups = np.empty(largest, np.int32), np.empty((largest, 10), np.int64)
    arrivals, judged = np.empty(largest, np.int64), np.empty(largest, np.int64)
    family = _play_pairs(parts, states, 0, total, merges)
    while family < parts.level.size:
        first, size = parts.members[family], parts.members[family + 1] - parts.members[family]
        level, count = parts.level[family], 0
        for i in range(size):
            group[i], judged[i] = WAITING, 0
            if states[first + i, READY] and states[first + i, BLOCK] <= level:
                arrivals[count] = states[first + i, READY] << 32 | i
                count += 1
        sort_arrivals(arrivals, count)

        start = 0
        while start < count:
            this_round, stop = arrivals[start] >> 32, start
            while stop < count and arrivals[stop] >> 32 == this_round:
                i = arrivals[stop] & 0xFFFFFFFF
                _arrive(parts, first, i, states[first + i, STRENGTH], group, groups)
                stop += 1
            for arrival in range(start, stop):
                root = group[arrivals[arrival] & 0xFFFFFFFF]
                if judged[root] == this_round or groups[root, NEXT_NODE] == END:
                    continue
                judged[root] = this_round
                rise = gain(groups[root, INSIDE], _cross(groups, root), total)
                if rise > 0:
                    _shrink(states, first, groups, root, (this_round, level, rise), merges)
                    if groups[root, PARTS] == size and parts.whole[family] >= 0:
                        for column in range(states.shape[1]):
                            states[parts.whole[family], column] = states[first + root, column]
            start = stop
        family = _play_pairs(parts, states, family + 1, total, merges)


@borrowing
def _play_pairs(parts: Parts, states: Array, start: int, total: int, merges: Merges) -> int:
    """Play the families from `start` on while they are pairs, as nearly all are, and give the next.

    A pair has one chance: the round in which both its parts are ready.
    """
    for family in range(start, parts.level.size):
        a, level, whole = parts.members[family], parts.level[family], parts.whole[family]
        if parts.members[family + 1] - a > 2:
            return family
        prefetch_records(parts, states, family, merges)
        b, rise = a + 1, pair_gain(parts, states, a, total)
        block = max(states[a, BLOCK], states[b, BLOCK])
        if rise > 0 and min(states[a, READY], states[b, READY]) and block <= level:
            name, lost = min(states[a, NAME], states[b, NAME]), max(states[a, NAME], states[b, NAME])
            this_round, size = max(states[a, READY], states[b, READY]), states[a, SIZE] + states[b, SIZE]
            merges.into[lost], merges.size[lost] = name, size
            merges.round[lost], merges.density[lost], merges.gain[lost] = this_round, level, rise
            if whole >= 0:
                states[whole, READY], states[whole, NAME], states[whole, BLOCK] = this_round + 1, name, block
                states[whole, STRENGTH], states[whole, SIZE] = states[a, STRENGTH] + states[b, STRENGTH], size
    return parts.level.size


@borrowing
def _shrink(
    states: Array, first: int, groups: Array, root: int, event: tuple[int, int, float], merges: Merges
) -> None:
    """Merge a group's super-nodes into the state of its root. `event` is the round, density and gain."""
    name, size, block, node = states[first + root, NAME], 0, 0, root
    while node != END:
        name, block = min(name, states[first + node, NAME]), max(block, states[first + node, BLOCK])
        size += states[first + node, SIZE]
        node = groups[node, NEXT_NODE]
    node = root
    while node != END:
        lost = states[first + node, NAME]
        if lost != name:
            merges.into[lost], merges.size[lost] = name, size
            merges.round[lost], merges.density[lost], merges.gain[lost] = event
        node = groups[node, NEXT_NODE]
    part = first + root
    states[part, READY], states[part, NAME], states[part, BLOCK] = event[0] + 1, name, block
    states[part, STRENGTH], states[part, SIZE] = groups[root, SUM], size
    _hold_one_node(groups, root)


@borrowing
def _hold_one_node(groups: Array, root: int) -> None:
    groups[root, NEXT_NODE], groups[root, LAST_NODE] = END, root
    groups[root, INSIDE] = groups[root, CROSS_HIGH] = groups[root, CROSS_LOW] = 0


@borrowing
def _cross(groups: Array, root: int) -> wide.Wide:
    """Σ DS·DS over the pairs of the group's super-nodes."""
    return np.uint64(groups[root, CROSS_HIGH]), np.uint64(groups[root, CROSS_LOW])


@borrowing
def _arrive(parts: Parts, first: int, i: int, strength: int, group: Array, groups: Array) -> None:
    """Make the family's part i a group, and unite that with the groups to which it has a dense tie."""
    begin, end = parts.starts[first + i], parts.starts[first + i + 1]
    group[i], groups[i, PARTS], groups[i, NEXT_PART], groups[i, LAST_PART] = i, 1, END, i
    groups[i, VOLUME], groups[i, SUM] = end - begin, strength
    _hold_one_node(groups, i)
    for link in range(begin, end):
        if not parts.dense[link] or group[parts.siblings[link] - first] == WAITING:
            continue
        a, b = group[i], group[parts.siblings[link] - first]
        if a == b:
            continue
        # The ties of the smaller group are searched for those between the two.
        small, large = (a, b) if groups[a, VOLUME] < groups[b, VOLUME] else (b, a)
        groups[large, INSIDE] += _mass_to(parts, first, small, large, group, groups)
        cross = wide.add(_cross(groups, small), _cross(groups, large))
        cross = wide.add(cross, wide.multiply(groups[small, SUM], groups[large, SUM]))
        groups[large, CROSS_HIGH], groups[large, CROSS_LOW] = cross
        for column in (PARTS, VOLUME, INSIDE, SUM):
            groups[large, column] += groups[small, column]
        for link_to, last in ((NEXT_PART, LAST_PART), (NEXT_NODE, LAST_NODE)):
            groups[groups[large, last], link_to], groups[large, last] = small, groups[small, last]
        part = small
        while part != END:
            group[part], part = large, groups[part, NEXT_PART]


@borrowing
def _mass_to(parts: Parts, first: int, root: int, other: int, group: Array, groups: Array) -> int:
    mass, part = 0, root
    while part != END:
        for tie in range(np.uint64(parts.starts[first + part]), np.uint64(parts.starts[first + part + 1])):
            mass += parts.mass[tie] * (opaque(group[np.uint64(parts.siblings[tie] - first)]) == other)
        part = groups[part, NEXT_PART]
    return mass
