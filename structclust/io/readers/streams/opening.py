"""Input files: finding them, opening them and undoing their compression."""

import glob
import io
import lzma
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

import pyarrow as pa

from structclust.errors import BudgetError, InputError
from structclust.io.locations import TABLE_PREFIX, is_remote

_DOCUMENTATION = re.compile(r"(?i)(readme|licen[cs]e)(\..*)?|thumbs\.db|desktop\.ini|.*\.crc|.*_\$folder\$")
_COMPRESSIONS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bz2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "zstd": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
}


@dataclass(frozen=True)
class InputFile:
    """A file that can be read more than once, wherever it lies."""

    name: str
    """What messages call it."""

    size: int
    open_raw: Callable[[], IO[bytes]]
    """Opens the stored bytes as a seekable stream."""

    uri: str | None = None
    """Where Spark's executors find it, if they can."""

    budget: int | None = None
    """The most bytes that reading it may yield."""

    depth: int = 0
    """How many folders lie between the file and the folder or glob that the user gave."""

    columns: tuple[str, ...] | None = None
    """Those of the table that the file is part of, if a log states them."""

    @classmethod
    def from_bytes(cls, name: str, content: bytes) -> "InputFile":
        return cls(name, len(content), partial(io.BytesIO, content))

    @classmethod
    def from_path(cls, path: Path) -> "InputFile":
        with reading(str(path)):
            if not path.is_file():  # A pipe gives its bytes only once.
                return cls.from_bytes(str(path), path.read_bytes())
            return cls(str(path), path.stat().st_size, lambda: path.open("rb"), f"file:{path.absolute()}")

    @cached_property
    def compression(self) -> str | None:
        with reading(self.name), self.open_raw() as raw:
            start = raw.read(10)
        return next((name for name, magic in _COMPRESSIONS.items() if magic.match(start)), None)

    @property
    def suffix(self) -> str:
        """The extension in lower case, past that of any compression."""
        return Path(re.sub(r"\.(gz|gzip|bz2|zst|zstd|xz)$", "", self.name.lower())).suffix

    def chunks(self, size: int) -> Iterator[bytes]:
        """The decompressed content, in pieces of `size` bytes."""
        total = 0
        with reading(self.name), ExitStack() as stack:
            stream: Any = stack.enter_context(self.open_raw())
            if self.compression == "xz":
                stream = stack.enter_context(lzma.open(stream))
            elif self.compression:
                stream = stack.enter_context(pa.CompressedInputStream(stream, self.compression))
            while chunk := stream.read(size):
                total += len(chunk)
                check_budget(self.name, total, self.budget)
                yield chunk

    def start(self, size: int) -> bytes:
        return next(self.chunks(size), b"")

    def uncompressed(self) -> "InputFile":
        """The same file, for formats that need to seek."""
        if not self.compression:
            return self
        return replace(self.from_bytes(self.name, b"".join(self.chunks(1 << 20))), budget=self.budget)


def check_budget(name: str, size: int, budget: int | None) -> None:
    if budget is not None and size > budget:
        raise BudgetError(
            f"{name} has to be read on the driver, and takes more than its budget of {budget:,} bytes. "
            "Raise --driver-budget, or save the edges as Parquet or CSV, which the executors read."
        )


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Report a failure of the file system or of a decoder as bad input."""
    try:
        yield
    except MemoryError:
        raise
    except (OSError, EOFError, lzma.LZMAError, pa.ArrowException, UnicodeDecodeError) as error:
        if isinstance(error, OSError) and error.errno not in (None, 22):
            raise InputError(
                f"Cannot read {name}: {error.strerror}. Check the path and its permissions."
            ) from None
        raise corrupt(name, error) from None


def corrupt(name: str, cause: object) -> InputError:
    detail = "".join(filter(str.isprintable, str(cause).strip().partition("\n")[0]))[:160].rstrip(".")
    return InputError(f"{name} is truncated or corrupt ({detail}). Copy or export it again.")


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def needs_spark(location: str) -> bool:
    """Whether this names a catalog table or a file system other than the local one."""
    return location.startswith(TABLE_PREFIX) or is_remote(location)


def is_data(name: str) -> bool:
    """Whether an entry of a folder is part of its data, unlike `_SUCCESS`, `.DS_Store` or `README`."""
    hidden = name.startswith((".", "~$")) or (name.startswith("_") and "=" not in name)
    return not hidden and not _DOCUMENTATION.fullmatch(name)


def local_paths(location: str) -> list[Path]:
    """The files of a local path, folder or glob, in order of name."""
    location = plain_path(location)
    if os.path.lexists(location):
        return _files_under(Path(location))
    matches = glob.glob(location, recursive=True)  # noqa: PTH207 - Path.glob takes no absolute pattern.
    kept = [match for match in matches if is_wanted_match(Path(match).as_posix(), Path(location).as_posix())]
    return sorted({path for match in kept for path in _files_under(Path(match))})


def plain_path(location: str) -> str:
    if location.startswith("file:"):
        location = re.sub(r"^file:(//(localhost)?(?=/))?", "", location)
        return location if os.path.lexists(location) else unquote(location)
    return os.path.expanduser(location)  # noqa: PTH111 - Path raises for an unknown user.


def is_wanted_match(match: str, pattern: str) -> bool:
    """A wildcard does not stand for names that a folder hides. The pattern may still spell them out."""
    parts = pattern.split("/")
    return all(is_data(part) or part in parts for part in match.split("/")[_fixed_parts(pattern) :])


def depth_below(name: str, location: str, is_glob: bool) -> int:
    fixed = _fixed_parts(location) if is_glob else location.count("/") + 1
    return max(0, name.count("/") - fixed)


def _fixed_parts(pattern: str) -> int:
    parts = pattern.split("/")
    return next((index for index, part in enumerate(parts) if re.search(r"[*?\[{]", part)), len(parts))


def _files_under(path: Path) -> list[Path]:
    with reading(str(path)):
        if not path.is_dir():
            return [path]
        entries = sorted(path.iterdir())
    return [file for entry in entries if is_data(entry.name) for file in _files_under(entry)]


def open_local(location: str) -> list[InputFile]:
    """The files of a local path, folder or glob, or of standard input for `-`."""
    if location == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe the edges in, or give a path.")
        return [InputFile.from_bytes("standard input", sys.stdin.buffer.read())]
    if needs_spark(location):
        refuse_web_address(location)
        raise InputError(f"Only Spark can read {location}. Use --engine spark.")
    paths = local_paths(location)
    if not paths:
        raise nothing_found(location)
    root = Path(plain_path(location)).as_posix()
    is_glob = not os.path.lexists(root)
    return [
        replace(InputFile.from_path(path), depth=depth_below(path.as_posix(), root, is_glob))
        for path in paths
    ]


def refuse_web_address(location: str) -> None:
    if location.lower().startswith(("http:", "https:")):
        raise InputError("Web addresses are not fetched. Download the file and give its path.")


def nothing_found(location: str) -> InputError:
    if os.path.isdir(location):  # noqa: PTH112 - Path raises for a name that is too long.
        return InputError(f"The folder {location} holds no data files. Check the path.")
    return InputError(f"No file matches {location!r}. Check the path.")
