"""Numbers and arrays that behave in the interpreter as they do in compiled code.

NumPy's scalars would not: there an int32 stays one, where compiled code computes in 64 bits. So signed
integers are Python's, which agree as long as they fit 64 bits. Unsigned ones wrap around.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

_ALL = (1 << 64) - 1
_get, _set = np.ndarray.__getitem__, np.ndarray.__setitem__


def _signed(value: Any, bits: int = 64) -> int:
    half = 1 << bits - 1
    return (int(value) + half) % (2 * half) - half


class Unsigned(int):
    """A uint64. Together with a signed integer it gives a signed one, except when it is shifted."""

    def __lshift__(self, places: int) -> "Unsigned":
        return Unsigned(int(self) << int(places) & _ALL)

    def __rshift__(self, places: int) -> "Unsigned":
        return Unsigned(int(self) >> int(places))

    def __invert__(self) -> "Unsigned":
        return Unsigned(int(self) ^ _ALL)

    def __neg__(self) -> "Unsigned":
        return Unsigned(-int(self) & _ALL)


def _define(name: str) -> None:
    operation = getattr(operator, f"__{name}__")

    def apply(left: Any, right: Any) -> Any:
        if type(left) is type(right):
            return Unsigned(operation(int(left), int(right)) & _ALL)
        if isinstance(left, int) and isinstance(right, int):
            return _signed(operation(_signed(left), _signed(right)))
        return NotImplemented

    setattr(Unsigned, f"__{name}__", apply)
    setattr(Unsigned, f"__r{name}__", lambda right, left: apply(left, right))


for _name in ("add", "sub", "mul", "floordiv", "mod", "and", "or", "xor"):
    _define(_name)


class Cast:
    """Stands for one of NumPy's scalar types, both as a conversion and as a dtype."""

    def __init__(self, scalar_type: type) -> None:
        self.dtype = self.__numpy_dtype__ = np.dtype(scalar_type)
        self._most = np.iinfo(scalar_type).max if self.dtype.kind in "iu" else -1
        self._kind = Unsigned if self.dtype.kind == "u" else int

    def __call__(self, value: Any) -> Any:
        if isinstance(value, int) and 0 <= value <= self._most:
            return self._kind(value)
        return _converted(value, self.dtype)


def _converted(value: Any, dtype: np.dtype[Any]) -> Any:
    if dtype.kind == "u":
        return Unsigned(int(value) & (1 << 8 * dtype.itemsize) - 1)
    return _signed(value, 8 * dtype.itemsize) if dtype.kind == "i" else entering(dtype.type(value))


class _Array(np.ndarray[Any, Any]):
    def __getitem__(self, index: Any) -> Any:
        item = _get(self, index)
        convert = _SCALARS.get(type(item))
        return convert(item) if convert else item

    def __setitem__(self, index: Any, value: Any) -> None:
        try:
            _set(self, index, value)
        except OverflowError:
            _set(self, index, int(_converted(value, self.dtype)))

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __array_wrap__(self, array: Any, *_: Any) -> Any:
        return entering(array if array.ndim else np.asarray(array)[()])


class _Record:
    _record: Any

    def __init__(self, record: np.void) -> None:
        self.__dict__["_record"] = record

    def __getitem__(self, field: str) -> Any:
        return entering(self._record[field])

    def __setitem__(self, field: str, value: Any) -> None:
        self._record[field] = _converted(value, self._record.dtype[field])

    __getattr__, __setattr__ = __getitem__, __setitem__


_SCALARS: dict[type, Callable[[Any], Any]] = {
    **{np.dtype(code).type: int for code in "bhilq"},
    **{np.dtype(code).type: Unsigned for code in "BHILQ"},
    np.bool_: bool,
    np.void: _Record,
    # Unlike Python's floats, NumPy's may be divided by zero.
    np.float32: np.float64,
    float: np.float64,
}


def entering(value: Any) -> Any:
    """The value as an interpreted kernel sees it. An array shares its memory."""
    if isinstance(value, np.ndarray):
        return value.view(_Array)
    if isinstance(value, tuple):
        return _like(value, map(entering, value))
    if type(value) is int and value >= 1 << 63:
        return Unsigned(value)
    return _SCALARS[type(value)](value) if type(value) in _SCALARS else value


def leaving(value: Any) -> Any:
    """The value as a compiled kernel would return it."""
    if isinstance(value, np.ndarray):
        return value.view(np.ndarray)
    if isinstance(value, tuple | list):
        return _like(value, map(leaving, value))
    if isinstance(value, np.generic):
        return value.item()
    return int(value) if isinstance(value, Unsigned) else value


def _like(model: Any, members: Iterator[Any]) -> Any:
    return getattr(model, "_make", type(model))(members)
