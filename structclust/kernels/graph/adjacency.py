"""Sorted adjacency lists from edge records.

A run of rows forms a bucket, narrow enough that an entry's row within it and its neighbour pack
into one 32-bit key. One pass deals the keys into buckets, and each bucket is then sorted in the
cache by NumPy's vectorised sort.
"""

from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, borrowing, prefetch
from structclust.kernels.threads import CACHE_SIZED, in_parallel, over_rows, slices

MOST_ROW_BITS = 12


class Rows(NamedTuple):
    """The adjacency lists of a run of consecutive vertices.

    Vertices are numbered in the order of their ids. The *halo* lists, ascending, the vertices of
    these rows and all their neighbours. With the whole graph in one shard, it is 0, 1, 2, ...
    """

    first: int
    """The number of the vertex in row 0."""

    offset: int
    """Its position in the halo. Row r is at position `offset + r`."""

    starts: Array
    """int64. The entries of row r are `starts[r]:starts[r + 1]`."""

    neighbours: Array
    """int32 positions in the halo, ascending within a row."""

    halo: Array
    """int32 vertex numbers."""

    @property
    def vertices(self) -> Array:
        return self.halo[self.offset : self.offset + len(self.starts) - 1]


Loads = tuple[Array, Array]
"""A float64 of each record for the entry in its source's row, and one for that in its target's."""


class Carried(NamedTuple):
    """The loads of the records that made each entry, in the records' order."""

    values: Array
    starts: Array
    """Where each entry's values begin. Empty if every entry has just one."""


class _Packing(NamedTuple):
    offset: int
    row_count: int
    row_bits: int
    neighbour_bits: int


def adjacency(
    sources: Array, targets: Array, width: int, own: range, loads: Loads | None = None
) -> tuple[Array, Array, Carried]:
    """`starts` and `neighbours` of the rows `own`, from records between positions below `width`.

    Each record counts in both directions. Self loops and repeats are left out.
    """
    neighbour_bits = max(width - 1, 1).bit_length()
    packing = _Packing(own.start, len(own), min(32 - neighbour_bits, MOST_ROW_BITS), neighbour_bits)
    bucket_count = (len(own) >> packing.row_bits) + 1

    parts = slices(len(sources), per_thread=4)
    counts = np.zeros((len(parts), bucket_count), np.int64)
    in_parallel(_count, [(*part, sources, targets, packing, counts[i]) for i, part in enumerate(parts)])
    buckets = starts_of(counts.sum(axis=0))
    cursors = buckets[:-1] + counts.cumsum(axis=0) - counts
    keys = np.empty(buckets[-1], np.uint32)
    values, given = np.empty(buckets[-1] if loads else 0), loads or (np.empty(0), np.empty(0))
    in_parallel(
        _deal,
        [(*part, sources, targets, given, packing, cursors[i], keys, values) for i, part in enumerate(parts)],
    )

    degrees, firsts = np.zeros(bucket_count << packing.row_bits, np.int64), np.empty(len(values), np.bool_)
    sizes = np.empty(bucket_count, np.int64)

    def finish(start: int, stop: int) -> None:
        for bucket in range(start, stop):
            _sort(keys[buckets[bucket] : buckets[bucket + 1]], values[buckets[bucket] : buckets[bucket + 1]])
        _unpack(start, stop, buckets, keys, packing, degrees, firsts, sizes)

    over_rows(finish, buckets, per_thread=4 * CACHE_SIZED)
    starts, neighbours = starts_of(degrees[: len(own)]), keys.view(np.int32)
    if starts[-1] == len(keys):
        return starts, neighbours, Carried(values, np.empty(0, np.int64))
    places, distinct = starts_of(sizes), np.empty(starts[-1], np.int32)
    over_rows(_close_up, places, neighbours, buckets, places, distinct)
    return starts, distinct, Carried(values, np.flatnonzero(firsts))


