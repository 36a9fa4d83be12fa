"""Exact quantiles of sharded numbers, found 16 bits at a time from counts alone."""

from collections.abc import Sequence

import numpy as np

from structclust.engines.base import Engine, Sharded
from structclust.kernels.jit import Array

_BITS, _SIGN = 16, 1 << 63


def quantiles(engine: Engine, values: Sharded[Array], known: int, shares: Sequence[float]) -> list[float]:
    """The values at these shares of the way through the `known` ones, rounded down. NaN is not known."""
    keys = engine.keep(engine.map(_keys, values))
    ranks, prefixes = [int(share * (known - 1)) for share in shares], [0] * len(shares)
    for shift in range(64 - _BITS, -1, -_BITS):
        for at, reports in enumerate(zip(*engine.each(_digits, keys, prefixes, shift), strict=True)):
            counts = np.zeros(1 << _BITS, np.int64)
            for digits, found in reports:
                counts[digits] += found
            digit = int(np.searchsorted(counts.cumsum(), ranks[at], side="right"))
            ranks[at], prefixes[at] = ranks[at] - int(counts[:digit].sum()), prefixes[at] << _BITS | digit
    bits = [key ^ (_SIGN if key & _SIGN else 2 * _SIGN - 1) for key in prefixes]
    return list(np.array(bits, np.uint64).view(np.float64).tolist())


def _keys(values: Array) -> Array:
    """Unsigned integers in the order of the floats."""
    bits = values[~np.isnan(values)].view(np.uint64)
    return np.where(bits >= np.uint64(_SIGN), ~bits, bits | np.uint64(_SIGN))


def _digits(keys: Array, prefixes: list[int], shift: int) -> list[tuple[Array, Array]]:
    """For each prefix, the digits that follow it, and how often."""
    heads, reports = keys >> np.uint64(shift), []
    for prefix in prefixes:
        counts = np.bincount(heads[heads >> np.uint64(_BITS) == np.uint64(prefix)].astype(np.uint16))
        reports.append((np.flatnonzero(counts), counts[counts > 0]))
    return reports
