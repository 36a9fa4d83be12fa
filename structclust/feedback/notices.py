"""What a call remarks on, and how that reaches whoever made the call.

Code anywhere says `log.info` for a notice, and `log.warning` where the result is likely wrong, and names
options by their flags. The listener of the call words the message for its caller, keeps it for the
summary, and in Python raises a warning. Progress, which says nothing of the result, is `log.status`.
"""

import logging
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

from structclust.errors import StructclustWarning

logger = logging.getLogger("structclust")


@dataclass(eq=False)
class Listener:
    """The caller of one public function, or of one command."""

    wording: Callable[[str], str] | None = None
    """Python's, which replaces flags. None on the command line."""

    deaf: bool = False
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    thread: int = field(default_factory=threading.get_ident)


_own: ContextVar[Listener | None] = ContextVar("listener", default=None)
_all: list[Listener] = []


@contextmanager
def listening(wording: Callable[[str], str] | None = None, deaf: bool = False) -> Iterator[Listener]:
    """A call within another speaks as the outer one does."""
    outer = _own.get()
    listener = Listener(outer.wording, outer.deaf or deaf) if outer else Listener(wording, deaf)
    token = _own.set(listener)
    _all.append(listener)
    try:
        yield listener
    finally:
        _all.remove(listener)
        _own.reset(token)


def _listener() -> Listener | None:
    """A thread that a run has started has none of its own, and takes the run's if there is just one."""
    if own := _own.get():
        return own
    everyone = _all.copy()
    return everyone[-1] if len({each.thread for each in everyone}) == 1 else None


def worded(text: str) -> str:
    """A text that names flags, as the present caller should read it."""
    listener = _listener()
    return listener.wording(text) if listener and listener.wording else text


def told() -> dict[str, list[str]]:
    """What the present call has said so far, as the keys of a summary."""
    listener = _listener() or Listener()
    return {"notices": listener.notices.copy(), "warnings": listener.warnings.copy()}


def warn_in_python(text: str) -> None:
    """Raise a warning at the caller's own line. The command line has its summary and stderr instead."""
    listener = _listener()
    if listener is None or listener.wording is None or listener.deaf:
        return
    frame: FrameType | None = sys._getframe()
    depth = outermost = 1
    while frame is not None:
        if frame.f_globals.get("__name__", "").partition(".")[0] == "structclust":
            outermost = depth
        frame, depth = frame.f_back, depth + 1
    warnings.warn(worded(text), StructclustWarning, stacklevel=outermost + 1)


class _Log:
    """The `structclust` logger, which the listener overhears whatever its level."""

    def status(self, message: str, *values: Any, extra: dict[str, Any] | None = None) -> None:
        listener = _listener()
        if not (listener and listener.deaf):
            logger.info("%s", worded(message % values if values else message), extra=extra)

    def info(self, message: str, *values: Any) -> None:
        self._tell(logging.INFO, message % values if values else message)

    def warning(self, message: str, *values: Any) -> None:
        self._tell(logging.WARNING, message % values if values else message)

    def _tell(self, level: int, message: str) -> None:
        listener, text = _listener() or Listener(), worded(message)
        kept = listener.warnings if level == logging.WARNING else listener.notices
        if listener.deaf or text in kept:
            return
        kept.append(text)
        # Without a handler, logging would print what Python is about to print as a warning.
        if listener.wording is None or logger.hasHandlers():
            logger.log(level, "%s", text)
        if level == logging.WARNING:
            warn_in_python(message)


log = _Log()
