"""Compiled kernels on disk, each in a file named by a digest of all that it depends on.

Numba's own cache ignores a folder that it cannot write, takes only code for the very same processor,
misses changes to callees, and has an index that two compiling processes can garble.
"""

import functools
import hashlib
import os
import sys
import tempfile
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import config

from structclust.kernels.running import private

if sys.platform != "win32":
    import fcntl

PORTABLE = "x86-64-v3"
_PORTABLE_FEATURES = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse4.2 ssse3 xsave"

_LONGEST_WAIT = 60
"""Seconds, for another process that is compiling the same kernel. It may have been suspended."""


def find(name: str, identity: str) -> list[Path]:
    """The files that this processor can run, the best first."""
    files = [_file_name(name, identity, target) for target in _targets()]
    return [folder / file for file in files for folder in _folders() if os.access(folder / file, os.R_OK)]


def load(name: str, identity: str) -> Any:
    """The kernel's entry point, or None. A damaged file counts as none, and is written anew."""
    for path in find(name, identity):
        with suppress(OSError, zlib.error):
            return private.unpacked(zlib.decompress(path.read_bytes()))
    return None


def save(name: str, identity: str, code: bytes | None) -> None:
    """A full disk costs the next run time, and is no reason to fail this one."""
    folder = writable_folder()
    if folder is None or code is None:
        return
    partial = folder / f"{uuid.uuid4().hex}.partial"
    with suppress(OSError), ExitStack() as cleanup:
        cleanup.callback(partial.unlink, missing_ok=True)
        partial.write_bytes(zlib.compress(code, 1))
        partial.replace(folder / _file_name(name, identity, _targets()[0]))


def adopt(name: str, identity: str) -> bool:
    """Copy into the writable folder what another has for the very same target. Tells whether it did."""
    folder, file = writable_folder(), _file_name(name, identity, _targets()[0])
    if folder is None:
        return False
    for other in _folders():
        with suppress(OSError, zlib.error):
            zlib.decompress(packed := (other / file).read_bytes())
            (partial := folder / f"{uuid.uuid4().hex}.partial").write_bytes(packed)
            partial.replace(partial.with_name(file))
            return True
    return False


@contextmanager
def claim(name: str, identity: str, wait: bool) -> Iterator[bool]:
    """Keep other processes from compiling this kernel too. False if one has it, and `wait` is not set."""
    folder = writable_folder()
    with ExitStack() as held:
        free = True
        with suppress(OSError):
            if folder is not None:
                path = folder / f"{_file_name(name, identity, _targets()[0])}.lock"
                if free := _lock(held.enter_context(path.open("ab")), _LONGEST_WAIT * wait):
                    held.callback(path.unlink, missing_ok=True)
        yield free or wait


def _lock(file: IO[bytes], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while sys.platform != "win32":
        with suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            break
        if time.monotonic() >= deadline:
            return False
        time.sleep(0.01)
    return True


@functools.cache
def writable_folder() -> Path | None:
    if not _targets():
        return None
    for folder in _places():
        with suppress(OSError):
            folder.mkdir(0o700 if folder == _last_resort() else 0o777, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            if _is_trusted(folder):
                return folder
    return None


def _folders() -> list[Path]:
    return list(filter(_is_trusted, _places()))


@functools.cache
def _places() -> list[Path]:
    chosen = [Path(config.CACHE_DIR, "structclust").absolute()] if config.CACHE_DIR else []
    places = [*chosen, Path(__file__).parents[1] / "__pycache__" / "compiled"]
    with suppress(RuntimeError):  # A container's user may have no home.
        places.append(
            Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "structclust", "kernels")
        )
    return [*places, *filter(None, [_last_resort()])]


@functools.cache
def _last_resort() -> Path | None:
    with suppress(OSError, AttributeError):
        return Path(tempfile.gettempdir(), f"structclust-kernels-{os.getuid()}")
    return None


def _is_trusted(folder: Path) -> bool:
    """The files are code, and anyone could have made a folder of that name among the temporary files."""
    if folder != _last_resort():
        return True
    with suppress(OSError):
        status = folder.lstat()
        return status.st_uid == os.getuid() and not status.st_mode & 0o022
    return False


def _file_name(name: str, identity: str, target: tuple[str, ...]) -> str:
    versions = sys.implementation.cache_tag, numba.__version__, np.__version__
    settings = config.OPT, config.BOUNDSCHECK
    return f"{name}-{hashlib.sha256(repr((identity, target, versions, settings)).encode()).hexdigest()[:24]}"


@functools.cache
def _targets() -> list[tuple[str, ...]]:
    """What is compiled for, and then the portable target, if this processor can run it."""
    if (own := private.target()) is None:
        return []
    system, processor, features = own
    asked_for_less = processor == "generic" or (config.CPU_FEATURES is not None and "+avx2" not in features)
    return [own, (system, PORTABLE, "")] if runs_portable() and not asked_for_less else [own]


def runs_portable() -> bool:
    with suppress(RuntimeError):
        features = llvm.get_host_cpu_features()
        return all(features.get(name) for name in _PORTABLE_FEATURES.split())
    return False
