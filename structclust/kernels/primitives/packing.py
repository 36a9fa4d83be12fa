"""Integers in as few bits as their neighbours allow.

Each block of values is stored as its smallest, and every value's excess over that in one width.
"""

from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, borrowing

BLOCK = 256
"""A multiple of 64, so that a block fills whole words."""

_ONE, _LAST_BIT = np.uint64(1), np.uint64(63)


class Packed(NamedTuple):
    lowest: Array
    """int64 for each block."""

    widths: Array
    """uint8 for each block: 0 to 64 bits."""

    words: Array
    """uint64, with two to spare at the end, so that no read or write needs a test."""


def pack(values: Array) -> Packed:
    """`values` are contiguous int32 or int64."""
    blocks = -(-len(values) // BLOCK)
    lowest, widths = np.empty(blocks, np.int64), np.empty(blocks, np.uint8)
    _measure(values, lowest, widths)
    packed = Packed(lowest, widths, np.zeros(int(widths.sum()) * (BLOCK // 64) + 2, np.uint64))
    _pack(values, packed)
    return packed


@borrowing
def _measure(values: Array, lowest: Array, widths: Array) -> None:
    for block in range(lowest.size):
        part = values[block * BLOCK : (block + 1) * BLOCK]
        low = high = part[0]
        for i in range(part.size):
            low, high = min(low, part[i]), max(high, part[i])
        span, width = np.uint64(np.int64(high)) - np.uint64(np.int64(low)), 0
        while span:
            span, width = span >> _ONE, width + 1
        lowest[block], widths[block] = low, width


@borrowing
def _pack(values: Array, packed: Packed) -> None:
    words, first = packed.words, np.uint64(0)
    for block in range(packed.lowest.size):
        part = values[block * BLOCK : (block + 1) * BLOCK]
        low, width = np.uint64(packed.lowest[block]), np.uint64(packed.widths[block])
        at, shift, word = first, np.uint64(0), np.uint64(0)
        for i in range(part.size):
            excess = np.uint64(np.int64(part[i])) - low
            word |= excess << shift
            words[at] = word
            full = shift + width > _LAST_BIT
            word = excess >> _ONE >> (_LAST_BIT - shift) if full else word
            at, shift = at + np.uint64(full), (shift + width) & _LAST_BIT
        words[at] = word
        first += width * np.uint64(BLOCK // 64)


@borrowing
def unpack(packed: Packed, values: Array) -> None:
    words, first = packed.words, np.uint64(0)
    for block in range(packed.lowest.size):
        part = values[block * BLOCK : (block + 1) * BLOCK]
        low, width = np.uint64(packed.lowest[block]), np.uint64(packed.widths[block])
        mask = ~np.uint64(0) >> (np.uint64(64) - width) if width else np.uint64(0)
        for i in range(part.size):
            bit = first + np.uint64(i) * width
            at, shift = bit >> np.uint64(6), bit & _LAST_BIT
            excess = words[at] >> shift | words[at + _ONE] << _ONE << (_LAST_BIT - shift)
            part[i] = np.int64((excess & mask) + low)
        first += width * np.uint64(BLOCK)
