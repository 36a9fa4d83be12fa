"""Adds up the lists of the nodes of each cluster."""

from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.jit import Array, borrowing, kernel, prefetch
from structclust.kernels.levels.labels import singletons
from structclust.kernels.levels.lists import Lists
from structclust.kernels.primitives.lookup import look_up, take
from structclust.kernels.threads import in_parallel, row_slices

_CACHED = 1 << 17


class Merged(NamedTuple):
    """A row for each cluster. Its neighbours are clusters too."""

    lengths: Array
    sizes: Array
    volumes: Array
    loops: Array
    neighbours: Array
    weights: Array


def contracted(lists: Lists, labels: Array) -> tuple[Lists, Array, Array]:
    """A node for each named cluster of a whole network that has an edge to another.

    Also gives each new node's name, and each old node's new one or −1.
    """
    names = np.flatnonzero(labels == lists.halo).astype(np.int32)
    numbers = np.empty_like(labels)
    numbers[names] = singletons(len(names))
    homes = take(numbers, labels, -1)
    lengths, *columns, neighbours, weights = merge_rows(
        lists, homes, homes, singletons(len(names)), len(names)
    )
    if not (linked := lengths > 0).all():
        numbers = np.where(linked, np.cumsum(linked, dtype=np.int32) - np.int32(1), np.int32(-1))
        look_up(numbers, neighbours, neighbours)
        names, homes, lengths = names[linked], take(numbers, homes, -1), lengths[linked]
        columns = [column[linked] for column in columns]
    return Lists(0, starts_of(lengths), neighbours, weights, singletons(len(names)), *columns), names, homes


def merge_rows(lists: Lists, homes: Array, labels: Array, names: Array, label_count: int) -> Merged:
    """Add up the rows that share a home, by the labels of their neighbours. `names` has each home's label.

    A shard of one giant vertex has a single home, and millions of labels.
    """
    count = len(names)
    firsts, members, room = grouped(homes, lists.starts, count)
    columns = [np.empty(count, np.int64) for _ in range(4)]
    parts = row_slices(room, 1)
    # Each thread writes where its rows' entries would lie, with one to spare, and the gaps are then closed.
    begins = [room[start] + number for number, (start, _) in enumerate(parts)]
    others, sums = (np.empty(room[count] + len(parts), kind) for kind in (np.int32, np.int64))
    given = firsts, members, lists, labels, names
    calls = [
        (*part, *given, np.zeros(label_count, np.int64), Merged._make([*columns, others[at:], sums[at:]]))
        for part, at in zip(parts, begins, strict=True)
    ]
    filled, *counts = in_parallel(_merge, calls)
    for at, length in zip(begins[1:], counts, strict=True):
        for column in others, sums:
            column[filled : filled + length] = column[at : at + length]
        filled += length
    return Merged._make([*columns, others[:filled], sums[:filled]])


@kernel
def grouped(homes: Array, starts: Array, count: int) -> tuple[Array, Array, Array]:
    """The ascending rows of each home as CSR lists, and the offsets that their entries would have."""
    tallies = np.zeros((count + 1, 2), np.int64)
    for row in range(homes.size):
        prefetch(tallies, 2 * homes[min(row + 32, homes.size - 1)])
        tallies[homes[row], 0] += 1
        tallies[homes[row], 1] += starts[row + 1] - starts[row]
    firsts, room = np.empty(count + 1, np.int64), np.empty(count + 1, np.int64)
    rows = entries = 0
    for home in range(count + 1):
        rows += tallies[home, 0]
        firsts[home], room[home] = rows, entries
        entries += tallies[home, 1]
    members = np.empty(homes.size, np.int32)
    for row in range(homes.size - 1, -1, -1):
        prefetch(firsts, homes[max(row - 32, 0)])
        firsts[homes[row]] -= 1
        members[firsts[homes[row]]] = row
    return firsts, members, room


@borrowing
def _merge(
    start: int,
    stop: int,
    firsts: Array,
    members: Array,
    lists: Lists,
    labels: Array,
    names: Array,
    links: Array,
    merged: Merged,
) -> int:
    _, starts, neighbours, weights, _, sizes, volumes, loops = lists
    others, sums, filled, far = merged.neighbours, merged.weights, 0, labels.size > _CACHED
    for home in range(start, stop):
        begin, size, volume, loop, name = filled, 0, 0, 0, np.uint32(names[home])
        links[name] = 1  # So that it never looks new, and gets no entry.
        for i in range(firsts[home], firsts[home + 1]):
            if far and i + 12 < members.size:
                prefetch(starts, members[i + 12])
                prefetch(sizes, members[i + 12])
                prefetch(volumes, members[i + 12])
                prefetch(neighbours, starts[members[i + 6]])
                prefetch(neighbours, starts[members[i + 6]] + 16)
                prefetch(weights, starts[members[i + 6]])
                for e in range(starts[members[i + 2]], starts[members[i + 2] + 1]):
                    prefetch(labels, neighbours[np.uint64(e)])
            row = members[i]
            size, volume, loop = (
                size + sizes[row],
                volume + volumes[row],
                loop + (loops[row] if loops.size else 0),
            )
            for e in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                other = np.uint32(labels[np.uint32(neighbours[e])])
                others[np.uint64(filled)] = other
                filled += int(links[other] == 0)
                links[other] += weights[e] if weights.size else 1
        for at in range(begin, filled):
            sums[at], links[others[at]] = links[others[at]], 0
        merged.lengths[home], merged.sizes[home], merged.volumes[home] = filled - begin, size, volume
        merged.loops[home], links[name] = loop + links[name] - 1, 0
    return filled
