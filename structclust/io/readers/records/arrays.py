"""Columns of text, built on Arrow's buffers so that pandas is never imported."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.io.arrays import from_numpy, text_buffers


def with_nulls(values: pa.Array, absent: np.ndarray) -> pa.Array:
    return (
        pc.if_else(from_numpy(absent), pa.nulls(len(values), values.type), values) if absent.any() else values
    )


def split_lines(block: bytes) -> pa.Array:
    """The lines of a block, each with its line feed, without a copy."""
    ends = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n")) + 1
    offsets = np.concatenate([[0], ends]).astype(np.int64)
    return pa.Array.from_buffers(
        pa.large_binary(), len(ends), [None, pa.py_buffer(offsets), pa.py_buffer(block)]
    )


def joined(texts: pa.Array) -> bytes:
    if not len(texts):
        return b""
    offsets, data = text_buffers(texts)
    return data[offsets[0] : offsets[-1]].tobytes()


def is_text(kind: pa.DataType) -> bool:
    return str(kind) in ("string", "large_string", "string_view", "binary", "large_binary", "binary_view")


def plain(column: pa.Array) -> pa.Array:
    """The values of a column, without dictionary, extension or view encodings."""
    if pa.types.is_dictionary(column.type):
        return plain(column.dictionary).take(column.indices)
    if isinstance(column.type, pa.BaseExtensionType):
        return plain(column.storage) if is_text(column.type.storage_type) else column
    if pa.types.is_decimal(column.type) and column.type.bit_width < 128:
        return column.cast(pa.decimal128(column.type.precision, column.type.scale))
    if str(column.type) in ("string_view", "binary_view"):
        stored = pa.large_string() if str(column.type) == "string_view" else pa.large_binary()
        try:
            return column.cast(stored)
        except pa.ArrowNotImplementedError:  # Older releases of pyarrow cannot cast views.
            return pa.array(column.to_pylist(), stored)
    return column
