"""One adjacency list as a bitmap of uint64, against which others are scanned.

Indices are unsigned throughout, which spares Numba's test for negative ones.
"""

import numpy as np

from structclust.kernels.jit import Array, borrowing, opaque, prefetch
from structclust.kernels.primitives import lanes

_ONE, _WORD_BITS, _IN_WORD = np.uint64(1), np.uint64(6), np.uint64(63)

_LONG = 64
"""From this length on, a list repays an unrolled loop and a binary search."""

_MOST_PREFETCHED = 1024
"""By then the processor has seen the stream for itself."""


@borrowing
def prefetch_run(values: Array, begin: int, size: int, line: int) -> None:
    """Start loading so many items, of which `line` fill a cache line. Up to two lines take no loop."""
    prefetch(values, begin)
    prefetch(values, begin + min(line, size - 1))
    prefetch(values, begin + size - 1)
    for at in range(begin + 2 * line, begin + min(size, _MOST_PREFETCHED), line):
        prefetch(values, at)


@borrowing
def set_marks(marks: Array, neighbours: Array, begin: int, end: int) -> None:
    for entry in range(np.uint64(begin), np.uint64(end)):
        x = np.uint32(neighbours[entry])
        marks[x >> _WORD_BITS] |= _ONE << (x & _IN_WORD)


@borrowing
def clear_marks(marks: Array, neighbours: Array, begin: int, end: int) -> None:
    for entry in range(np.uint64(begin), np.uint64(end)):
        marks[opaque(np.uint32(neighbours[entry])) >> _WORD_BITS] = 0


@borrowing
def _mark_of(marks: Array, x: np.uint32) -> np.uint64:
    return opaque(marks[x >> _WORD_BITS] >> (x & _IN_WORD)) & _ONE


@borrowing
def count_marked(marks: Array, neighbours: Array, begin: int, size: int, vertex: int) -> tuple[int, int]:
    """How many of these sorted neighbours are marked, and the entry of `vertex`, which is among them."""
    if size >= _LONG:
        return _count_many(marks, neighbours, begin, size), _search(neighbours, begin, size, vertex)
    common, wanted = np.uint64(0), np.uint32(vertex)
    at, end = np.uint64(begin), np.uint64(begin + size)
    while at < end:  # A range would take two more instructions in a step of eight.
        x = np.uint32(neighbours[at])
        common += _mark_of(marks, x)
        begin += x < wanted
        at += _ONE
    return int(np.int64(common)), begin


@borrowing
def _count_many(marks: Array, neighbours: Array, begin: int, size: int) -> int:
    common, rest = np.uint64(0), begin + size % 8
    for at in range(begin, rest):
        common += _mark_of(marks, np.uint32(neighbours[np.uint64(at)]))
    for at in range(rest, begin + size, 8):
        for step in range(8):
            common += _mark_of(marks, np.uint32(neighbours[np.uint64(at + step)]))
    return int(np.int64(common))


@borrowing
def _search(neighbours: Array, begin: int, size: int, vertex: int) -> int:
    while size > 1:
        half = size >> 1
        begin += half & opaque((neighbours[np.uint64(begin + half)] - vertex - 1) >> 63)
        size -= half
    return begin


@borrowing
def find_marked(
    marks: Array, neighbours: Array, begin: int, finish: int, vertex: int, hits: Array
) -> tuple[int, int]:
    """List in `hits` the entries that are marked. Gives their number, and that of those below `vertex`."""
    count, before, wanted = np.uint64(0), 0, np.uint32(vertex)
    for at in range(np.uint64(begin), np.uint64(finish)):
        x = np.uint32(neighbours[at])
        hits[count] = at
        count += _mark_of(marks, x)
        before += x < wanted
    return int(np.int64(count)), before


@borrowing
def note_ranks(ranks: Array, neighbours: Array, begin: int, finish: int) -> None:
    """For each word that has marks, how many of the marked list come before it."""
    for at in range(finish - 1, begin - 1, -1):
        ranks[opaque(np.uint32(neighbours[np.uint64(at)])) >> _WORD_BITS] = at - begin


@borrowing
def rank_of(marks: Array, ranks: Array, vertex: int) -> int:
    """Where a marked vertex stands in its list."""
    x = np.uint32(vertex)
    return ranks[x >> _WORD_BITS] + lanes.count(marks[x >> _WORD_BITS] & (_ONE << (x & _IN_WORD)) - _ONE)
