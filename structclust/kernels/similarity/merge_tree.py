"""The merge tree of a set of links.

The tree is a union-find forest that is never flattened. Union by size keeps it logarithmically deep.
"""

from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, borrowing, inline, kernel, prefetch
from structclust.kernels.similarity.links import Links
from structclust.kernels.threads import in_parallel, slices

PARENT, PARENT_PLACE = 0, 1
_LOOK_AHEAD = 32


class Order(NamedTuple):
    """The shape of a merge tree."""

    nodes: Array
    """int32, a row for each vertex: its PARENT and that one's place. A root has itself and 0."""

    places: Array
    """Where each vertex stands when every root is followed by the trees that it absorbed, in their turn."""


class MergeTree(NamedTuple):
    order: Order
    merges: Links
    """For each step: the root that was absorbed, the root that absorbed it, and the level."""

    def steps_at(self, levels: Array | int) -> Array:
        """How many merges have happened at each of these levels."""
        rising = self.merges.levels[::-1]
        return len(rising) - np.searchsorted(rising, np.asarray(levels, rising.dtype))


def merge_tree(links: Links, vertex_count: int) -> MergeTree:
    """Apply links, given by falling level. Those that close a cycle are passed over."""
    parent, offsets = np.full(vertex_count, -1, np.int32), np.empty(vertex_count, np.int32)
    merges = Links(*np.empty((3, vertex_count), np.int32))
    merges = merges.take(slice(_merge(links, parent, merges, offsets)))
    order = Order(np.empty((vertex_count, 2), np.int32), np.empty(vertex_count, np.int32))
    _place(parent, offsets, order.places, merges)
    in_parallel(_link, [(*span, parent, *order) for span in slices(vertex_count)])
    return MergeTree(order, merges)


@borrowing
def _merge(links: Links, parent: Array, merges: Links, offsets: Array) -> int:
    """Record the merges and the size that each absorbing tree had, and count them.

    In place of a parent, a root has minus the size of its tree.
    """
    step = 0
    for i in range(links.levels.size):
        if i + 2 * _LOOK_AHEAD < links.levels.size:
            prefetch(parent, links.sources[i + 2 * _LOOK_AHEAD])
            prefetch(parent, links.targets[i + 2 * _LOOK_AHEAD])
            prefetch(parent, max(parent[links.sources[i + _LOOK_AHEAD]], 0))
            prefetch(parent, max(parent[links.targets[i + _LOOK_AHEAD]], 0))
        a, b = _root(parent, links.sources[i]), _root(parent, links.targets[i])
        if a != b:
            if parent[a] < parent[b]:
                a, b = b, a
            merges.sources[step], merges.targets[step], merges.levels[step] = a, b, links.levels[i]
            offsets[step] = -parent[b]
            parent[b] += parent[a]
            parent[a] = b
            step += 1
    return step


@inline
def _root(parent: Array, v: int) -> int:
    while parent[np.uint32(v)] >= 0:
        v = parent[np.uint32(v)]
    return v


@borrowing
def _place(parent: Array, offsets: Array, places: Array, merges: Links) -> None:
    taken = 0
    for v in range(parent.size):
        places[v] = taken
        taken -= min(parent[v], 0)
    for step in range(merges.levels.size - 1, -1, -1):
        places[np.uint32(merges.sources[step])] = places[np.uint32(merges.targets[step])] + offsets[step]


@borrowing
def _link(start: int, stop: int, parent: Array, nodes: Array, places: Array) -> None:
    for v in range(start, stop):
        prefetch(places, parent[min(v + _LOOK_AHEAD, stop - 1)])
        nodes[v, PARENT] = v if parent[v] < 0 else parent[v]
        nodes[v, PARENT_PLACE] = 0 if parent[v] < 0 else places[parent[v]]


@kernel
def cut(merges: Links, steps: int, vertex_count: int) -> Array:
    """The root of each vertex's tree after so many steps."""
    roots = np.arange(vertex_count, dtype=np.int32)
    for step in range(steps - 1, -1, -1):
        roots[np.uint32(merges.sources[step])] = roots[np.uint32(merges.targets[step])]
    return roots
