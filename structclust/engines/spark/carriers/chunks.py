"""Records as chunks that say where they belong, so that a shuffle may deliver them in any order."""

import struct
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from structclust.engines.spark import records

CHUNK_BYTES = 1 << 15
"""Spark 3.5 hands Python 10,000 rows at once, however long they are."""

_HEADER = struct.Struct(">iiiiqq")
"""The partition; the result's tag, the sender and its count of earlier letters; the size and the offset."""


def cut(record: list[memoryview], partition: int, tag: int, sender: int, serial: int) -> Iterator[bytes]:
    size, offset, room = records.size(record), 0, CHUNK_BYTES
    parts: list[Any] = []
    for piece in record:
        while len(piece):
            parts.append(piece[:room])
            piece, room = piece[room:], room - len(parts[-1])
            if not room or offset + CHUNK_BYTES - room == size:
                yield b"".join([_HEADER.pack(partition, tag, sender, serial, size, offset), *parts])
                parts, offset, room = [], offset + CHUNK_BYTES, CHUNK_BYTES


def one_of_each_sender(joined: bytes) -> list[bytes]:
    """From chunks that lie end to end, and each hold a whole record."""
    found, start = {}, 0
    while start < len(joined):
        _, _, sender, _, size, _ = _HEADER.unpack_from(joined, start)
        found[sender] = joined[start : start + _HEADER.size + size]
        start += _HEADER.size + size
    return list(found.values())


def assembled(chunks: Iterable[Any]) -> dict[int, list[memoryview]]:
    """The records of each tag: by sender, and then as they were sent."""
    found: dict[tuple[int, int, int], memoryview] = {}
    missing = 0
    for chunk in chunks:
        _, tag, sender, serial, size, offset = _HEADER.unpack_from(chunk)
        if (record := found.get((tag, sender, serial))) is None:
            record = found[tag, sender, serial] = np.empty(size, np.uint8).data
            missing += size
        content = memoryview(chunk)[_HEADER.size :]
        record[offset : offset + len(content)] = content
        missing -= len(content)
    if missing:
        raise OSError("A shuffle lost or repeated a part of a record.")
    by_tag: dict[int, list[memoryview]] = {}
    for key in sorted(found):
        by_tag.setdefault(key[0], []).append(found[key])
    return by_tag
