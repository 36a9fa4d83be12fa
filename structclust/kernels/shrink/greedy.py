"""Greedy SHRINK on a folded graph. A super-node is a group of whole sibling parts."""

import heapq

import numpy as np

from structclust.kernels import wide
from structclust.kernels.components import find
from structclust.kernels.jit import kernel
from structclust.kernels.shrink.network import Merges, Nodes, gain
from structclust.kernels.shrink.parts import Parts

# A group's row. MASS and DENSE describe its tie to the growing super-node, if VISIT is current.
FAMILY, NAME, PARTS, LAST_PART, VISIT, MASS, DENSE = range(7)
END = WAITING = -1


@kernel
def shrink_greedy(parts: Parts, nodes: Nodes, total: int, merges: Merges) -> None:
    """Grow a super-node from each unmerged vertex in turn, into `merges`. Each merge is a round.

    Dense partners wait in a heap by name. One that does not gain is dropped: the super-node only
    gets heavier, so it cannot gain until their tie grows, and then it is pushed again.
    Cost: each merge scans the ties of the partner.
    """
    part_count = parts.members[-1]
    group, next_part = np.empty(part_count, np.int32), np.empty(part_count, np.int32)
    groups = np.zeros((part_count, 7), np.int64)
    for family in range(parts.level.size):
        for part in range(parts.members[family], parts.members[family + 1]):
            group[part], next_part[part] = WAITING, END
            groups[part, FAMILY], groups[part, PARTS], groups[part, LAST_PART] = family, 1, part
    for vertex, leaf in enumerate(parts.leaves):
        if leaf >= 0:
            group[leaf], groups[leaf, NAME] = leaf, vertex
    partners = [np.int64(0)]
    visit = this_round = 0
    for vertex, leaf in enumerate(parts.leaves):
        if nodes.size[vertex] > 1 or merges.into[vertex] >= 0:
            continue
        root, newcomer, name = np.int64(leaf), np.int64(leaf), vertex
        while newcomer != END:
            if newcomer == root:
                visit += 1
                partners.clear()
            while newcomer != END:
                for tie in range(parts.starts[newcomer], parts.starts[newcomer + 1]):
                    if group[parts.siblings[tie]] == WAITING:
                        continue
                    other = find(group, parts.siblings[tie])
                    if groups[other, VISIT] != visit:
                        groups[other, VISIT], groups[other, MASS], groups[other, DENSE] = visit, 0, 0
                    groups[other, MASS] += parts.mass[tie]
                    groups[other, DENSE] |= parts.dense[tie]
                    if other != root and groups[other, DENSE]:
                        heapq.heappush(partners, groups[other, NAME] << 32 | other)
                newcomer = next_part[newcomer]

            while partners and newcomer == END:
                other = heapq.heappop(partners) & 0xFFFFFFFF
                partner = groups[other, NAME]
                rise = gain(
                    groups[other, MASS], wide.multiply(nodes.strength[name], nodes.strength[partner]), total
                )
                if group[other] != other or rise <= 0:
                    continue
                name, absorbed = min(name, partner), max(name, partner)
                nodes.strength[name] += nodes.strength[absorbed]
                nodes.size[name] += nodes.size[absorbed]
                family, this_round = groups[root, FAMILY], this_round + 1
                merges.into[absorbed], merges.round[absorbed], merges.gain[absorbed] = name, this_round, rise
                merges.density[absorbed], merges.size[absorbed] = parts.level[family], nodes.size[name]
                next_part[groups[root, LAST_PART]], groups[root, LAST_PART] = other, groups[other, LAST_PART]
                groups[root, PARTS] += groups[other, PARTS]
                group[other], newcomer = root, other
                whole, siblings = parts.whole[family], parts.members[family + 1] - parts.members[family]
                if groups[root, PARTS] == siblings and whole >= 0:
                    root = newcomer = group[whole] = whole
                groups[root, NAME] = name
