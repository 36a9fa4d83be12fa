"""The stderr of the JVM that spark-submit started."""

import io
import sys
from typing import Any

from structclust.engines.spark import private


class JavaStderr(io.TextIOBase):
    def __init__(self) -> None:
        private.start_jvm()
        java: Any = private.jvm()
        self._stream, self._own = java.System.err, sys.stderr

    def write(self, text: str) -> int:
        data = text.encode(errors="backslashreplace")
        try:
            self._stream.write(data, 0, len(data))
        except Exception:
            # The JVM has died, and this may be the message that says so.
            self._own.write(text)
        return len(text)
