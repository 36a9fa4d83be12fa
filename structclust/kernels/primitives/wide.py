"""Unsigned 128-bit integers as (high, low) pairs, for exact products of sums of similarities."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from structclust.kernels.jit import borrowing
from structclust.kernels.running.interpreter import stands_in_for
from structclust.kernels.running.values import Unsigned

Wide = tuple[np.uint64, np.uint64]

ZERO: Wide = (np.uint64(0), np.uint64(0))


@borrowing
def multiply(left: int, right: int) -> Wide:
    a, b = np.uint64(left), np.uint64(right)
    return _high_half(a, b), a * b


@intrinsic
def _high_half(_context: Any, a: Any, b: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, factors: Any) -> Any:
        product = builder.mul(*(builder.zext(factor, ir.IntType(128)) for factor in factors))
        return builder.trunc(builder.lshr(product, product.type(64)), ir.IntType(64))

    return a(a, b), generate


stands_in_for(_high_half)(lambda a, b: Unsigned(int(a) * int(b) >> 64))


@borrowing
def add(a: Wide, b: Wide) -> Wide:
    low = a[1] + b[1]
    return a[0] + b[0] + np.uint64(low < a[1]), low


@borrowing
def subtract(a: Wide, b: Wide) -> Wide:
    return a[0] - b[0] - np.uint64(a[1] < b[1]), a[1] - b[1]


@borrowing
def difference(a: Wide, b: Wide) -> float:
    """a − b as a float. Its sign is exact."""
    negative = a[0] < b[0] or (a[0] == b[0] and a[1] < b[1])
    high, low = subtract(b, a) if negative else subtract(a, b)
    size = float(high) * 2.0**64 + float(low)
    return -size if negative else size
