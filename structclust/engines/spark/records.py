"""Values as bytes. A record is a pickle followed by its arrays, which are read where they lie.

Records say how long they are, so any number can be laid end to end.
"""

import io
import pickle
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark import cloudpickle

from structclust.io.arrays import from_numpy, to_numpy
from structclust.kernels.jit import Array
from structclust.kernels.primitives.packing import Packed, pack, unpack

ALIGNMENT = 64
SMALLEST_PACKED = 1024
"""Shorter arrays gain nothing from packing."""


def encode(value: Any, packed: bool = False) -> list[memoryview]:
    """The pieces of one record. Packing makes it smaller, and costs a copy at either end."""
    head, buffers = io.BytesIO(), list[pickle.PickleBuffer]()
    _Pickler(head, buffers, packed).dump(value)
    parts = [head.getbuffer(), *(buffer.raw() for buffer in buffers)]
    sizes = struct.pack(f"<{len(parts) + 1}q", len(parts), *map(len, parts))
    return [
        piece
        for part in (memoryview(sizes), *parts)
        for piece in (part, memoryview(bytes(-len(part) % ALIGNMENT)))
    ]


def size(record: list[memoryview]) -> int:
    return sum(map(len, record))


def decode(data: Any) -> Iterator[Any]:
    """The values of these records. Arrays are writable, since Numba compiles anew for those that are not."""
    view = memoryview(data).cast("B")
    view, at = memoryview(bytearray(view)) if view.readonly else view, 0
    while at < len(view):
        (count,) = struct.unpack_from("<q", view, at)
        parts = []
        for size in (8 * (count + 1), *struct.unpack_from(f"<{count}q", view, at + 8)):
            parts.append(view[at : at + size])
            at += size + -size % ALIGNMENT
        yield pickle.loads(parts[1], buffers=parts[2:])


class _Pickler(cloudpickle.CloudPickler):
    def __init__(self, file: io.BytesIO, buffers: list[pickle.PickleBuffer], packed: bool) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL, buffer_callback=buffers.append)
        self._packed = packed

    def reducer_override(self, value: Any) -> Any:
        if type(value) is np.ndarray:
            if self._packs(value.size) and value.dtype in (np.int32, np.int64):
                return _unpacked, (
                    pack(np.require(value, requirements=["C", "W"]).ravel()),
                    value.shape,
                    value.dtype,
                )
            if not value.flags.forc:
                return np.ascontiguousarray(value).__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        elif isinstance(value, pa.Array):
            if self._packs(len(value)) and value.type in (pa.int32(), pa.int64()) and not value.null_count:
                return from_numpy, (to_numpy(value),)
            if value.get_total_buffer_size() > 2 * value.nbytes + SMALLEST_PACKED:
                # A slice would take along all that it was cut from.
                return pa.concat_arrays([value]).__reduce__()
        return super().reducer_override(value)

    def _packs(self, size: int) -> bool:
        return self._packed and size >= SMALLEST_PACKED


def _unpacked(packed: Packed, shape: tuple[int, ...], dtype: Any) -> Array:
    values = np.empty(shape, dtype)
    unpack(packed, values.ravel())
    return values
