"""The kinds of a kernel's arguments, for each of which it is compiled once.

They are coarser than Numba's types. Signed integers are all int64, and an array is the same whether
or not it may be written: that depends on where it came from, which `precompile` cannot foresee.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core.types import Array, int64
from numba.core.types.containers import BaseTuple
from numba.core.types.misc import unliteral

Kinds = tuple[Any, ...]


class _Members(NamedTuple):
    container: type
    kinds: Kinds


def kinds_of(values: tuple[Any, ...]) -> Kinds:
    return tuple(map(_kind, values))


def _kind(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
    if isinstance(value, tuple):
        return _Members(type(value), kinds_of(value))
    if isinstance(value, np.signedinteger) or (type(value) is int and value < 1 << 63):
        return "int64"
    if isinstance(value, float):
        return "float64"
    return "boolean" if isinstance(value, bool | np.bool_) else numba.typeof(value)


def numba_type(kind: Any) -> Any:
    if isinstance(kind, _Members):
        return BaseTuple.from_types([numba_type(each) for each in kind.kinds], kind.container)
    if isinstance(kind, tuple):
        return Array(numba.from_dtype(kind[0]), *kind[1:])
    return getattr(numba, kind) if isinstance(kind, str) else kind


def describe(kind: Any) -> str:
    """The same text in every process."""
    if isinstance(kind, _Members):
        return f"{kind.container}{getattr(kind.container, '_fields', '')}{[*map(describe, kind.kinds)]}"
    return str(kind)


def widened(given: Any) -> Any:
    """The type as which one kernel passes a value to another. Numba would compile for each constant."""
    plain = unliteral(given)
    return int64 if getattr(plain, "signed", False) else plain


def largest_array(values: tuple[Any, ...]) -> int:
    sizes = (largest_array(each) if isinstance(each, tuple) else getattr(each, "size", 0) for each in values)
    return max(sizes, default=0)
