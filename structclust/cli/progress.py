"""Shows the log of a run on stderr: a line for each stage, and between them a spinner or further lines."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from structclust.feedback.notices import logger
from structclust.feedback.progress import Stopwatch


class _Place:
    """Rich asks for the text at each turn of the spinner."""

    def __init__(self, stopwatch: Stopwatch) -> None:
        self._stopwatch = stopwatch

    def __rich__(self) -> str:
        return self._stopwatch.place


class _Lines(logging.Handler):
    def __init__(self, console: Any) -> None:
        super().__init__()
        self._console = console
        self._spinner = console and console.status("starting")

    def emit(self, record: logging.LogRecord) -> None:
        stage, seconds = getattr(record, "stage", None), getattr(record, "seconds", None)
        if stage is None:
            warning = record.levelno >= logging.WARNING
            self._print(("warning: " if warning else "") + record.getMessage(), "yellow" if warning else "")
        elif seconds is not None:
            self.pause()
            self._print(f"  {stage:<18}{seconds:8.2f} s", "dim")
        elif stopwatch := getattr(record, "stopwatch", None):
            if self._spinner:
                self._spinner.update(_Place(stopwatch))
                self._spinner.start()
        elif not self._spinner:
            self._print(f"  ... {record.getMessage()}", "")

    def _print(self, text: str, style: str) -> None:
        if self._console:
            self._console.print(text, style=style, markup=False, highlight=False, emoji=False, soft_wrap=True)
        else:
            print(text, file=sys.stderr, flush=True)

    def pause(self) -> None:
        if self._spinner:
            self._spinner.stop()


@contextmanager
def progress_on_stderr(quiet: bool) -> Iterator[None]:
    console = None
    if sys.stderr.isatty():
        from rich.console import Console

        console = Console(stderr=True)
    handler, earlier = _Lines(console), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        handler.pause()
        logger.removeHandler(handler)
        logger.setLevel(earlier)
