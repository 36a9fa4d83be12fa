"""The report's file, which appears whole or not at all."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from structclust.errors import InputError
from structclust.feedback.progress import log
from structclust.io.folder import is_ours
from structclust.io.readers.streams.opening import TABLE_PREFIX, is_path, is_remote
from structclust.io.store import LocalStore

_SIGNATURE = b'<meta name="generator" content="structclust report">'


def check_target(out: str | os.PathLike[str], overwrite: bool) -> Path:
    """The path to write. An earlier report may be replaced, and another file only with `overwrite`."""
    text = os.fspath(out) if is_path(out) else ""
    if text in ("", "-") or text.startswith(TABLE_PREFIX) or is_remote(text):
        raise InputError(f"The report needs the path of a local file, such as report.html, not {out!r}.")
    path = Path(LocalStore().absolute(out))
    try:
        if os.fspath(out).endswith("/") or (path.exists() and not path.is_file()):
            raise InputError(f"{out} is not a file. Name one, such as report.html.")
        if path.exists() and not overwrite and not _is_report(path):
            raise InputError(
                f"{out} exists and is not a report. Choose another file, or replace it with --overwrite."
            )
    except OSError as error:
        raise _unwritable(out, error) from None
    return path


def write_report(out: str | os.PathLike[str], text: str, overwrite: bool) -> None:
    path = check_target(out, overwrite)
    if is_ours(LocalStore(), path.parent.as_posix()):
        log.warning("%s lies in a result, which --overwrite cannot replace while the report is there.", out)
    incoming = path.with_name(f".report.incoming-{uuid.uuid4().hex[:12]}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # A title from the command line may hold bytes that are not UTF-8.
        incoming.write_bytes(text.encode(errors="replace"))
        incoming.replace(path)
    except OSError as error:
        raise _unwritable(out, error) from None
    finally:
        with suppress(OSError):
            incoming.unlink()


def _is_report(path: Path) -> bool:
    with path.open("rb") as file:
        return _SIGNATURE in file.read(256)


def _unwritable(out: str | os.PathLike[str], error: OSError) -> InputError:
    return InputError(f"Cannot write {out}: {error.strerror or error}. Choose another file.")
