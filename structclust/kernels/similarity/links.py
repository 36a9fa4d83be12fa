"""Pairs of vertices with a level, and a parallel, stable sort of them by falling level."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.jit import Array, borrowing, inline, kernel, prefetch
from structclust.kernels.threads import in_parallel, over_rows, slices

_DIGIT_BITS = 10
"""Three digits cover the 30 bits of a level."""

_DIGITS = 1 << _DIGIT_BITS
_FALLING = -1
_LOOK_AHEAD = np.uint64(16)


class _Digit(NamedTuple):
    shift: int
    flip: int
    """The bits to invert: none for a rising order, and all for a falling one."""


class Links(NamedTuple):
    """Pairs of vertices, each with the level of similarity at which it holds. All int32."""

    sources: Array
    targets: Array
    levels: Array

    def take(self, positions: Array | slice) -> "Links":
        return Links(*(column[positions] for column in self))


def by_falling_level(parts: Sequence[Links], ends_below: int = 0) -> Links:
    """The parts end to end, sorted. Given a bound on the ends, ties are sorted by source and target.

    One pass deals the links into buckets, which are then sorted in the cache.
    """
    pieces = [part.take(slice(*span)) for part in parts for span in slices(len(part.levels))]
    counts = np.zeros((len(pieces), _DIGITS), np.int64)
    top = _Digit(2 * _DIGIT_BITS, _FALLING)
    in_parallel(_count, [(piece.levels, top, row) for piece, row in zip(pieces, counts, strict=True)])
    buckets = starts_of(counts.sum(axis=0))
    cursors = buckets[:-1] + counts.cumsum(axis=0) - counts
    ordered = Links(*np.empty((3, buckets[-1]), np.int32))
    in_parallel(
        _deal, [(each, each.levels, top, row, ordered) for each, row in zip(pieces, cursors, strict=True)]
    )
    over_rows(_sort_buckets, buckets, buckets, ordered, -(-ends_below.bit_length() // _DIGIT_BITS))
    return ordered


@inline
def _value(key: int, digit: _Digit) -> np.uint64:
    return np.uint64((key ^ digit.flip) >> digit.shift & _DIGITS - 1)


@borrowing
def _count(keys: Array, digit: _Digit, counts: Array) -> None:
    for key in keys:
        counts[_value(key, digit)] += 1


@borrowing
def _deal(links: Links, keys: Array, digit: _Digit, cursors: Array, dealt: Links) -> None:
    """Copy each link to the cursor of its key's digit."""
    sources, targets, levels = links
    for i in range(keys.size):
        value = _value(keys[i], digit)
        at = np.uint64(cursors[value])
        cursors[value] += 1
        dealt.sources[at], dealt.targets[at], dealt.levels[at] = sources[i], targets[i], levels[i]
        # There are too many streams of writes for the processor to foresee.
        prefetch(dealt.sources, at + _LOOK_AHEAD)
        prefetch(dealt.targets, at + _LOOK_AHEAD)
        prefetch(dealt.levels, at + _LOOK_AHEAD)


@kernel
def _sort_buckets(start: int, stop: int, buckets: Array, links: Links, end_digits: int) -> None:
    """Sort each bucket in place, by an even number of counting passes to and from a spare."""
    cursors = np.empty(_DIGITS, np.int64)
    for bucket in range(start, stop):
        a, b = buckets[bucket], buckets[bucket + 1]
        if b - a < 2:
            continue
        here = Links(links.sources[a:b], links.targets[a:b], links.levels[a:b])
        there = Links(np.empty(b - a, np.int32), np.empty(b - a, np.int32), np.empty(b - a, np.int32))
        for column, digits, flip in ((1, end_digits, 0), (0, end_digits, 0), (2, 2, _FALLING)):
            for place in range(digits):
                digit = _Digit(place * _DIGIT_BITS, flip)
                cursors.fill(0)
                _count(here[column], digit, cursors)
                total = 0
                for value in range(_DIGITS):
                    cursors[value], total = total, total + cursors[value]
                _deal(here, here[column], digit, cursors, there)
                here, there = there, here
