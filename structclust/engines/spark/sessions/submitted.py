"""The stderr of the JVM that spark-submit started."""

import io
import sys
from typing import Any

from pyspark import SparkContext


class JavaStderr(io.TextIOBase):
    def __init__(self) -> None:
        SparkContext._ensure_initialized()
        java: Any = SparkContext._jvm
        self._stream, self._own = java.System.err, sys.stderr

    def write(self, text: str) -> int:
        data = text.encode(errors="backslashreplace")
        try:
            self._stream.write(data, 0, len(data))
        except Exception:
            # The JVM has died, and this may be the message that says so.
            self._own.write(text)
        return len(text)
