"""Greedy SHRINK on a folded graph. A super-node is a group of whole sibling parts."""

import heapq

import numpy as np

from structclust.kernels import wide
from structclust.kernels.components import find
from structclust.kernels.jit import Array, borrowing, kernel
from structclust.kernels.shrink.bonds import bond_between, bonds_of, hand_over, span_of
from structclust.kernels.shrink.network import Merges, Nodes, gain
from structclust.kernels.shrink.parts import Parts

# A part's row. All but NEXT_PART describe its group, if it is the root of one.
FAMILY, NAME, PARTS, NEXT_PART, LAST_PART, TIES = range(6)
END = WAITING = -1


def shrink_greedy(parts: Parts, nodes: Nodes, total: int, merges: Merges) -> None:
    """Grow a super-node from each unmerged vertex in turn, into `merges`. Each merge is a round.

    Partners wait in a heap by name. One that does not gain is dropped: the super-node only gets
    heavier, so it cannot gain until their tie grows, and then it is pushed again.

    A group that has stopped growing gains with none of its dense partners. So after a merge with one,
    only a neighbour of the smaller side can have come to gain. Cost: ties × log(siblings).
    """
    group, groups = np.full(parts.members[-1], WAITING, np.int32), np.empty((parts.members[-1], 6), np.int32)
    _start(parts, group, groups)
    _grow(parts, nodes, total, merges, group, groups, bonds_of(parts))


@borrowing
def _start(parts: Parts, group: Array, groups: Array) -> None:
    for family in range(parts.level.size):
        for part in range(parts.members[family], parts.members[family + 1]):
            groups[part, FAMILY], groups[part, PARTS] = family, 1
            groups[part, NEXT_PART], groups[part, LAST_PART] = END, part
            groups[part, TIES] = parts.starts[part + 1] - parts.starts[part]
    for vertex, leaf in enumerate(parts.leaves):
        if leaf >= 0:
            group[leaf], groups[leaf, NAME] = leaf, vertex


@kernel
def _grow(
    parts: Parts, nodes: Nodes, total: int, merges: Merges, group: Array, groups: Array, bonds: Array
) -> None:
    partners, this_round = [0][:0], 0
    for vertex, leaf in enumerate(parts.leaves):
        if leaf < 0 or nodes.size[vertex] > 1 or merges.into[vertex] >= 0:
            continue
        root, name = int(np.int64(leaf)), vertex
        _push_neighbours(parts, group, groups, root, partners)
        while partners:
            other, family = heapq.heappop(partners) & 0xFFFFFFFF, groups[root, FAMILY]
            if other == root or group[other] != other:
                continue
            partner = groups[other, NAME]
            mass, dense = bond_between(bonds, span_of(parts, family), root, other)
            rise = gain(mass, wide.multiply(nodes.strength[name], nodes.strength[partner]), total)
            if not dense or rise <= 0:
                continue
            name, absorbed, this_round = min(name, partner), max(name, partner), this_round + 1
            nodes.strength[name] += nodes.strength[absorbed]
            nodes.size[name] += nodes.size[absorbed]
            merges.into[absorbed], merges.round[absorbed], merges.gain[absorbed] = name, this_round, rise
            merges.density[absorbed], merges.size[absorbed] = parts.level[family], nodes.size[name]

            whole, siblings = parts.whole[family], parts.members[family + 1] - parts.members[family]
            if groups[root, PARTS] + groups[other, PARTS] == siblings:
                partners.clear()
                if whole >= 0:
                    root = group[whole] = whole
                    _push_neighbours(parts, group, groups, root, partners)
            else:
                if groups[other, TIES] > groups[root, TIES]:
                    if groups[other, PARTS] == 1:  # It may not have had its turn.
                        _push_neighbours(parts, group, groups, other, partners)
                    root, other = other, root
                _push_neighbours(parts, group, groups, other, partners)
                _absorb(parts, group, groups, bonds, root, other)
            groups[root, NAME] = name


@kernel
def _push_neighbours(parts: Parts, group: Array, groups: Array, root: int, partners: list[int]) -> None:
    part = root
    while part != END:
        for tie in range(parts.starts[part], parts.starts[part + 1]):
            if group[parts.siblings[tie]] != WAITING:
                other = find(group, parts.siblings[tie])
                if other != root:
                    heapq.heappush(partners, int(np.int64(groups[other, NAME])) << 32 | other)
        part = groups[part, NEXT_PART]


@borrowing
def _absorb(parts: Parts, group: Array, groups: Array, bonds: Array, large: int, small: int) -> None:
    span, part = span_of(parts, groups[large, FAMILY]), small
    group[small] = large
    while part != END:
        for tie in range(parts.starts[part], parts.starts[part + 1]):
            sibling = parts.siblings[tie]
            other = sibling if group[sibling] == WAITING else find(group, sibling)
            if other != large:
                hand_over(bonds, span, small, large, other)
        part = groups[part, NEXT_PART]
    groups[groups[large, LAST_PART], NEXT_PART], groups[large, LAST_PART] = small, groups[small, LAST_PART]
    groups[large, PARTS] += groups[small, PARTS]
    groups[large, TIES] = min(groups[large, TIES] + groups[small, TIES], 2**31 - 1)
