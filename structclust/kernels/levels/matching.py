"""More pairs from a set of pairs, by alternating paths and the shrinking of odd cycles (Edmonds, 1965)."""

import numpy as np

from structclust.kernels.graph.components import find
from structclust.kernels.jit import Array, kernel
from structclust.kernels.levels.labels import singletons
from structclust.kernels.levels.lists import Lists

_UNSEEN, _EVEN, _ODD, _SPENT = range(4)


def more_pairs(lists: Lists, labels: Array, wanted: int) -> Array:
    """From named clusters of one or two nodes of a whole network, `wanted` pairs, or as many as it has."""
    nodes, mates = singletons(len(labels)), np.full(len(labels), -1, np.int64)
    second = np.flatnonzero(labels != nodes)
    mates[second], mates[labels[second]] = labels[second], second
    _augment(lists.starts, lists.neighbours.astype(np.int64), mates, wanted - len(second))
    return np.where(mates < 0, nodes, np.minimum(nodes, mates)).astype(np.int32)


@kernel
def _augment(starts: Array, neighbours: Array, mates: Array, missing: int) -> None:
    count, stamp = mates.size, 0
    kinds, before, stamps = np.zeros(count, np.int8), np.zeros(count, np.int64), np.zeros(count, np.int64)
    bases, tree, queue = (
        np.arange(count).astype(np.int32),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
    )
    for root in range(count):
        if missing <= 0 or mates[root] >= 0:
            continue
        tree[0] = queue[0] = root
        kinds[root], grown, done, queued, free = _EVEN, 1, 0, 1, -1
        while done < queued and free < 0:
            u, done = queue[done], done + 1
            for e in range(starts[u], starts[u + 1]):
                v = neighbours[e]
                if kinds[v] == _UNSEEN:
                    before[v] = u
                    if mates[v] < 0:
                        free = v
                        break
                    kinds[v], kinds[mates[v]] = _ODD, _EVEN
                    tree[grown], tree[grown + 1], queue[queued] = v, mates[v], mates[v]
                    grown, queued = grown + 2, queued + 1
                elif kinds[v] == _EVEN and find(bases, u) != find(bases, v):
                    stamp += 1
                    base = _meeting(u, v, bases, mates, before, stamps, stamp)
                    queued = _shrink(u, v, base, bases, mates, before, kinds, queue, queued)
                    queued = _shrink(v, u, base, bases, mates, before, kinds, queue, queued)
        # No later path leads through a tree in which none was found.
        for node in tree[:grown]:
            kinds[node], bases[node] = _SPENT if free < 0 else _UNSEEN, node
        missing -= int(free >= 0)
        while free >= 0:
            freed = mates[before[free]]
            mates[free], mates[before[free]] = before[free], free
            free = freed


@kernel
def _meeting(u: int, v: int, bases: Array, mates: Array, before: Array, stamps: Array, stamp: int) -> int:
    """The first base that both nodes have on their ways to the root."""
    while True:
        if u >= 0:
            u = np.int64(find(bases, u))
            if stamps[u] == stamp:
                return u
            stamps[u] = stamp
            u = before[mates[u]] if mates[u] >= 0 else -1
        u, v = v, u


@kernel
def _shrink(
    u: int,
    v: int,
    base: int,
    bases: Array,
    mates: Array,
    before: Array,
    kinds: Array,
    queue: Array,
    queued: int,
) -> int:
    """Fold the way from `u` to the base into it, so that a path may go round either side."""
    while find(bases, u) != base:
        before[u], v = v, mates[u]
        if kinds[v] == _ODD:
            kinds[v], queue[queued] = _EVEN, v
            queued += 1
        for node in u, v:
            bases[node] = base if bases[node] == node else bases[node]
        u = before[v]
    return queued
