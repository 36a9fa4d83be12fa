"""Stage timing, and the log through which a run speaks.

Everything goes to the `structclust` logger: stages and notices at INFO, warnings at WARNING.
The command line renders that log on stderr.
"""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("structclust")


class Stopwatch:
    """Seconds spent in each named stage. A stage that is entered again adds to its total."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        log.info("%s ...", name, extra={"stage": name})
        started = time.perf_counter()
        yield
        elapsed = time.perf_counter() - started
        self.seconds[name] = round(self.seconds.get(name, 0.0) + elapsed, 4)
        log.info("%s: %.2f s", name, elapsed, extra={"stage": name, "seconds": elapsed})
