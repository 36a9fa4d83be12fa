"""Opens the engine that the options and the inputs call for. Spark is imported only once it is chosen."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from structclust.engines.choice import engine_options, session_for
from structclust.engines.embedded import EmbeddedEngine
from structclust.engines.table_engine import TableEngine
from structclust.kernels.threads import available_cores, using_threads
from structclust.options import SessionOptions


@contextmanager
def open_engine(
    options: SessionOptions, source: Any, others: Sequence[Any] = (), out: Any = None
) -> Iterator[tuple[TableEngine, Any]]:
    """The engine for `source`, further inputs and OUT, and its Spark session if it has one."""
    complete = engine_options(options)
    with (
        using_threads(complete.threads or available_cores()),
        session_for(complete, source, *others, out, complete.work_dir) as spark,
    ):
        if spark is None:
            yield EmbeddedEngine(complete), None
            return
        from structclust.engines.spark.engine import SparkEngine

        with closing(SparkEngine(spark, complete, out)) as engine:
            yield engine, spark
