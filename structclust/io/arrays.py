"""Moves numbers between NumPy and Arrow by their buffers.

`pa.array` and `to_numpy` would do, but they import pandas, which takes longer than clustering a
small graph.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray


def from_numpy(values: NDArray[Any], valid: NDArray[np.bool_] | None = None) -> pa.Array:
    """An Arrow array over these numbers, null where `valid` is false."""
    validity = None if valid is None else _bits(valid)
    data = _bits(values) if values.dtype == np.bool_ else pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [validity, data])


def to_numpy(column: pa.Array | pa.ChunkedArray) -> NDArray[Any]:
    """A read-only view of a column of numbers without nulls. Several chunks are copied into one."""
    if isinstance(column, pa.ChunkedArray):
        column = combined(column)
    kind = (
        "f" if pa.types.is_floating(column.type) else "i" if pa.types.is_signed_integer(column.type) else "u"
    )
    dtype = np.dtype(f"{kind}{column.type.bit_width // 8}")
    values = np.frombuffer(column.buffers()[1] or b"", dtype, column.offset + len(column))[column.offset :]
    values.flags.writeable = False
    return values


def to_writable_numpy(column: pa.ChunkedArray) -> NDArray[Any]:
    """Numba compiles a kernel anew for read-only arrays. This is still a view if it can be: do not write."""
    values = to_numpy(column)
    try:
        values.flags.writeable = True
    except ValueError:
        return values.copy()
    return values


def combined(column: pa.ChunkedArray) -> pa.Array:
    if column.num_chunks == 1:
        return column.chunk(0)
    return pa.concat_arrays(column.chunks) if column.num_chunks else pa.nulls(0, column.type)


def from_words(words: tuple[str, ...]) -> pa.Array:
    encoded = [word.encode() for word in words]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.Array.from_buffers(
        pa.string(), len(words), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )


def mask(flags: pa.Array) -> np.ndarray:
    """Booleans, with null as false."""
    return to_numpy(pc.and_kleene(flags, flags.is_valid()).cast(pa.uint8())).astype(bool)


def matches(texts: pa.Array, pattern: str) -> np.ndarray:
    return mask(pc.match_substring_regex(texts, pattern))


def text_array(texts: Sequence[str]) -> pa.Array:
    encoded = [text.encode(errors="backslashreplace") for text in texts]
    offsets = np.zeros(len(encoded) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, encoded), np.int64, len(encoded)), out=offsets[1:])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(encoded), buffers)


def text_buffers(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and the bytes of a non-empty array of strings or binaries."""
    width = np.int64 if texts.type in (pa.large_string(), pa.large_binary()) else np.int32
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, width, texts.offset + len(texts) + 1)[texts.offset :]
    return bounds, np.frombuffer(data or b"", np.uint8)


def _bits(flags: NDArray[np.bool_]) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))
