"""Connected components by union-find. The root of a set is always its smallest member."""

import numpy as np

from structclust.kernels import lanes
from structclust.kernels.adjacency import Rows
from structclust.kernels.jit import Array, inline, kernel, prefetch
from structclust.kernels.lanes import WIDTH
from structclust.kernels.threads import in_parallel, row_slices, slices

_BATCH = 4096
_LOOK_AHEAD = 16

MOST_COPIES = 4
"""Each thread unites in a forest of its own, which costs memory and must be merged."""


@inline
def find(parent: Array, v: int) -> int:
    while parent[v] != v:
        parent[v] = parent[parent[v]]
        v = parent[v]
    return v


@inline
def unite(parent: Array, u: int, v: int) -> bool:
    """Join the sets of u and v. False if they were one already."""
    a, b = find(parent, u), find(parent, v)
    parent[max(a, b)] = min(a, b)
    return a != b


@kernel
def flatten(parent: Array, first: int) -> None:
    """Point the vertices from `first` on at their roots, or at their first ancestors before `first`.

    One pass is enough, since parents are smaller than their children.
    """
    for v in range(parent.size):
        if parent[v] >= first:
            parent[v] = parent[parent[v] - first]


def linked_components(sources: Array, targets: Array, size: int) -> Array:
    """The smallest member of each vertex's component under these links."""
    parent = np.arange(size, dtype=np.int32)
    _unite_all(sources, targets, parent)
    flatten(parent, 0)
    return parent


def number_sets(parent: Array) -> tuple[Array, int]:
    """Each member's set, numbered from 0, and how many there are. Parents here may be of any size."""
    roots = np.flatnonzero(parent == np.arange(len(parent), dtype=np.int32))
    numbers = np.empty_like(parent)
    numbers[roots] = np.arange(len(roots), dtype=np.int32)
    in_parallel(_follow_roots, [(*span, parent, numbers) for span in slices(len(parent))])
    return numbers, len(roots)


def core_components(rows: Rows, similarity: Array, halo_cores: Array, epsilon: int) -> Array:
    """For each position of the halo, the smallest position that edges with CCS ≥ ε connect it to."""
    parts = row_slices(rows.starts, per_thread=1, most=MOST_COPIES)
    parent, *others = in_parallel(_unite_cores, [(*p, rows, similarity, halo_cores, epsilon) for p in parts])
    for other in others:
        _unite_all(np.arange(len(other), dtype=np.int32), other, parent)
    flatten(parent, 0)
    return parent


@kernel
def _follow_roots(start: int, stop: int, parent: Array, numbers: Array) -> None:
    """Threads may share `parent`: whatever they write there is an ancestor."""
    for v in range(start, stop):
        if v + _LOOK_AHEAD < stop:
            prefetch(parent, parent[v + _LOOK_AHEAD])
        numbers[v] = numbers[find(parent, v)]


@kernel
def _unite_all(sources: Array, targets: Array, parent: Array) -> None:
    for i in range(sources.size):
        if i + _LOOK_AHEAD < sources.size:
            prefetch(parent, sources[i + _LOOK_AHEAD])
            prefetch(parent, targets[i + _LOOK_AHEAD])
        if sources[i] != targets[i]:
            unite(parent, sources[i], targets[i])


@kernel
def _unite_cores(start: int, stop: int, rows: Rows, similarity: Array, cores: Array, epsilon: int) -> Array:
    """A flat forest of the core edges from the rows `start:stop` to larger vertices."""
    parent = np.arange(cores.size, dtype=np.int32)
    sources, targets = np.empty(_BATCH + WIDTH, np.int32), np.empty(_BATCH + WIDTH, np.int32)
    count = 0
    for row in range(start, stop):
        u = rows.offset + row
        if cores[u] >= epsilon:
            for at in range(rows.starts[row], rows.starts[row + 1], WIDTH):
                present = lanes.within(at, rows.starts[row + 1])
                v = lanes.load(rows.neighbours, at, present)
                near = (lanes.load(similarity, at, present) >= epsilon) & (v > u)
                count = lanes.append((sources, targets), count, (u, v), near)
                if count >= _BATCH:
                    _unite_to_cores(sources[:count], targets[:count], cores, epsilon, parent)
                    count = 0
    _unite_to_cores(sources[:count], targets[:count], cores, epsilon, parent)
    flatten(parent, 0)
    return parent


@kernel
def _unite_to_cores(sources: Array, targets: Array, cores: Array, epsilon: int, parent: Array) -> None:
    count = 0
    for at in range(0, targets.size, WIDTH):
        present = lanes.within(at, targets.size)
        u, v = lanes.load(sources, at, present), lanes.load(targets, at, present)
        is_core = present & (lanes.gather(cores, v, present) >= epsilon)
        count = lanes.append((sources, targets), count, (u, v), is_core)
    _unite_all(sources[:count], targets[:count], parent)
