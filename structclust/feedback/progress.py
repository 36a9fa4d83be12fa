"""Where a run is, and how long each stage takes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from structclust.feedback.notices import log

__all__ = ["Stopwatch", "log"]

SECONDS_BETWEEN_LINES = 10.0
"""A long stage says where it is this often."""


class Stopwatch:
    """Seconds spent in each named stage. A stage that is entered again adds to its total."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._stage = self._round = self._tasks = ""
        self._last_line = 0.0

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        self._stage, self._round, self._tasks = name, "", ""
        log.status("%s ...", name, extra={"stage": name, "stopwatch": self})
        started = self._last_line = time.perf_counter()
        yield
        elapsed = time.perf_counter() - started
        self.seconds[name] = round(self.seconds.get(name, 0.0) + elapsed, 4)
        log.status("%s: %.2f s", name, elapsed, extra={"stage": name, "seconds": elapsed})

    @property
    def place(self) -> str:
        return ", ".join(filter(None, (self._stage, self._round, self._tasks)))

    def begin_round(self, number: int, of: str = "") -> None:
        """Rounds count from 1. `of` tells the loops of one stage apart."""
        self._round = f"round {number}{of and ' of ' + of}"
        self._tell()

    def end_rounds(self) -> None:
        """For a stage that goes on after its loop."""
        self._round = ""

    def count_tasks(self, done: int, total: int) -> None:
        self._tasks = f"{done:,} of {total:,} tasks done"
        self._tell()

    def _tell(self) -> None:
        if (now := time.perf_counter()) - self._last_line >= SECONDS_BETWEEN_LINES:
            self._last_line = now
            log.status("%s", self.place, extra={"stage": self._stage})
