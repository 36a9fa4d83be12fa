"""Zip and tar archives. The members that hold the graph are read into memory, and never touch a disk."""

import io
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from structclust.errors import InputError
from structclust.io.readers.files.companions import is_named_edges, is_named_nodes
from structclust.io.readers.records.columns import listing
from structclust.io.readers.streams.opening import InputFile, check_budget, corrupt, is_data, reading
from structclust.io.readers.streams.text import MAX_LINE_BYTES, line_too_long

MAX_EXPANSION = 250
"""Real archives unpack to about ten times their size."""
FREE_BYTES = 256 << 20
"""Allowed whatever the size of the archive, since a matrix of zeros packs far better."""
MAX_MEMBERS = 100_000

_ARCHIVE_NAME = re.compile(r"(?i).*\.(zip|tar|tgz|tbz2?|txz|tar\.\w+)")
_PACKED = r"(\.(gz|bz2|xz|zst))?"
_GRAPH_FILE = re.compile(
    rf"(?i)out\..*|.*\.(mtx|gml|graphml|gexf|net|paj|graph|metis|sif|lgl|cyjs|dot){_PACKED}"
)
_BESIDE_A_GRAPH = re.compile(
    r"(?i)(meta|ent|rel)\..*|.*\.(html?|md|pdf|png|jpe?g|bib|docx?)|.*readme.*|.*_[bx]\.mtx|.*_coord\.mtx"
)
_WITHOUT_LINES = re.compile(rb"\W{0,8}<|PAR1|PK\x03|\x93NUMPY|MATLAB")
_PART = re.compile(r"(part|data)[-_]\d.*|.*\.parquet")


def unpacked(files: list[InputFile]) -> list[InputFile]:
    """The files, with each archive replaced by those of its members that hold the graph."""
    return [member for file in files for member in (_members(file) if _is_archive(file, files) else [file])]


def has_archives(files: list[InputFile]) -> bool:
    return any(_is_archive(file, files) for file in files)


def _is_archive(file: InputFile, among: list[InputFile]) -> bool:
    # Thousands of parts would each cost a request to a remote store.
    if (len(among) > 1 and not _ARCHIVE_NAME.fullmatch(file.name)) or file.suffix == ".parquet":
        return False
    start = file.start(265)
    return (
        not zip_format(file) if start.startswith(b"PK\x03\x04") else start[257:263] in (b"ustar\0", b"ustar ")
    )


def check_unpacked_size(file: InputFile, size: int) -> None:
    check_budget(file.name, size, file.budget)
    if size > FREE_BYTES + MAX_EXPANSION * file.size:
        raise InputError(
            f"{file.name} unpacks to {size:,} bytes or more, over {MAX_EXPANSION} times its size. "
            "If that is right, unpack it yourself."
        )


def zip_format(file: InputFile) -> str | None:
    """The format of a file that is a zip only by construction."""
    with reading(file.name), file.uncompressed().open_raw() as raw:
        try:
            names = zipfile.ZipFile(raw).namelist()
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            raise corrupt(file.name, error) from None
    if {"xl/workbook.xml", "[Content_Types].xml", "mimetype"} & set(names):
        return "xlsx"
    return "npz" if names and all(name.endswith(".npy") for name in names) else None


def _members(file: InputFile) -> list[InputFile]:
    read = _zip_contents if file.start(4) == b"PK\x03\x04" else _tar_contents
    with reading(file.name):
        try:
            contents = read(file)
        except (zipfile.BadZipFile, tarfile.TarError, zlib.error, NotImplementedError) as error:
            raise corrupt(file.name, error) from None
    members = (
        InputFile.from_bytes(f"{file.name}/{name}", content) for name, content in sorted(contents.items())
    )
    return [
        replace(member, budget=file.budget, depth=member.name.count("/") - file.name.count("/") - 1)
        for member in members
    ]


