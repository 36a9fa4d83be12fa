"""Connected components by union-find. The root of a set is always its smallest member."""

from collections.abc import Iterable, Iterator

import numpy as np

from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array, borrowing, inline, kernel, prefetch
from structclust.kernels.primitives import lanes
from structclust.kernels.primitives.lanes import WIDTH
from structclust.kernels.threads import CACHE_SIZED, in_parallel, in_shares, row_slices, slices

_LOOK_AHEAD = 32

MOST_FORESTS = 4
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


@borrowing
def flatten(parent: Array, first: int) -> None:
    """Point the vertices from `first` on at their roots, or at their first ancestors before `first`.

    One pass is enough, since parents are smaller than their children.
    """
    for v in range(parent.size):
        if parent[v] >= first:
            parent[v] = parent[parent[v] - first]


def linked_components(sources: Array, targets: Array, size: int) -> Array:
    """The smallest member of each vertex's component under these links."""
    return joined_components([(sources, targets)], size)


def joined_components(parts: Iterable[tuple[Array, Array]], size: int) -> Array:
    """The same for links that come in parts, which need not all be in memory."""
    parent = np.arange(size, dtype=np.int32)
    for sources, targets in parts:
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

    def share(spans: Iterator[tuple[int, int]]) -> Array:
        parent = np.arange(len(halo_cores), dtype=np.int32)
        for start, stop in spans:
            _unite_all(*_core_edges(start, stop, rows, similarity, halo_cores, epsilon), parent)
        return parent

    parent, *others = in_shares(share, row_slices(rows.starts, CACHE_SIZED), most=MOST_FORESTS)
    for other in others:
        _unite_all(*links_to_parents(other), parent)
    flatten(parent, 0)
    return parent


@borrowing
def _follow_roots(start: int, stop: int, parent: Array, numbers: Array) -> None:
    """Threads may share `parent`: whatever they write there is an ancestor."""
    for v in range(start, stop):
        if v + _LOOK_AHEAD < stop:
            prefetch(parent, parent[v + _LOOK_AHEAD])
        numbers[v] = numbers[find(parent, v)]


@borrowing
def _unite_all(sources: Array, targets: Array, parent: Array) -> None:
    for i in range(sources.size):
        if i + _LOOK_AHEAD < sources.size:
            prefetch(parent, sources[i + _LOOK_AHEAD])
            prefetch(parent, targets[i + _LOOK_AHEAD])
        unite(parent, sources[i], targets[i])


@kernel
def links_to_parents(parent: Array) -> tuple[Array, Array]:
    """The members that are not roots, ascending, and their parents."""
    children, parents = np.empty_like(parent), np.empty_like(parent)
    count = 0
    for at in range(0, parent.size, WIDTH):
        present = lanes.within(at, parent.size)
        v, above = lanes.counting_from(at), lanes.load(parent, at, present)
        count = lanes.append((children, parents), count, (v, above), present & (v != above))
    return children[:count], parents[:count]


@kernel
def _core_edges(
    start: int, stop: int, rows: Rows, similarity: Array, cores: Array, epsilon: int
) -> tuple[Array, Array]:
    """The edges with CCS ≥ ε from these rows to larger vertices."""
    room = rows.starts[stop] - rows.starts[start]
    sources, targets = np.empty(room, np.int32), np.empty(room, np.int32)
    near = 0
    for row in range(start, stop):
        u = rows.offset + row
        for at in range(rows.starts[row], rows.starts[row + 1], WIDTH):
            present = lanes.within(at, rows.starts[row + 1])
            v, sigma = lanes.load(rows.neighbours, at, present), lanes.load(similarity, at, present)
            chosen = (lanes.minimum(sigma, cores[u]) >= epsilon) & (v > u)
            near = lanes.append((sources, targets), near, (u, v), chosen)
    count = 0
    for at in range(0, near, WIDTH):
        present = lanes.within(at, near)
        a, b = lanes.load(sources, at, present), lanes.load(targets, at, present)
        is_core = present & (lanes.gather(cores, b, present) >= epsilon)
        count = lanes.append((sources, targets), count, (a, b), is_core)
    return sources[:count], targets[:count]
