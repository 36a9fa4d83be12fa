"""The kinds of a kernel's arguments, for each of which it is compiled once.

They are coarser than Numba's types. Signed integers are all int64, and an array is the same whether
or not it may be written: that depends on where it came from, which `precompile` cannot foresee.
"""

from typing import Any

import numba
import numpy as np
from numba.types import Array, BaseTuple, int64, unliteral

Kinds = tuple[Any, ...]


def kinds_of(values: tuple[Any, ...]) -> Kinds:
    """A plain array's is its dtype, any other's a triple, and a tuple's the pair of its type and kinds.

    This runs at every call of a kernel, with the GIL held.
    """
    return tuple(
        [
            each.dtype if type(each) is np.ndarray and each.strides == (each.itemsize,) else _kind(each)
            for each in values
        ]
    )


def _kind(value: Any) -> Any:
    if type(value) is int and value < 1 << 63:
        return "int64"
    if isinstance(value, tuple):
        return type(value), kinds_of(value)
    if isinstance(value, np.ndarray):
        layout = "C" if value.flags.c_contiguous else "F" if value.flags.f_contiguous else "A"
        return value.dtype if (value.ndim, layout) == (1, "C") else (value.dtype, value.ndim, layout)
    if isinstance(value, np.signedinteger):
        return "int64"
    if isinstance(value, float):
        return "float64"
    return "boolean" if isinstance(value, bool | np.bool_) else numba.typeof(value)


def numba_type(kind: Any) -> Any:
    if isinstance(kind, np.dtype):
        return Array(numba.from_dtype(kind), 1, "C")
    if _is_of_tuple(kind):
        return BaseTuple.from_types([numba_type(each) for each in kind[1]], kind[0])
    if isinstance(kind, tuple):
        return Array(numba.from_dtype(kind[0]), *kind[1:])
    return getattr(numba, kind) if isinstance(kind, str) else kind


def describe(kind: Any) -> str:
    """The same text in every process."""
    if _is_of_tuple(kind):
        return f"{kind[0]}{getattr(kind[0], '_fields', '')}{[*map(describe, kind[1])]}"
    return repr(kind)


def _is_of_tuple(kind: Any) -> bool:
    return isinstance(kind, tuple) and len(kind) == 2


def widened(given: Any) -> Any:
    """The type as which one kernel passes a value to another. Numba would compile for each constant."""
    plain = unliteral(given)
    return int64 if getattr(plain, "signed", False) else plain


def largest_array(values: tuple[Any, ...]) -> int:
    sizes = (largest_array(each) if isinstance(each, tuple) else getattr(each, "size", 0) for each in values)
    return max(sizes, default=0)
