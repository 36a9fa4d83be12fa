"""Adds up the lists of the nodes of each cluster."""

from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, kernel, prefetch
from structclust.kernels.threads import in_parallel, row_slices

_CACHED = 1 << 17


class Merged(NamedTuple):
    """The lists of some clusters, in which the neighbours are clusters too, in no fixed order."""

    clusters: Array
    lengths: Array
    neighbours: Array
    weights: Array


def merge_rows(
    starts: Array, neighbours: Array, weights: Array, homes: Array, labels: Array, count: int
) -> Merged:
    """Add up the rows that share a home, by the labels of their neighbours.

    Both are below `count`, or equal to it for a node that is left out.
    """
    firsts, members, room = _group(homes, starts, count + 1)
    lengths = np.zeros(count, np.int64)

    parts = row_slices(room[:-1], 1)
    # Each thread writes where its rows' entries would lie, with one to spare, and the gaps are then closed.
    begins = [room[start] + number for number, (start, _) in enumerate(parts)]
    others, sums = (np.empty(room[count] + len(parts), kind) for kind in (np.int32, np.int64))
    given = firsts, members, starts, neighbours, weights, labels, lengths
    counts = in_parallel(
        _merge, [(*part, *given, others[at:], sums[at:]) for part, at in zip(parts, begins, strict=True)]
    )
    filled = counts[0]
    for at, length in zip(begins[1:], counts[1:], strict=True):
        for column in others, sums:
            column[filled : filled + length] = column[at : at + length]
        filled += length
    present = np.flatnonzero(lengths).astype(np.int32)
    return Merged(present, lengths[present], others[:filled], sums[:filled])


@kernel
def _group(homes: Array, starts: Array, count: int) -> tuple[Array, Array, Array]:
    """The rows of each home as CSR lists, and the offsets that their entries would have."""
    firsts, room = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
    for row in range(homes.size):
        firsts[homes[row]] += 1
        room[homes[row] + 1] += starts[row + 1] - starts[row]
    for home in range(count):
        firsts[home + 1] += firsts[home]
        room[home + 1] += room[home]
    members = np.empty(homes.size, np.int32)
    for row in range(homes.size - 1, -1, -1):
        firsts[homes[row]] -= 1
        members[firsts[homes[row]]] = row
    return firsts, members, room


@kernel
def _merge(
    start: int,
    stop: int,
    firsts: Array,
    members: Array,
    starts: Array,
    neighbours: Array,
    weights: Array,
    labels: Array,
    lengths: Array,
    others: Array,
    sums: Array,
) -> int:
    links, filled = np.zeros(lengths.size + 1, np.int64), 0
    for home in range(start, stop):
        begin = filled
        links[home] = links[lengths.size] = 1  # So that they never look new, and get no entry.
        for i in range(firsts[home], firsts[home + 1]):
            if i + 12 < members.size:
                prefetch(starts, members[i + 12])
                prefetch(neighbours, starts[members[i + 6]])
                prefetch(neighbours, starts[members[i + 6]] + 16)
                prefetch(weights, starts[members[i + 6]])
                if labels.size > _CACHED:
                    for e in range(starts[members[i + 2]], starts[members[i + 2] + 1]):
                        prefetch(labels, neighbours[np.uint64(e)])
            for e in range(np.uint64(starts[members[i]]), np.uint64(starts[members[i] + 1])):
                other = np.uint32(labels[np.uint32(neighbours[e])])
                others[np.uint64(filled)] = other
                filled += int(links[other] == 0)
                links[other] += weights[e] if weights.size else 1
        for at in range(begin, filled):
            sums[at], links[others[at]] = links[others[at]], 0
        links[home], lengths[home] = 0, filled - begin
    return filled
