"""A report or an export: one local file, which appears whole or not at all."""

import os
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.io.folder import is_ours
from structclust.io.readers.streams.opening import TABLE_PREFIX, is_path, is_remote
from structclust.io.store import LocalStore


class Kind(NamedTuple):
    name: str
    example: str
    signature: str
    """What stands near the top of every such file."""


def check_target(kind: Kind, out: str | os.PathLike[str], overwrite: bool) -> Path:
    """The path to write. An earlier file of the kind may be replaced, and another only with `overwrite`."""
    text = os.fspath(out) if is_path(out) else ""
    if text in ("", "-") or text.startswith(TABLE_PREFIX) or is_remote(text):
        raise InputError(
            f"The {kind.name} needs the path of a local file, such as {kind.example}, not {out!r}."
        )
    path = Path(LocalStore().absolute(out))
    try:
        if os.fspath(out).endswith("/") or (path.exists() and not path.is_file()):
            raise InputError(f"{out} is not a file. Name one, such as {kind.example}.")
        if path.exists() and not overwrite and not _is_of_kind(kind, path):
            raise InputError(
                f"{out} exists and is no earlier {kind.name}. Choose another file, or give --overwrite."
            )
    except OSError as error:
        raise _unwritable(out, error) from None
    return path


def write_file(kind: Kind, out: str | os.PathLike[str], pieces: Iterable[str], overwrite: bool) -> None:
    path = check_target(kind, out, overwrite)
    if is_ours(LocalStore(), path.parent.as_posix()):
        log.warning(
            "%s lies in a result, which --overwrite cannot replace while the %s is there.", out, kind.name
        )
    incoming = path.with_name(f".{kind.name}.incoming-{uuid.uuid4().hex[:12]}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # A title from the command line may hold bytes that are not UTF-8.
        with incoming.open("w", encoding="utf-8", errors="replace", newline="") as file:
            file.writelines(pieces)
        incoming.replace(path)
    except OSError as error:
        raise _unwritable(out, error) from None
    finally:
        with suppress(OSError):
            incoming.unlink()


def _is_of_kind(kind: Kind, path: Path) -> bool:
    with path.open("rb") as file:
        return kind.signature.encode() in file.read(256)


def _unwritable(out: str | os.PathLike[str], error: OSError) -> InputError:
    return InputError(f"Cannot write {out}: {error.strerror or error}. Choose another file.")
