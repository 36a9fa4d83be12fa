"""Sets of vertices, which may overlap."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import Rows, entries_of, stable_order, starts_of
from structclust.kernels.jit import Array, kernel
from structclust.kernels.primitives.totals import run_starts


class Sets(NamedTuple):
    """Set i is `members[starts[i]:starts[i + 1]]`: distinct int32 numbers."""

    starts: Array
    members: Array

    @property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    def take(self, positions: Array) -> "Sets":
        starts, entries = entries_of(self.starts, positions)
        return Sets(starts, self.members[entries])

    def as_keys(self) -> list[bytes]:
        """For sets in ascending order, keys that compare as their lists of members do."""
        packed = self.members.astype(">u4").tobytes()
        return [packed[start:stop] for start, stop in pairwise((4 * self.starts).tolist())]


def of_rows(members: Array) -> Sets:
    """One set for each row of a matrix."""
    return Sets(np.arange(len(members) + 1) * members.shape[1], members.astype(np.int32).ravel())


def by_label(members: Array, labels: Array) -> Sets:
    """One set for each distinct label."""
    order = stable_order(labels)
    return Sets(np.append(run_starts(labels[order]), len(order)), members[order].astype(np.int32))


def join_sets(parts: Sequence[Sets]) -> Sets:
    sizes, members = zip(*((part.sizes, part.members) for part in parts), strict=True)
    return Sets(starts_of(np.concatenate(sizes)), np.concatenate(members))


def adjacent_sets(rows: Rows, holders: Sets, set_count: int) -> Sets:
    """For each row that is in no set, those of its neighbours, ascending. `holders` is for the halo."""
    counts = np.zeros(len(rows.starts) - 1, np.int64)
    _list_adjacent(rows, holders, set_count, counts, np.empty(0, np.int64))
    keys = np.empty(counts.sum(), np.int64)
    _list_adjacent(rows, holders, set_count, counts, keys)
    keys.sort()
    return Sets(starts_of(counts), keys.astype(np.int32))


@kernel
def _list_adjacent(rows: Rows, holders: Sets, set_count: int, counts: Array, keys: Array) -> None:
    """Count the distinct adjacent sets of each such row. Given room, write a key of row and set for each."""
    seen_by, written = np.zeros(set_count, np.int32), 0
    for row in range(counts.size):
        if holders.starts[rows.offset + row] == holders.starts[rows.offset + row + 1]:
            earlier = written
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                v = rows.neighbours[entry]
                for i in range(holders.starts[v], holders.starts[v + 1]):
                    number = holders.members[i]
                    if seen_by[number] != row + 1:
                        seen_by[number] = row + 1
                        if keys.size:
                            keys[written] = row << 32 | number
                        written += 1
            counts[row] = written - earlier
