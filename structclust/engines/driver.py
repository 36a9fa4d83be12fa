"""What a command owes to Spark if its process is, or becomes, a driver. Otherwise Spark is not imported."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from typing import Any


@contextmanager
def true_stderr() -> Iterator[None]:
    """Keep stderr apart under spark-submit, which merges Python's stderr into stdout."""
    if "PYSPARK_GATEWAY_PORT" not in os.environ:
        yield
        return
    from structclust.engines.spark.sessions.submitted import JavaStderr

    with redirect_stderr(JavaStderr()):
        yield


@contextmanager
def stopping_spark() -> Iterator[None]:
    """Stop a session that the command started. On some cluster managers the driver would otherwise linger."""

    def context() -> Any:
        if "pyspark" not in sys.modules:
            return None
        from structclust.engines.spark.private import active_context

        return active_context()

    earlier = context()
    try:
        yield
    finally:
        if not earlier and context():
            with suppress(Exception):
                context().stop()
