"""The sum of the ties between each two groups of siblings, in a hash table that follows their merges.

A family has the rows that its ties have in `Parts`. Each tie is listed there twice, so half stay free.
"""

import numpy as np

from structclust.kernels.jit import Array, borrowing
from structclust.kernels.shrink.parts import Parts

_PAIR, _BOND = range(2)
"""The two groups in one number, or 0 in a free row; and twice their mass, plus 1 if a tie is dense."""

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)

Span = tuple[int, int]


def bonds_of(parts: Parts) -> Array:
    bonds = np.zeros((len(parts.mass), 2), np.int64)
    _fill(parts, bonds)
    return bonds


@borrowing
def span_of(parts: Parts, family: int) -> Span:
    return parts.starts[parts.members[family]], parts.starts[parts.members[family + 1]]


@borrowing
def bond_between(bonds: Array, span: Span, a: int, b: int) -> tuple[int, bool]:
    """The mass, and whether it is dense."""
    bond = bonds[_row(bonds, span, _pair(a, b)), _BOND]
    return bond >> 1, bond & 1 == 1


@borrowing
def hand_over(bonds: Array, span: Span, giver: int, taker: int, other: int) -> None:
    """Add the bond of `giver` with `other`, if it still has one, to that of `taker`."""
    hole = _row(bonds, span, _pair(giver, other))
    if not bonds[hole, _PAIR]:
        return
    # Later rows that a search could reach only through the hole move into it.
    bond, row, size = bonds[hole, _BOND], _next(span, hole), span[1] - span[0]
    while bonds[row, _PAIR]:
        if (row - _home(span, bonds[row, _PAIR])) % size >= (row - hole) % size:
            bonds[hole, _PAIR], bonds[hole, _BOND] = bonds[row, _PAIR], bonds[row, _BOND]
            hole = row
        row = _next(span, row)
    bonds[hole, _PAIR] = bonds[hole, _BOND] = 0
    _add(bonds, span, _pair(taker, other), bond)


@borrowing
def _fill(parts: Parts, bonds: Array) -> None:
    for family in range(parts.level.size):
        span = span_of(parts, family)
        for part in range(parts.members[family], parts.members[family + 1]):
            for tie in range(parts.starts[part], parts.starts[part + 1]):
                if part < parts.siblings[tie]:
                    _add(
                        bonds, span, _pair(part, parts.siblings[tie]), 2 * parts.mass[tie] + parts.dense[tie]
                    )


@borrowing
def _add(bonds: Array, span: Span, pair: int, bond: int) -> None:
    row = _row(bonds, span, pair)
    bonds[row, _PAIR], bonds[row, _BOND] = pair, (bonds[row, _BOND] + (bond & ~1)) | bond & 1


@borrowing
def _row(bonds: Array, span: Span, pair: int) -> int:
    """The pair's row, or the free one that it would get."""
    row = _home(span, pair)
    while bonds[row, _PAIR] and bonds[row, _PAIR] != pair:
        row = _next(span, row)
    return row


@borrowing
def _pair(a: int, b: int) -> int:
    return min(a, b) << 32 | max(a, b)


@borrowing
def _home(span: Span, pair: int) -> int:
    mixed = np.uint64(pair) * _GOLDEN
    mixed = (mixed ^ mixed >> np.uint64(32)) * _GOLDEN
    return span[0] + int(np.int64(mixed >> np.uint64(1))) % (span[1] - span[0])


@borrowing
def _next(span: Span, row: int) -> int:
    return row + 1 if row + 1 < span[1] else span[0]