def starts_of(lengths: Array) -> Array:
    """The offsets of lists of these lengths, laid end to end, followed by their total."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def entries_of(starts: Array, rows: Array) -> tuple[Array, Array]:
    """The `starts` that these rows would have on their own, and the positions of their entries."""
    lengths = starts[rows + 1] - starts[rows]
    packed = starts_of(lengths)
    return packed, np.arange(packed[-1]) + np.repeat(starts[rows] - packed[:-1], lengths)


@borrowing
def _count(start: int, stop: int, sources: Array, targets: Array, packing: _Packing, counts: Array) -> None:
    """Count the entries that the records `start:stop` add to each bucket."""
    rows, bits = np.uint64(packing.row_count), np.uint64(packing.row_bits)
    for i in range(np.uint64(start), np.uint64(stop)):
        u, v = np.uint64(sources[i] - packing.offset), np.uint64(targets[i] - packing.offset)
        if u != v:
            if u < rows:
                counts[u >> bits] += 1
            if v < rows:
                counts[v >> bits] += 1


@borrowing
def _deal(
    start: int,
    stop: int,
    sources: Array,
    targets: Array,
    loads: Loads,
    packing: _Packing,
    cursors: Array,
    keys: Array,
    values: Array,
) -> None:
    """Write the keys of the records `start:stop` at their buckets' cursors, in the records' order."""
    rows, bits = np.uint64(packing.row_count), np.uint64(packing.row_bits)
    row_mask, shift = np.uint64((1 << packing.row_bits) - 1), np.uint64(packing.neighbour_bits)
    for i in range(np.uint64(start), np.uint64(stop)):
        u, v = sources[i], targets[i]
        if u == v:
            continue
        for side in range(2):
            row = np.uint64(u - packing.offset)
            if row < rows:
                at = cursors[row >> bits]
                cursors[row >> bits] = at + 1
                keys[np.uint64(at)] = (row & row_mask) << shift | np.uint64(v)
                prefetch(keys, at + 16)
                if values.size:
                    values[np.uint64(at)] = loads[1][i] if side else loads[0][i]
                    prefetch(values, at + 8)
            u, v = v, u


def _sort(keys: Array, values: Array) -> None:
    if values.size:
        order = stable_order(keys)
        keys[:], values[:] = keys[order], values[order]
    else:
        keys.sort()


def stable_order(keys: Array) -> Array:
    """The stable argsort of keys in [0, 2³²), by a plain sort, which NumPy vectorises."""
    packed = keys.astype(np.uint64)
    packed <<= np.uint64(32)
    packed |= np.arange(len(keys), dtype=np.uint32)
    packed.sort()
    packed &= np.uint64(0xFFFFFFFF)
    return packed.view(np.int64)


@borrowing
def _unpack(
    start: int,
    stop: int,
    buckets: Array,
    keys: Array,
    packing: _Packing,
    degrees: Array,
    firsts: Array,
    sizes: Array,
) -> None:
    """Move the neighbour of each distinct key to the front of its sorted bucket, and count them.

    `firsts`, unless it is empty, gets whether each key differs from the one before.
    """
    bits, neighbour_mask = np.uint64(packing.neighbour_bits), (1 << packing.neighbour_bits) - 1
    for bucket in range(start, stop):
        begin, end = buckets[bucket], buckets[bucket + 1]
        ends = degrees[bucket << packing.row_bits : (bucket + 1) << packing.row_bits]
        front, previous = begin - 1, -1
        for at in range(begin, end):
            key = np.int64(keys[np.uint64(at)])
            front += key != previous
            if firsts.size:
                firsts[np.uint64(at)] = key != previous
            keys[np.uint64(front)], ends[np.uint64(key) >> bits] = key & neighbour_mask, front + 1
            previous = key
        done = begin
        for row in range(ends.size):
            end = max(ends[row], done)
            ends[row], done = end - done, end
        sizes[bucket] = done - begin


@borrowing
def _close_up(start: int, stop: int, values: Array, buckets: Array, places: Array, closed: Array) -> None:
    """Copy the fronts of these buckets to their places."""
    for bucket in range(start, stop):
        front, place = values[buckets[bucket] :], closed[places[bucket] : places[bucket + 1]]
        for i in range(place.size):
            place[i] = front[i]
