"""RaRe's recursion in one sweep.

Ranks are fixed, so each component that the recursion meets is a component of all the vertices below
some rank. These nest in a tree: a vertex stands for the component in which it ranks highest, and its
children for those into which its removal breaks that one.
"""

import numpy as np

from structclust.kernels.graph.components import find
from structclust.kernels.jit import Array, kernel
from structclust.kernels.overlap.sets import Sets, by_label
from structclust.kernels.similarity.links import Links


def removal_cores(forest: Links, by_rank: Array, remove: int, min_core: int, max_core: int) -> Sets:
    """The cores. A link's level is the place of its upper end in `by_rank`, counted from 1."""
    count = len(by_rank)
    upper = by_rank[forest.levels - 1]
    lower = np.where(upper == forest.sources, forest.targets, forest.sources)
    parents, sizes = np.full(count, -1, np.int32), np.ones(count, np.int32)
    _nest(upper, lower, np.arange(count, dtype=np.int32), parents, sizes)
    tops = _recurse(by_rank, parents, sizes, remove, max_core)
    members = np.flatnonzero((min_core <= sizes[tops]) & (sizes[tops] <= max_core))
    return by_label(members, tops[members])


@kernel
def _nest(upper: Array, lower: Array, tops: Array, parents: Array, sizes: Array) -> None:
    """Fill in the tree's `parents` and `sizes`, from links that come by rising rank of their upper ends."""
    for i in range(upper.size):
        child = find(tops, lower[i])
        tops[child] = parents[child] = upper[i]
        sizes[upper[i]] += sizes[child]


@kernel
def _recurse(by_rank: Array, parents: Array, sizes: Array, remove: int, max_core: int) -> Array:
    """For each vertex, the top of the last component that it was in: too large if it was removed.

    Vertices come by falling rank, so the first `remove` to reach a large component are its highest.
    """
    tops, removed = np.empty(by_rank.size, np.int32), np.zeros(by_rank.size, np.int32)
    for v in by_rank:
        top = v if parents[v] < 0 or removed[tops[parents[v]]] == remove else tops[parents[v]]
        tops[v] = top
        removed[top] += sizes[top] > max_core
    return tops
