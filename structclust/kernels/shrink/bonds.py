"""The sum of the ties between each two groups of one family, in a hash table that follows their merges.

The table's length is a power of two, and at least half of its rows stay free.
"""

import numpy as np

from structclust.kernels.jit import Array, borrowing, prefetch
from structclust.kernels.primitives.lookup import LOOK_AHEAD
from structclust.kernels.shrink.parts import Parts

_PAIR, _BOND = range(2)
"""The two groups in one number, or 0 in a free row; and twice their mass, plus 1 if a tie is dense."""

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def room_for_bonds(parts: Parts) -> Array:
    """Enough for any of the families."""
    return np.empty((1 << int(np.diff(parts.starts[parts.members]).max(initial=0)).bit_length(), 2), np.int64)


@borrowing
def fill(parts: Parts, first: int, stop: int, room: Array) -> int:
    """Make the table of the family `first:stop` in the leading rows of `room`, and count those."""
    size = 1
    while size < parts.starts[stop] - parts.starts[first]:
        size *= 2
    bonds = room[:size]
    bonds.fill(0)
    for part in range(first, stop):
        end = parts.starts[part + 1]
        for tie in range(parts.starts[part], end):
            soon = parts.siblings[min(tie + LOOK_AHEAD, end - 1)]
            prefetch_bond(bonds, part - first, max(soon, part) - first)
            if part < parts.siblings[tie]:
                pair = _pair(part - first, parts.siblings[tie] - first)
                _add(bonds, pair, 2 * parts.mass[tie] + parts.dense[tie])
    return size


@borrowing
def mass_between(bonds: Array, a: int, b: int) -> int:
    return int(bonds[_row(bonds, _pair(a, b)), _BOND] >> 1)


@borrowing
def prefetch_bond(bonds: Array, a: int, b: int) -> None:
    prefetch(bonds, 2 * _home(bonds, _pair(a, b)))


@borrowing
def hand_over(bonds: Array, giver: int, taker: int, other: int) -> bool:
    """Add the bond of `giver` with `other` to `taker`'s. True if there was one, and the sum is dense."""
    hole, last = _row(bonds, _pair(giver, other)), len(bonds) - 1
    if not bonds[hole, _PAIR]:
        return False
    # Later rows that a search could reach only through the hole move into it.
    bond, row = bonds[hole, _BOND], (hole + 1) & last
    while bonds[row, _PAIR]:
        if (row - _home(bonds, bonds[row, _PAIR])) & last >= (row - hole) & last:
            bonds[hole, _PAIR], bonds[hole, _BOND] = bonds[row, _PAIR], bonds[row, _BOND]
            hole = row
        row = (row + 1) & last
    bonds[hole, _PAIR] = bonds[hole, _BOND] = 0
    return _add(bonds, _pair(taker, other), bond)


@borrowing
def _add(bonds: Array, pair: int, bond: int) -> bool:
    row = _row(bonds, pair)
    bonds[row, _PAIR], bonds[row, _BOND] = pair, (bonds[row, _BOND] + (bond & ~1)) | bond & 1
    return bool(bonds[row, _BOND] & 1)


@borrowing
def _row(bonds: Array, pair: int) -> int:
    """The pair's row, or the free one that it would get."""
    row = _home(bonds, pair)
    while bonds[row, _PAIR] and bonds[row, _PAIR] != pair:
        row = (row + 1) & (len(bonds) - 1)
    return row


@borrowing
def _pair(a: int, b: int) -> int:
    return min(a, b) << 32 | max(a, b)


@borrowing
def _home(bonds: Array, pair: int) -> int:
    mixed = np.uint64(pair) * _GOLDEN
    mixed = (mixed ^ mixed >> np.uint64(32)) * _GOLDEN
    return int(np.int64(mixed >> np.uint64(24))) & (len(bonds) - 1)
