"""Cuts a network into batches of whole clusters, each renumbered so that it fits the caches."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, borrowing, prefetch
from structclust.kernels.levels.labels import count_of, singletons
from structclust.kernels.levels.lists import NOTHING, Lists
from structclust.kernels.levels.merging import grouped
from structclust.kernels.primitives.lookup import take
from structclust.kernels.threads import slices

BATCH = 1 << 19
"""About how many entries a batch has, unless one cluster has more."""


class Arrangement(NamedTuple):
    order: Array
    """The nodes, cluster by cluster, and ascending within each."""

    positions: Array
    """Each node's place in `order`."""

    firsts: Array
    room: Array
    """Where each cluster begins among the nodes, and among their entries."""

    @classmethod
    def of(cls, lists: Lists, labels: Array) -> "Arrangement":
        """Nodes with the label −1 come last, and are in no batch."""
        count = count_of(labels)
        firsts, order, room = grouped(np.where(labels < 0, np.int32(count), labels), lists.starts, count + 1)
        positions = np.empty_like(order)
        positions[order] = singletons(len(order))
        return cls(order, positions, firsts[:-1], room[:-1])

    def batches(self) -> list[tuple[int, int]]:
        """Ranges of labels, the one with the most entries first."""
        entries = int(self.room[-1])
        count = max(len(slices(entries, 2)), entries // BATCH)
        cuts = np.searchsorted(self.room, entries * np.arange(1, count) // count)
        ranges = [(a, b) for a, b in pairwise([0, *map(int, cuts), len(self.room) - 1]) if a < b]
        return sorted(ranges, key=lambda span: self.room[span[0]] - self.room[span[1]])

    def cut_out(self, lists: Lists, start: int, stop: int) -> tuple[Array, Lists]:
        """The nodes of these clusters, and their network without the edges that leave a cluster."""
        nodes, room = (
            self.order[self.firsts[start] : self.firsts[stop]],
            self.room[stop] - self.room[start] + 1,
        )
        batch = Lists(
            0,
            np.zeros(len(nodes) + 1, np.int64),
            np.empty(room, np.int32),
            np.empty(room, np.int64) if len(lists.weights) else NOTHING,
            singletons(len(nodes)),
            lists.sizes[nodes],
            lists.volumes[nodes],
            lists.loops[nodes] if len(lists.loops) else NOTHING,
        )
        _copy_within(start, stop, self, lists, batch)
        filled = batch.starts[-1]
        return nodes, batch._replace(neighbours=batch.neighbours[:filled], weights=batch.weights[:filled])

    def restored(self, labels: list[Array]) -> Array:
        """Each node's label, from those of the batches in ascending order. A node in no batch is alone."""
        return take(np.concatenate([*labels, self.order[self.firsts[-1] :]]), self.positions, -1)


@borrowing
def _copy_within(start: int, stop: int, arrangement: Arrangement, lists: Lists, batch: Lists) -> None:
    order, positions, firsts, _ = arrangement
    starts, neighbours, weights = lists.starts, lists.neighbours, lists.weights
    others, heavy, base, filled = batch.neighbours, batch.weights, firsts[start], 0
    for cluster in range(start, stop):
        low, high = firsts[cluster], firsts[cluster + 1]
        for i in range(low, high):
            if i + 12 < order.size:
                prefetch(starts, order[i + 12])
                prefetch(neighbours, starts[order[i + 6]])
                prefetch(neighbours, starts[order[i + 6]] + 16)
                prefetch(weights, starts[order[i + 6]])
                for e in range(starts[order[i + 2]], starts[order[i + 2] + 1]):
                    prefetch(positions, neighbours[np.uint64(e)])
            for e in range(np.uint64(starts[order[i]]), np.uint64(starts[order[i] + 1])):
                position = positions[np.uint32(neighbours[e])]
                others[np.uint64(filled)] = position - base
                if weights.size:
                    heavy[np.uint64(filled)] = weights[e]
                filled += int((low <= position) & (position < high))
            batch.starts[i - base + 1] = filled
