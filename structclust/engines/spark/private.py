"""All that is used of PySpark's private names. If a release moves one, this is the file to mend.

PySpark is imported on use, so that a run without it can still say what to install.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


def _context_class() -> Any:
    from pyspark import SparkContext

    return SparkContext


def start_jvm(conf: Any = None) -> None:
    """Start the JVM with these settings, or connect to the one that spark-submit started."""
    _context_class()._ensure_initialized(conf=conf)


def jvm() -> Any:
    """The Java packages of this process's one JVM."""
    return _context_class()._jvm


def gateway() -> Any:
    return _context_class()._gateway


def active_context() -> Any:
    return _context_class()._active_spark_context


def java_context(context: Any) -> Any:
    return context._jsc


def java_session(spark: Any) -> Any:
    return spark._jsparkSession


def java_frame(frame: Any) -> Any:
    return frame._jdf


def java_rdd(rdd: Any) -> Any:
    return rdd._jrdd


def temporary_folder(context: Any) -> str:
    """Under `spark.local.dir`. Spark removes it when it stops."""
    return str(context._temp_dir)


def as_raw(rdd: Any) -> Any:
    """The RDD of bytes, which are passed on as they are."""
    from pyspark.serializers import NoOpSerializer

    rdd._bypass_serializer = True
    java_rdd(rdd)
    rdd._jrdd_deserializer = NoOpSerializer()
    return rdd


def from_raw(chunks: Any, context: Any) -> Any:
    """A JavaRDD of bytes as a Python RDD."""
    from pyspark import RDD
    from pyspark.serializers import NoOpSerializer

    return RDD(chunks, context, NoOpSerializer())


def wrapped_function(context: Any) -> Any:
    """A function in the JVM that does nothing, with the context's interpreter, variables and files."""
    from pyspark import RDD
    from pyspark.serializers import NoOpSerializer

    return sys.modules[RDD.__module__]._wrap_function(context, None, NoOpSerializer(), NoOpSerializer())


def raw_command(work: Any) -> bytes:
    """Has a worker call `work` with its partition's number and bytes, and pass on the bytes it gives."""
    from pyspark.serializers import CloudPickleSerializer, NoOpSerializer

    return bytes(CloudPickleSerializer().dumps((work, None, NoOpSerializer(), NoOpSerializer())))


def worker_input() -> Any:
    """In a task: the file through which the JVM speaks to this worker, or None."""
    frame: Any = sys._getframe()
    while frame and (frame.f_code.co_name != "main" or "infile" not in frame.f_code.co_varnames):
        frame = frame.f_back
    return frame and frame.f_locals["infile"]


def classic_batches(frame: Any) -> list[Any]:
    """The rows as Arrow batches, to which Spark 3.5 has no public way."""
    return list(frame._collect_as_arrow())


def connect_batches(frame: Any) -> list[Any]:
    client = frame.sparkSession.client
    return list(client.to_table(frame._plan.to_proto(client))[0].to_batches())


@contextmanager
def active(spark: Any) -> Iterator[None]:
    """Make a Connect session this thread's active one for a while."""
    held = type(spark)._active_session
    earlier, held.session = getattr(held, "session", None), spark
    try:
        yield
    finally:
        held.session = earlier


def with_schema(frame: Any, schema: Any) -> Any:
    """Spares Connect's client a question to the server before `mapInArrow`, which asks only for the names."""
    if "_cached_schema" in vars(frame):
        frame._cached_schema = schema
    return frame


def from_arrow_schema(schema: Any) -> Any:
    from pyspark.sql.pandas import types

    return types.from_arrow_schema(schema)


def to_arrow_schema(schema: Any) -> Any:
    from pyspark.sql.pandas import types

    return types.to_arrow_schema(schema)
