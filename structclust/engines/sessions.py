"""Opens the Spark session that the options and the inputs call for, if any. No kernel is loaded for that."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

from structclust.engines.choice import session_of, wants_spark
from structclust.options import EngineOptions, SessionOptions


@contextmanager
def open_session(options: SessionOptions, source: Any = None, others: Sequence[Any] = ()) -> Iterator[Any]:
    """A session, or None for the embedded engine. The size of `source` counts, and the place of all."""
    complete = engine_options(options)
    if complete.engine != "embedded" and not complete.spark:
        complete = replace(complete, spark=next(filter(None, map(session_of, [source, *others])), None))
    if not wants_spark(source, others, complete):
        yield None
        return
    from structclust.engines.spark.session import spark_session

    with spark_session(complete) as spark:
        yield spark


def engine_options(options: SessionOptions) -> EngineOptions:
    """The engine's options alone, with the defaults of those that `options` lack."""
    names = [each.name for each in fields(EngineOptions) if hasattr(options, each.name)]
    return EngineOptions(**{name: getattr(options, name) for name in names})
