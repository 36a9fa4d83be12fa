"""Weighted adjacency lists, and the passes over them that do not depend on an objective."""

from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.graph.components import flatten, unite
from structclust.kernels.jit import Array, borrowing, kernel, prefetch
from structclust.kernels.threads import in_parallel, over_rows, row_slices

NOTHING = np.empty(0, np.int64)

_AHEAD = 32


class Lists(NamedTuple):
    """One shard of a network, laid out like `Rows`. A node is a vertex or a contracted cluster."""

    offset: int
    starts: Array
    neighbours: Array
    """In no fixed order."""

    weights: Array
    """int64 per entry, or empty where every edge weighs 1. Sums of integers are exact in any order."""

    halo: Array
    sizes: Array
    """int64 per row: its vertices."""

    volumes: Array
    """int64 per row: the weight of all the entries that its vertices have in the graph."""

    loops: Array = NOTHING
    """int64 per row: the part of its volume that lies inside it. Empty where the nodes are vertices."""

    @property
    def own(self) -> slice:
        """The rows' positions in the halo."""
        return slice(self.offset, self.offset + len(self.sizes))

    @property
    def nodes(self) -> Array:
        return self.halo[self.own]

    @property
    def lengths(self) -> Array:
        return np.diff(self.starts)


def row_weights(starts: Array, weights: Array) -> Array:
    if not len(weights):
        return np.diff(starts)
    sums, filled = np.zeros(len(starts) - 1, np.int64), starts[:-1] < starts[1:]
    sums[filled] = np.add.reduceat(weights, starts[:-1][filled])
    return sums


def leaving(lists: Lists, labels: Array) -> Array:
    """Per row, the part of its volume that goes to other clusters. `labels` follows the halo."""
    weights = np.empty(len(lists.sizes), np.int64)
    over_rows(_leaving, lists.starts, lists, labels, weights)
    return weights


@borrowing
def _leaving(start: int, stop: int, lists: Lists, labels: Array, outside: Array) -> None:
    offset, starts, neighbours, weights, _, _, volumes, loops = lists
    last = neighbours.size - 1
    for row in range(start, stop):
        home, inside = labels[offset + row], loops[row] if loops.size else 0
        for e in range(starts[row], starts[row + 1]):
            prefetch(labels, neighbours[np.uint64(min(e + _AHEAD, last))])
            same = labels[np.uint32(neighbours[np.uint64(e)])] == home
            inside += int(same) * (weights[np.uint64(e)] if weights.size else 1)
        outside[row] = volumes[row] - inside


def linked_within(lists: Lists, labels: Array) -> Array:
    """For each position of the halo, the smallest that edges inside a cluster connect it to."""
    parent, threads = np.arange(len(labels), dtype=np.int32), len(row_slices(lists.starts, 1))
    inside = np.empty((threads, len(labels) + 1), np.int32)
    # Threads take different clusters, so none writes where another reads.
    in_parallel(_unite_within, [(lists, labels, i, threads, inside[i], parent) for i in range(threads)])
    flatten(parent, 0)
    return parent


@borrowing
def _unite_within(
    lists: Lists, labels: Array, thread: int, threads: int, inside: Array, parent: Array
) -> None:
    offset, starts, neighbours = lists.offset, lists.starts, lists.neighbours
    both_ends_here = labels.size == starts.size - 1
    for row in range(starts.size - 1):
        u, count = offset + row, 0
        if threads > 1 and labels[u] % threads != thread:
            continue
        for e in range(starts[row], starts[row + 1]):
            v = np.uint32(neighbours[np.uint64(e)])
            inside[np.uint64(count)] = v
            count += int((labels[v] == labels[u]) & ((v < u) | (not both_ends_here)))
        for i in range(count):
            if parent[inside[i]] != parent[u]:
                unite(parent, u, inside[i])


def only_within(lists: Lists, labels: Array) -> Lists:
    """The same nodes with only the edges inside a cluster. `labels` follows the halo."""
    parts = row_slices(lists.starts, 1)
    lengths = np.empty(len(lists.sizes), np.int64)
    kept = in_parallel(_keep_within, [(*part, lists, labels, lengths) for part in parts])
    neighbours, weights = kept[0] if len(kept) == 1 else map(np.concatenate, zip(*kept, strict=True))
    return lists._replace(starts=starts_of(lengths), neighbours=neighbours, weights=weights)


@kernel
def _keep_within(start: int, stop: int, lists: Lists, labels: Array, lengths: Array) -> tuple[Array, Array]:
    offset, starts, neighbours, weights = lists.offset, lists.starts, lists.neighbours, lists.weights
    room, filled = starts[stop] - starts[start] + 1, 0
    others, heavy = np.empty(room, np.int32), np.empty(room if weights.size else 0, np.int64)
    for row in range(start, stop):
        home, begin = labels[offset + row], filled
        for e in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            others[np.uint64(filled)] = neighbours[e]
            if weights.size:
                heavy[np.uint64(filled)] = weights[e]
            filled += int(labels[np.uint32(neighbours[e])] == home)
        lengths[row] = filled - begin
    return others[:filled], heavy[:filled]
