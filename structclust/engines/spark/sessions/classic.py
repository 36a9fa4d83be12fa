"""Finds or starts the SparkSession."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from structclust.engines.spark import private
from structclust.engines.spark.sessions.connecting import connect
from structclust.engines.spark.sessions.dialects import is_connect
from structclust.engines.surroundings import (
    active_session,
    has_java,
    has_spark,
    memory_bytes,
    under_spark_submit,
)
from structclust.errors import InputError, StructclustError
from structclust.feedback.notices import log
from structclust.options import EngineOptions


@contextmanager
def spark_session(options: EngineOptions, catalog: bool = False) -> Iterator[Any]:
    """The caller's session, or a new one, which stays open for the DataFrames that come of it.

    With `catalog`, a new session sees the tables of the Hive metastore.
    """
    if not has_spark():
        raise InputError("PySpark is missing. Install structclust[spark], or use --engine embedded.")
    from structclust.engines.spark.sessions.failures import explained
    from structclust.engines.spark.sessions.reading_failures import late_reading

    spark = options.spark or _running(options)
    with explained(), late_reading():
        if spark is None:
            url = options.remote_url
            spark = connect(url, _given(options)) if url else _start(options, catalog)
        elif options.conf or (options.master and options.master != spark.conf.get("spark.master", None)):
            log.status("A Spark session is running already, and is used as it is.")
        with nullcontext() if is_connect(spark) else _file_settings_shared(spark):
            yield spark


def _running(options: EngineOptions) -> Any:
    """The process's session, unless the options name a server. A session outranks SPARK_REMOTE."""
    named = options.remote or (options.master or "").startswith("sc://")
    return None if named else active_session()


def _given(options: EngineOptions) -> dict[str, str]:
    return {
        key: str(value).lower() if isinstance(value, bool) else str(value)
        for key, value in options.conf.items()
    }


@contextmanager
def _file_settings_shared(spark: Any) -> Iterator[None]:
    """Lend the context the session's settings of file systems, such as credentials.

    RDDs and checkpoints see only the context's. Hadoop would also cache the client that it made without
    them, and so break the caller's next write.
    """
    shared = private.java_context(spark.sparkContext).hadoopConfiguration()
    names = private.java_session(spark).conf().getAll().keys().mkString("\n").splitlines()
    earlier = {
        name: shared.getRaw(name) for name in names if name.startswith(("fs.", "dfs.", "hadoop.security."))
    }
    try:
        for name in earlier:
            shared.set(name, spark.conf.get(name))
        yield
    finally:
        for name, value in earlier.items():
            if value is None:
                shared.unset(name)
            else:
                shared.set(name, value)


def _start(options: EngineOptions, catalog: bool) -> Any:
    from pyspark import SparkConf
    from pyspark.sql import SparkSession

    if not has_java():
        raise InputError(
            "Spark needs Java 17, and there is none on PATH. Install it, or use --engine embedded."
        )

    given = _given(options)
    if options.master:
        given["spark.master"] = options.master
    defaults = {
        "spark.app.name": "structclust",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "ERROR",
    }
    if not under_spark_submit():
        defaults |= _local_defaults(given.get("spark.master", "local[*]"))
    with _java_output_aside(not under_spark_submit() and "spark.log.level" not in given), _not_remote():
        private.start_jvm(SparkConf(False).setAll([*(defaults | given).items()]))
        conf = SparkConf().setAll([*given.items()])
        if catalog and _has_hive(private.jvm()):
            defaults["spark.sql.catalogImplementation"] = "hive"
        for key, value in defaults.items():
            conf.setIfMissing(key, value)
        if conf.get("spark.master", "").startswith("local"):
            os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
        return SparkSession.builder.config(conf=conf).getOrCreate()


def _has_hive(jvm: Any) -> bool:
    classes = "org.apache.spark.sql.hive.HiveSessionStateBuilder", "org.apache.hadoop.hive.conf.HiveConf"
    return all(map(jvm.org.apache.spark.util.Utils.classIsLoadable, classes))


@contextmanager
def _not_remote() -> Iterator[None]:
    """--master outranks SPARK_REMOTE, but PySpark refuses to start while it sees both."""
    url = os.environ.pop("SPARK_REMOTE", None)
    try:
        yield
    finally:
        if url is not None:
            os.environ["SPARK_REMOTE"] = url


def _local_defaults(master: str) -> dict[str, str]:
    """In local mode the one JVM is also the executor, and nothing outside needs to reach it."""
    if not master.startswith("local"):
        return {}
    os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    return {
        "spark.master": master,
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.memory": f"{max(1024, memory_bytes() // 3 >> 20)}m",
        "spark.driver.maxResultSize": "0",
        "spark.ui.enabled": "false",
    }


@contextmanager
def _java_output_aside(wanted: bool) -> Iterator[None]:
    """Start the JVM with a file for its stderr. If it fails, that file says why."""
    with tempfile.TemporaryFile() as aside:
        own = os.dup(2)
        if wanted:
            os.dup2(aside.fileno(), 2)
        try:
            yield
        except Exception as error:
            aside.seek(0)
            said = re.findall(
                r"(?m)^.*(?:Error|Exception|Invalid|No such file).*$",
                f"{aside.read().decode(errors='replace')}\n{error}",
            )
            cause = (said[0] if said else str(error)).strip()[:300]
            raise StructclustError(
                f"Spark did not start: {cause}\nCheck Java, --master and --conf."
            ) from error
        finally:
            os.dup2(own, 2)
            os.close(own)
