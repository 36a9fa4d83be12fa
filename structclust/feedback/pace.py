"""Progress within a stage, at a pace that suits a log."""

import time

from structclust.feedback.notices import log

SECONDS_APART = 5.0


class Pace:
    """A loop may tell how far it is in every round. One that ends soon says nothing."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def status(self, message: str) -> None:
        if time.monotonic() - self._last >= SECONDS_APART:
            self._last = time.monotonic()
            log.status(f"  {message}")
