"""Streams over files that can only be fetched a range at a time."""

import io
import threading
from collections.abc import Callable
from functools import partial
from itertools import dropwhile, islice
from typing import IO, Any

Range = tuple[str, int, int]
"""A path, an offset and a length."""

MESSAGE_BYTES = 1 << 25
"""The most that one message to or from a Connect server carries."""

_FOOTER_BYTES, _WINDOW_BYTES = 1 << 16, 1 << 21


class RangeStream(io.RawIOBase):
    def __init__(
        self, size: int, fetch: Callable[[int, int], bytes], close: Callable[[], None] | None = None
    ) -> None:
        """`fetch` gives at most so many bytes from an offset."""
        self._size, self._fetch, self._close, self._position = size, fetch, close, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        count = min(len(buffer), self._size - self._position)
        data = self._fetch(self._position, count) if count > 0 else b""
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def readall(self) -> bytes:
        return b"".join(iter(partial(self.read, min(MESSAGE_BYTES, self._size)), b""))

    def close(self) -> None:
        if not self.closed:
            super().close()
            if self._close:
                self._close()


class Windows:
    """Each fetch is a Spark job. Readers look at the same end of file after file, so it brings many ends."""

    def __init__(self, sizes: dict[str, int], fetch: Callable[[list[Range]], list[bytes]]) -> None:
        self._sizes, self._fetch = sizes, fetch
        self._held: dict[str, tuple[int, bytes]] = {}
        self._lock = threading.Lock()

    def open(self, path: str) -> IO[bytes]:
        return io.BufferedReader(RangeStream(self._sizes[path], partial(self._read, path)))

    def _read(self, path: str, start: int, count: int) -> bytes:
        with self._lock:
            offset, data = self._held.get(path, (0, b""))
            if not offset <= start < offset + len(data):
                ranges = self._ranges(path, start, count)
                if sum(len(data) for _, data in self._held.values()) > 2 * MESSAGE_BYTES:
                    self._held.clear()
                for (name, at, _), fetched in zip(ranges, self._fetch(ranges), strict=True):
                    self._held[name] = at, fetched
                offset, data = self._held[path]
            return data[start - offset : start - offset + count]

    def _ranges(self, path: str, start: int, count: int) -> list[Range]:
        following = dropwhile(lambda file: file[0] != path, self._sizes.items())
        if start >= self._sizes[path] - _FOOTER_BYTES:
            files = islice(following, MESSAGE_BYTES // _FOOTER_BYTES)
            return [(name, max(0, size - _FOOTER_BYTES), _FOOTER_BYTES) for name, size in files]
        if start == 0:
            return [(name, 0, _WINDOW_BYTES) for name, _ in islice(following, MESSAGE_BYTES // _WINDOW_BYTES)]
        return [(path, start, min(MESSAGE_BYTES, max(count, start, _WINDOW_BYTES)))]
