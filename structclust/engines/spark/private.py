"""All that is used of PySpark's private names. If a release moves one, this is the file to mend."""

from typing import Any

import pyspark
from pyspark import SparkContext, serializers
from pyspark.sql.pandas.types import from_arrow_schema as from_arrow_schema
from pyspark.sql.pandas.types import to_arrow_schema as to_arrow_schema


def start_jvm(conf: Any = None) -> None:
    """Start the JVM with these settings, or connect to the one that spark-submit started."""
    SparkContext._ensure_initialized(conf=conf)


def jvm() -> Any:
    """The Java packages of this process's one JVM."""
    return SparkContext._jvm


def gateway() -> Any:
    return SparkContext._gateway


def active_context() -> Any:
    return SparkContext._active_spark_context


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
    rdd._bypass_serializer = True
    java_rdd(rdd)
    rdd._jrdd_deserializer = serializers.NoOpSerializer()
    return rdd


def from_raw(chunks: Any, context: Any) -> Any:
    """A JavaRDD of bytes as a Python RDD."""
    return pyspark.RDD(chunks, context, serializers.NoOpSerializer())


def classic_batches(frame: Any) -> list[Any]:
    """The rows as Arrow batches, to which Spark 3.5 has no public way."""
    return list(frame._collect_as_arrow())


def connect_batches(frame: Any) -> list[Any]:
    client = frame.sparkSession.client
    return list(client.to_table(frame._plan.to_proto(client))[0].to_batches())
