"""Sorts keys, and the rows of adjacency lists, by the shards that own them."""

import numpy as np

from structclust.kernels.graph.adjacency import stable_order, starts_of
from structclust.kernels.jit import Array, borrowing, count_ones, prefetch, trailing_zeros
from structclust.kernels.primitives.lookup import LOOK_AHEAD

_BLOCK = 1024
_FEW_CUTS = 32
"""Up to this many, comparing with each is faster than a search, since it is vectorised."""

_RANGE_PER_KEY = 64
"""Keys whose range is within this multiple of their number are ranked by a bitmap, and others by sorting."""


def owners_of(keys: Array, cuts: Array) -> Array:
    """For each int32 or int64 key, how many of the ascending `cuts` it reaches, as uint16."""
    keys, owners = np.require(keys, requirements=["C", "W"]), np.zeros(len(keys), np.uint16)
    padded = np.full(1 << len(cuts).bit_length(), np.iinfo(np.int64).max)
    padded[: len(cuts)] = cuts
    _search(keys, padded, len(cuts), owners)
    return owners


def by_owner(count: int, owners: Array, others: Array | None = None) -> list[Array]:
    """For each of `count` owners, the ascending positions at which it stands in either array."""
    others = owners if others is None else others
    cursors = np.zeros(count + 1, np.int64)
    _group(owners, others, cursors, cursors[:0])
    starts = starts_of(cursors[:-1])
    positions = np.empty(starts[-1] + 1, np.int64)
    _group(owners, others, starts.copy(), positions)
    return np.split(positions[:-1], starts[1:-1])


def rows_by_owner(count: int, starts: Array, owners: Array) -> list[Array]:
    """For each owner, the int32 rows with an entry of its. Within a row, `owners` ascend."""
    cursors = np.zeros(count, np.int64)
    _group_rows(starts, owners, cursors, np.empty(0, np.int32))
    firsts = starts_of(cursors)
    rows = np.empty(firsts[-1], np.int32)
    _group_rows(starts, owners, firsts.copy(), rows)
    return np.split(rows, firsts[1:-1])


def ranked(keys: Array) -> tuple[Array, Array]:
    """The distinct int32 keys, ascending, and the int32 position of each key among them."""
    lowest, highest = int(keys.min(initial=0)), int(keys.max(initial=0))
    positions = np.empty(len(keys), np.int32)
    if highest - lowest < _RANGE_PER_KEY * len(keys):
        keys, words = np.require(keys, np.int32, ["C", "W"]), np.zeros((highest - lowest >> 5) + 1, np.int64)
        found = np.empty(_mark(keys, lowest, words), np.int32)
        _rank(keys, lowest, words, found, positions)
        return found, positions
    order = stable_order(keys.astype(np.int64) - lowest)
    ordered = keys[order]
    begins = np.diff(ordered, prepend=ordered[:1] - 1) != 0
    positions[order] = np.cumsum(begins, dtype=np.int32) - 1
    return ordered[begins], positions


@borrowing
def _mark(keys: Array, lowest: int, words: Array) -> int:
    """Counts the distinct keys. A word gets a bit for each of 32, and above those the count of all before."""
    for i in range(keys.size):
        prefetch(words, keys[np.uint64(min(i + LOOK_AHEAD, keys.size - 1))] - lowest >> 5)
        offset = keys[i] - lowest
        words[np.uint64(offset >> 5)] |= 1 << (offset & 31)
    count = 0
    for i in range(words.size):
        words[i], count = words[i] | count << 32, count + count_ones(words[i])
    return count


@borrowing
def _rank(keys: Array, lowest: int, words: Array, found: Array, positions: Array) -> None:
    for i in range(words.size):
        bits, at = words[i] & 0xFFFFFFFF, words[i] >> 32
        while bits:
            found[np.uint64(at)] = lowest + 32 * i + trailing_zeros(bits)
            bits, at = bits & bits - 1, at + 1
    for i in range(keys.size):
        prefetch(words, keys[np.uint64(min(i + LOOK_AHEAD, keys.size - 1))] - lowest >> 5)
        offset = keys[i] - lowest
        word = words[np.uint64(offset >> 5)]
        positions[i] = (word >> 32) + count_ones(word & (1 << (offset & 31)) - 1)


@borrowing
def _search(keys: Array, cuts: Array, most: int, owners: Array) -> None:
    """Binary searches that take each step together, without a branch. `cuts` are padded to a power of two."""
    for start in range(0, keys.size, _BLOCK):
        part, found = keys[start : start + _BLOCK], owners[start : start + _BLOCK]
        step = cuts.size >> 1 if most > _FEW_CUTS else 0
        for cut in cuts[: 0 if step else most]:
            for i in range(part.size):
                found[i] += part[i] >= cut
        while step:
            for i in range(part.size):
                found[i] += step * (part[i] >= cuts[np.uint64(found[i] + step - 1)])
            step >>= 1
        for i in range(part.size):
            found[i] = min(found[i], most)


@borrowing
def _group(owners: Array, others: Array, cursors: Array, positions: Array) -> None:
    """Advance the owners' cursors, and write `positions` unless it is empty. The last cursor is a sink."""
    sink = cursors.size - 1
    for i in range(owners.size):
        one, differs = np.uint64(owners[i]), owners[i] != others[i]
        other = np.uint64(others[i] if differs else sink)
        if positions.size:
            positions[np.uint64(cursors[one])] = positions[np.uint64(cursors[other])] = i
        cursors[one] += 1
        cursors[other] += differs


@borrowing
def _group_rows(starts: Array, owners: Array, cursors: Array, rows: Array) -> None:
    for row in range(starts.size - 1):
        last = -1
        for entry in range(starts[row], starts[row + 1]):
            owner = np.int64(owners[np.uint64(entry)])
            cursor = cursors[np.uint64(owner)] + (owner != last)
            cursors[np.uint64(owner)], last = cursor, owner
            if rows.size:
                rows[np.uint64(cursor - 1)] = row
