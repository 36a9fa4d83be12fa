"""Merges of the pairs of nodes whose link is furthest above chance."""

import numpy as np

from structclust.kernels.graph.components import find, flatten
from structclust.kernels.jit import Array, kernel
from structclust.kernels.levels.lists import Lists


def closest(
    lists: Lists, within: Array, volumes: Array, sizes: Array, max_size: int
) -> tuple[Array, Array, Array]:
    """Nodes, the closest neighbour that each may merge with, and the resolution at which it would, scaled."""
    others, closeness = _closest(lists, within, volumes, sizes, max_size)
    rows = np.flatnonzero(closeness)
    return lists.halo[lists.offset + rows], lists.halo[others[rows]], closeness[rows]


@kernel
def _closest(lists: Lists, within: Array, volumes: Array, sizes: Array, max_size: int) -> tuple[Array, Array]:
    offset, starts, neighbours, weights = lists.offset, lists.starts, lists.neighbours, lists.weights
    others, closeness = np.zeros(starts.size - 1, np.int32), np.zeros(starts.size - 1, np.float64)
    for row in range(others.size):
        u = offset + row
        for e in range(starts[row], starts[row + 1]):
            v = neighbours[e]
            if within[v] == within[u] and sizes[u] + sizes[v] <= max_size:
                ratio = (weights[e] if weights.size else 1) / (float(volumes[u]) * float(volumes[v]))
                if ratio > closeness[row] or (ratio == closeness[row] and v < others[row]):
                    others[row], closeness[row] = v, ratio
    return others, closeness


def unite_pairs(sources: Array, targets: Array, sizes: Array, max_size: int, merges: int) -> Array:
    """The smallest member of each node's group, after the first `merges` pairs that fit have been united."""
    parent = np.arange(len(sizes), dtype=np.int32)
    _unite_pairs(sources, targets, sizes.copy(), max_size, merges, parent)
    flatten(parent, 0)
    return parent


@kernel
def _unite_pairs(
    sources: Array, targets: Array, sizes: Array, max_size: int, merges: int, parent: Array
) -> None:
    for i in range(sources.size):
        a, b = find(parent, sources[i]), find(parent, targets[i])
        if merges and a != b and sizes[a] + sizes[b] <= max_size:
            parent[max(a, b)], sizes[min(a, b)] = min(a, b), sizes[a] + sizes[b]
            merges -= 1
