"""How long each stage takes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from structclust.feedback.notices import log


class Stopwatch:
    """Seconds spent in each named stage. A stage that is entered again adds to its total."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        log.status("%s ...", name, extra={"stage": name})
        started = time.perf_counter()
        yield
        elapsed = time.perf_counter() - started
        self.seconds[name] = round(self.seconds.get(name, 0.0) + elapsed, 4)
        log.status("%s: %.2f s", name, elapsed, extra={"stage": name, "seconds": elapsed})