def _zip_contents(file: InputFile) -> dict[str, bytes]:
    with file.uncompressed().open_raw() as raw, zipfile.ZipFile(raw) as archive:
        members = {member.filename: member for member in archive.infolist() if not member.is_dir()}
        chosen = [members[name] for name in _choose(list(members), file.name)]
        check_unpacked_size(file, sum(member.file_size for member in chosen))
        if any(member.flag_bits & 1 for member in chosen):
            raise InputError(f"{file.name} is encrypted. Unpack it and give the file of edges.")
        return {
            member.filename: _content(archive.open(member), f"{file.name}/{member.filename}")
            for member in chosen
        }


def _tar_contents(file: InputFile) -> dict[str, bytes]:
    sizes = {member.name: member.size for member, _ in _tar_members(file)}
    chosen = set(_choose(list(sizes), file.name))
    check_unpacked_size(file, sum(map(sizes.__getitem__, chosen)))
    return {
        member.name: _content(archive.extractfile(member), f"{file.name}/{member.name}")
        for member, archive in _tar_members(file)
        if member.name in chosen
    }


def _content(stream: Any, name: str) -> bytes:
    """Refuses a line that is too long as soon as it shows. XML and binary formats have no lines."""
    content, line = io.BytesIO(), 0
    for chunk in iter(partial(stream.read, 1 << 20), b""):
        content.write(chunk)
        end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        line = len(chunk) + (line if end < 0 else -end)
        if line > MAX_LINE_BYTES and not _WITHOUT_LINES.match(content.getbuffer()):
            raise line_too_long(name, MAX_LINE_BYTES)
    return content.getvalue()


def _tar_members(file: InputFile) -> Iterator[tuple[tarfile.TarInfo, tarfile.TarFile]]:
    """The regular files, in one pass. Links and devices are left out."""
    unlimited = replace(file, budget=None)
    size = 0
    with io.BufferedReader(_Stream(unlimited)) as stream, tarfile.open(fileobj=stream, mode="r|") as archive:
        for count, member in enumerate(archive):
            size += member.size
            check_unpacked_size(unlimited, size)
            if count > MAX_MEMBERS:
                raise InputError(f"{file.name} has more than {MAX_MEMBERS:,} members. Unpack it yourself.")
            if member.isfile():
                yield member, archive
        # A compressed file's checksum comes at its very end.
        while stream.read(1 << 20):
            pass


class _Stream(io.RawIOBase):
    """The decompressed content of a file, within the limit on its growth."""

    def __init__(self, file: InputFile) -> None:
        self._file, self._chunks, self._rest, self._size = file, file.chunks(1 << 20), memoryview(b""), 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        self._size += count
        check_unpacked_size(self._file, self._size)
        return count


def _choose(names: list[str], source: str) -> list[str]:
    """The one graph among the members, with any table of its nodes. Several graphs are never joined."""
    paths = {name: PurePosixPath(name) for name in names}
    data = [
        name
        for name, path in paths.items()
        if all(is_data(part) or part in ("/", "..") for part in path.parts)
        and not _BESIDE_A_GRAPH.fullmatch(path.name)
    ]
    nodes = [name for name in data if is_named_nodes(paths[name].name)]
    others = [name for name in data if name not in nodes]
    graphs = [name for name in others if _GRAPH_FILE.fullmatch(paths[name].name)]
    found = graphs or [name for name in others if is_named_edges(paths[name].name)] or others
    if len(found) == 1:
        return found + (nodes if not graphs and len(nodes) == 1 else [])
    if (
        found
        and all(_PART.fullmatch(paths[name].name) for name in found)
        and len({paths[name].parts[:1] for name in found if len(paths[name].parts) > 1}) < 2
    ):
        return found
    if not found:
        raise InputError(f"{source} holds no data files. Check the archive.")
    raise InputError(
        f"{source} holds several files that may be graphs: {listing(sorted(found)[:8])}.\n"
        "Unpack it, and give one of them, or a glob of those that make one graph."
    )
