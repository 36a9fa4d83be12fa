"""Weighted adjacency lists, and the passes over them that do not depend on an objective."""

from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.graph.components import flatten, unite
from structclust.kernels.jit import Array, kernel
from structclust.kernels.threads import in_parallel, over_rows, slices, thread_count


class Lists(NamedTuple):
    """One shard of a network, laid out like `Rows`. A node is a vertex or a contracted cluster."""

    offset: int
    starts: Array
    neighbours: Array
    weights: Array
    """int64 per entry, or empty where every edge weighs 1. Sums of integers are exact in any order."""

    halo: Array
    sizes: Array
    """int64 per row: its vertices."""

    volumes: Array
    """int64 per row: the weights of its vertices' entries, those that contraction has hidden included."""

    @property
    def own(self) -> slice:
        """The rows' positions in the halo."""
        return slice(self.offset, self.offset + len(self.sizes))


def row_weights(starts: Array, weights: Array) -> Array:
    if not len(weights):
        return np.diff(starts)
    sums, filled = np.zeros(len(starts) - 1, np.int64), starts[:-1] < starts[1:]
    sums[filled] = np.add.reduceat(weights, starts[:-1][filled])
    return sums


def weights_leaving(lists: Lists, labels: Array, rows: Array) -> Array:
    """For these rows, the weight of the edges to other clusters. `labels` follows the halo."""
    leaving = np.zeros(len(rows), np.int64)
    in_parallel(_leaving, [(lists, labels, rows[a:b], leaving[a:b]) for a, b in spans(lists, len(rows))])
    return leaving


def spans(lists: Lists, count: int, per_thread: int = 4) -> list[tuple[int, int]]:
    """Cut a list of `count` rows among the threads, going by the mean length of a row."""
    length = len(lists.neighbours) // max(len(lists.sizes), 1) + 1
    return [
        (a // length, b // length) for a, b in slices(count * length, per_thread if thread_count() > 1 else 1)
    ]


@kernel
def _leaving(lists: Lists, labels: Array, rows: Array, leaving: Array) -> None:
    offset, starts, neighbours, weights = lists.offset, lists.starts, lists.neighbours, lists.weights
    for i in range(rows.size):
        row = rows[i]
        home, total = labels[offset + row], 0
        for e in range(starts[row], starts[row + 1]):
            total += int(labels[np.uint32(neighbours[e])] != home) * (weights[e] if weights.size else 1)
        leaving[i] = total


def stirred(lists: Lists, labels: Array, moved: Array) -> tuple[Array, Array]:
    """Per row: whether a neighbour moved to its cluster, and whether one moved to another."""
    bits = np.zeros((2, len(lists.sizes)), np.bool_)
    if len(lists.halo) == len(lists.sizes):
        movers = np.flatnonzero(moved)
        in_parallel(_tell, [(lists, labels, movers[a:b], bits) for a, b in spans(lists, len(movers))])
    else:
        over_rows(_listen, lists.starts, lists, labels, moved, bits)
    return bits[0], bits[1]


@kernel
def _tell(lists: Lists, labels: Array, movers: Array, bits: Array) -> None:
    """Where a shard has all its neighbours' rows, only the movers' need be read."""
    starts, neighbours = lists.starts, lists.neighbours
    for u in movers:
        for e in range(starts[u], starts[u + 1]):
            v = np.uint32(neighbours[e])
            bits[int(labels[v] != labels[u]), v] = True


@kernel
def _listen(start: int, stop: int, lists: Lists, labels: Array, moved: Array, bits: Array) -> None:
    offset, starts, neighbours = lists.offset, lists.starts, lists.neighbours
    for row in range(start, stop):
        for e in range(starts[row], starts[row + 1]):
            v = np.uint32(neighbours[e])
            if moved[v]:
                bits[int(labels[v] != labels[offset + row]), row] = True


def linked_within(lists: Lists, labels: Array, rows: Array) -> Array:
    """For each position of the halo, the smallest that these rows' edges inside clusters connect it to."""
    parent, homes = np.arange(len(labels), dtype=np.int32), labels[lists.own][rows]
    whole, threads = len(lists.halo) == len(lists.sizes), len(spans(lists, len(rows), 1))
    # Threads take different clusters, so none writes where another reads.
    in_parallel(
        _unite_within, [(lists, labels, rows[homes % threads == i], whole, parent) for i in range(threads)]
    )
    flatten(parent, 0)
    return parent


@kernel
def _unite_within(lists: Lists, labels: Array, rows: Array, whole: bool, parent: Array) -> None:
    offset, starts, neighbours = lists.offset, lists.starts, lists.neighbours
    inside = np.empty(labels.size + 1, np.int32)
    for row in rows:
        u, count = offset + row, 0
        for e in range(starts[row], starts[row + 1]):
            v = np.uint32(neighbours[np.uint64(e)])
            inside[np.uint64(count)] = v
            count += int((labels[v] == labels[u]) & ((v < u) | (not whole)))
        for other in inside[:count]:
            if parent[other] != parent[u]:
                unite(parent, u, other)


def only_within(lists: Lists, labels: Array) -> Lists:
    """The same nodes with only the edges inside a cluster."""
    kept, lengths = np.empty(len(lists.neighbours), np.bool_), np.empty(len(lists.sizes), np.int64)
    over_rows(_mark_within, lists.starts, lists, labels, kept, lengths)
    starts = starts_of(lengths)
    neighbours, weights = (
        np.empty(starts[-1], np.int32),
        np.empty(starts[-1] if len(lists.weights) else 0, np.int64),
    )
    within = lists._replace(starts=starts, neighbours=neighbours, weights=weights)
    over_rows(_copy_kept, lists.starts, lists, kept, within)
    return within


@kernel
def _mark_within(start: int, stop: int, lists: Lists, labels: Array, kept: Array, lengths: Array) -> None:
    offset, starts, neighbours = lists.offset, lists.starts, lists.neighbours
    for row in range(start, stop):
        home, length = labels[offset + row], 0
        for e in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            kept[e] = labels[np.uint32(neighbours[e])] == home
            length += int(kept[e])
        lengths[row] = length


@kernel
def _copy_kept(start: int, stop: int, lists: Lists, kept: Array, within: Lists) -> None:
    neighbours, weights, new_neighbours, new_weights = (
        lists.neighbours,
        lists.weights,
        within.neighbours,
        within.weights,
    )
    at, end = within.starts[start], within.starts[stop]
    for e in range(lists.starts[start], lists.starts[stop]):
        if at < end:
            new_neighbours[at] = neighbours[e]
            if weights.size:
                new_weights[at] = weights[e]
            at += int(kept[e])
