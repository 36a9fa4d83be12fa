"""The operations of `lanes` on lists, for kernels that are interpreted. Each has its namesake's meaning."""

import operator
from collections.abc import Callable
from typing import Any

from structclust.kernels.jit import Array

WIDTH = 32


def _comparison(compare: Callable[[int, int], bool]) -> Any:
    return lambda a, b: sum(1 << lane for lane, holds in enumerate(map(compare, a, _spread(b))) if holds)


class _Lanes(list[int]):
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __gt__, __ge__, __lt__ = _comparison(operator.gt), _comparison(operator.ge), _comparison(operator.lt)


def _spread(value: Any) -> list[int]:
    return value if isinstance(value, _Lanes) else [int(value)] * WIDTH


def _chosen(mask: int) -> list[int]:
    return [lane for lane in range(WIDTH) if mask >> lane & 1]


def load(array: Array, at: int, mask: int) -> _Lanes:
    return gather(array, counting_from(at), mask)


fetch = load


def gather(array: Array, positions: Any, mask: int) -> _Lanes:
    return _Lanes(array.item(at) if mask >> lane & 1 else 0 for lane, at in enumerate(_spread(positions)))


def store(array: Array, at: int, lanes: Any, mask: int) -> None:
    for lane in _chosen(mask):
        array[at + lane] = _spread(lanes)[lane]


def append(columns: tuple[Array, ...], size: int, values: tuple[Any, ...], mask: int) -> int:
    chosen = _chosen(mask)
    for column, lanes in zip(columns, map(_spread, values), strict=True):
        column[size : size + len(chosen)] = [lanes[lane] for lane in chosen]
    return size + len(chosen)


def counting_from(start: int) -> _Lanes:
    return _Lanes(range(start, start + WIDTH))


def where(mask: int, chosen: Any, otherwise: Any) -> _Lanes:
    pairs = enumerate(zip(_spread(otherwise), _spread(chosen), strict=True))
    return _Lanes(pair[mask >> lane & 1] for lane, pair in pairs)


def minimum(a: Any, b: Any) -> _Lanes:
    return _Lanes(map(min, _spread(a), _spread(b)))


def maximum(a: Any, b: Any) -> _Lanes:
    return _Lanes(map(max, _spread(a), _spread(b)))


def largest(lanes: _Lanes) -> int:
    return max(lanes)


def total(lanes: _Lanes) -> int:
    return sum(lanes)


def count(mask: int) -> int:
    return mask.bit_count()


def first(mask: int) -> int:
    return (mask & -mask).bit_length() - 1 if mask else 64
