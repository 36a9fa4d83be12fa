"""What Iterative Scan works on, starts from, and gives."""

from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import entries_of
from structclust.kernels.jit import Array
from structclust.kernels.overlap.sets import Sets, join_sets

SIZE, INTERNAL, BOUNDARY = range(3)
"""The columns of `Clusters.counts`."""

METRIC, SCORE = range(2)
"""The columns of `Clusters.values`: without the size penalty, and with it."""


class Network(NamedTuple):
    """Symmetric adjacency lists: all of the graph's, or some, with the others empty."""

    starts: Array
    neighbours: Array
    edges: Array
    """uint8 per entry: the edges between the two, which are 2 if arcs run both ways."""

    degrees: Array
    """int32 per vertex: its edges in the whole graph."""


class Seeds(NamedTuple):
    """Sets on their way to being clusters. A scan that lacks a list stops, and leaves such a seed."""

    sets: Sets
    tickets: Array
    """int64: a number that the cluster will carry."""

    steps: Array
    """int32: the set has yet to take in all vertices within so many steps."""

    last: Array
    """int32: the member after which a pass goes on, or −1 for none under way."""

    def take(self, positions: Array) -> "Seeds":
        return Seeds(self.sets.take(positions), *(column[positions] for column in self[1:]))

    def split(self, count: int) -> list["Seeds"]:
        return [self.take(part) for part in np.array_split(np.arange(len(self.tickets)), count)]

    def renumbered(self, members: Array, last: Array) -> "Seeds":
        return self._replace(
            sets=Sets(self.sets.starts, members), last=np.where(self.last < 0, self.last, last)
        )


class Clusters(NamedTuple):
    sets: Sets
    """Each in ascending order."""

    parts: Array
    """int32 per member: the place in its set of the first member of its connected part."""

    tickets: Array
    counts: Array
    values: Array

    @property
    def disconnected(self) -> Array:
        """The positions of those that have several parts."""
        return np.unique(np.searchsorted(self.sets.starts, np.flatnonzero(self.parts), side="right")) - 1

    def take(self, positions: Array) -> "Clusters":
        starts, entries = entries_of(self.sets.starts, positions)
        sets = Sets(starts, self.sets.members[entries])
        return Clusters(sets, self.parts[entries], *(column[positions] for column in self[2:]))


def fresh_seeds(sets: Sets, steps: int = 0, tickets: Array | None = None) -> Seeds:
    count = len(sets.starts) - 1
    tickets = np.arange(count) if tickets is None else tickets
    return Seeds(sets, tickets, np.full(count, steps, np.int32), np.full(count, -1, np.int32))


def no_clusters() -> Clusters:
    nobody = np.empty(0, np.int32)
    figures = np.empty(0, np.int64), np.empty((0, 3), np.int64), np.empty((0, 2))
    return Clusters(Sets(np.zeros(1, np.int64), nobody), nobody, *figures)


def join_seeds(*parts: Seeds) -> Seeds:
    sets, *columns = zip(*parts, strict=True)
    return Seeds(join_sets(sets), *map(np.concatenate, columns))


def join_clusters(*parts: Clusters) -> Clusters:
    if len(parts) == 1:
        return parts[0]
    sets, *columns = zip(*parts, strict=True)
    return Clusters(join_sets(sets), *map(np.concatenate, columns))
