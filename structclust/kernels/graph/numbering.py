"""Numbers ids: by a table or a bitmap if they are int64 from a narrow range, and otherwise by hashing."""

import sys
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from structclust.kernels.jit import Array, borrowing, prefetch
from structclust.kernels.primitives.lookup import LOOK_AHEAD
from structclust.kernels.running.interpreter import stands_in_for
from structclust.kernels.running.values import Unsigned

KEY, NUMBER = range(2)
"""The columns of a hash table. NUMBER is one more than the key's number, and 0 in a free row."""

_GOLDEN, _ODD = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD6E8FEB86659FD93)
_HALF, _ALL = np.uint64(32), np.uint64(0xFFFFFFFFFFFFFFFF)


@borrowing
def narrow(ids: Array, lowest: int, offsets: Array, present: Array) -> None:
    """Write each id − lowest to `offsets`, and set it in `present`, which threads may share."""
    for i in range(ids.size):
        offsets[i] = ids[i] - lowest
    for i in range(ids.size):
        # Reading first keeps the threads from taking cache lines from each other.
        if not present[np.uint32(offsets[i])]:
            present[np.uint32(offsets[i])] = True


@borrowing
def mark(ids: Array, lowest: int, offsets: Array, words: Array) -> None:
    """Write each id − lowest to `offsets`, and set its bit in the low halves of the int64 `words`."""
    for i in range(ids.size):
        offset = np.int64(ids[i] - lowest)
        offsets[i] = offset
        words[np.uint64(offset >> 5)] |= 1 << (offset & 31)


@borrowing
def count_marks(words: Array) -> int:
    """Put in the high half of each word the number of marks before it, and give that of all."""
    count = 0
    for at in range(words.size):
        bits = np.int64(words[at])
        words[at] = count << 32 | bits
        count += _ones(bits)
    return count


@borrowing
def rank_marks(words: Array, offsets: Array) -> None:
    """Replace each offset by the number of marks before its own."""
    for i in range(offsets.size):
        offset = np.int64(offsets[i])
        word = np.int64(words[np.uint64(offset >> 5)])
        offsets[i] = (word >> 32) + _ones(word & (1 << (offset & 31)) - 1)


@borrowing
def list_marks(words: Array, lowest: int, ids: Array) -> None:
    count = 0
    for at in range(words.size):
        bits = np.int64(words[at]) & 0xFFFFFFFF
        while bits:
            ids[count] = lowest + 32 * at + _ones((bits & -bits) - 1)
            bits, count = bits & bits - 1, count + 1


@borrowing
def _ones(bits: np.int64) -> np.int64:
    """Of a number below 2³²."""
    pairs = bits - (bits >> 1 & 0x55555555)
    fours = (pairs & 0x33333333) + (pairs >> 2 & 0x33333333)
    return (fours + (fours >> 4) & 0x0F0F0F0F) * 0x01010101 >> 24 & 0xFF


@borrowing
def number_keys(keys: Array, table: Array, count: int, numbers: Array) -> int:
    """Number int64 keys as they first occur, after the `count` that `table` has, and give the new count.

    The table's length is a power of two, and leaves room for all these keys.
    """
    last = np.uint64(len(table) - 1)
    for i in range(keys.size):
        prefetch(
            table, 2 * np.int64(_mixed(np.uint64(keys[np.uint64(min(i + LOOK_AHEAD, keys.size - 1))])) & last)
        )
        row = _mixed(np.uint64(keys[i])) & last
        while table[row, NUMBER] and table[row, KEY] != keys[i]:
            row = (row + np.uint64(1)) & last
        if not table[row, NUMBER]:
            count += 1
            table[row, KEY], table[row, NUMBER] = keys[i], count
        numbers[i] = table[row, NUMBER] - 1
    return count


@borrowing
def _mixed(word: np.uint64) -> np.uint64:
    word = (word ^ word >> _HALF) * _GOLDEN
    word = (word ^ word >> _HALF) * _ODD
    return word ^ word >> _HALF


@borrowing
def text_keys(offsets: Array, data: Array, keys: Array) -> None:
    """An int64 for each text, which is the same for equal texts and nearly never for others."""
    for i in range(keys.size):
        begin, end = offsets[i], offsets[i + 1]
        state = np.uint64(end - begin) * _ODD
        for at in range(begin, end, 8):
            state = _mixed(state ^ _word(data, at, end))
        keys[i] = np.int64(state)


@borrowing
def same_texts(offsets: Array, data: Array, numbers: Array, known_offsets: Array, known: Array) -> bool:
    """Whether each text is the known one of its number."""
    last, differences = numbers.size - 1, np.uint64(0)
    for i in range(numbers.size):
        prefetch(known_offsets, numbers[np.uint64(min(i + LOOK_AHEAD, last))])
        soon = known_offsets[np.uint32(numbers[np.uint64(min(i + LOOK_AHEAD // 2, last))])]
        begin, end, other = offsets[i], offsets[i + 1], known_offsets[numbers[i]]
        prefetch(known, soon)
        prefetch(known, soon + end - begin + 7)
        if known_offsets[numbers[i] + 1] - other != end - begin:
            return False
        for at in range(0, end - begin, 8):
            differences |= _word(data, begin + at, end) ^ _word(known, other + at, other + end - begin)
    return bool(differences == 0)


@borrowing
def leading_words(offsets: Array, data: Array, skip: int, words: Array) -> None:
    """The 8 bytes after the first `skip` of each text, or zeros, as a uint64 that sorts as they do."""
    for i in range(words.size):
        word = np.uint64(0)
        for at in range(offsets[i] + skip, offsets[i] + skip + 8):
            word = word << np.uint64(8) | np.uint64(data[at] if at < offsets[i + 1] else 0)
        words[i] = word


@borrowing
def _word(data: Array, at: int, end: int) -> np.uint64:
    """Up to 8 bytes from `at` and before `end`, the first lowest."""
    size = min(end - at, 8)
    if at + 8 <= data.size and _LITTLE_ENDIAN:
        return _eight_bytes(data, at) & _ALL >> np.uint64(64 - 8 * size)
    word = np.uint64(0)
    for place in range(size):
        word |= np.uint64(data[at + place]) << np.uint64(8 * place)
    return word


_LITTLE_ENDIAN = sys.byteorder == "little"


@intrinsic
def _eight_bytes(_context: Any, data: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address = builder.gep(context.make_array(data)(context, builder, arguments[0]).data, [arguments[1]])
        return builder.load(builder.bitcast(address, ir.IntType(64).as_pointer()), align=1)

    return numba.uint64(data, at), generate


stands_in_for(_eight_bytes)(lambda data, at: Unsigned.from_bytes(data[at : at + 8].tobytes(), "little"))
