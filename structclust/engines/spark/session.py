"""Finds or starts the SparkSession."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from structclust.engines.choice import active_session, memory_bytes, under_spark_submit
from structclust.errors import InputError, StructclustError
from structclust.feedback.progress import log
from structclust.options import EngineOptions


@contextmanager
def spark_session(options: EngineOptions) -> Iterator[Any]:
    """The caller's session, or a new one, which stays open for the DataFrames that come of it."""
    spark = options.spark or active_session()
    if spark is None and not (options.master or os.environ.get("SPARK_REMOTE", "")).startswith("sc://"):
        spark = _start(options)
    elif spark is None or ".connect." in type(spark).__module__:
        raise InputError("Spark Connect is not supported. Use spark-submit or a classic session.")
    elif options.conf or options.master not in (None, spark.sparkContext.master):
        log.info("A Spark session is running already, and is used as it is.")

    from structclust.engines.spark.failures import explained

    with explained():
        yield spark


def _start(options: EngineOptions) -> Any:
    try:
        from pyspark import SparkConf, SparkContext
        from pyspark.sql import SparkSession
    except ImportError:
        raise InputError(
            "PySpark is missing. Install structclust[spark], or use --engine embedded."
        ) from None
    if not (under_spark_submit() or os.environ.get("JAVA_HOME") or shutil.which("java")):
        raise InputError(
            "Spark needs Java 17, and there is none on PATH. Install it, or use --engine embedded."
        )

    given = {
        key: str(value).lower() if isinstance(value, bool) else str(value)
        for key, value in options.conf.items()
    }
    if options.master:
        given["spark.master"] = options.master
    defaults = {
        "spark.app.name": "structclust",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "ERROR",
    }
    if not under_spark_submit():
        defaults |= _local_defaults(given.get("spark.master", "local[*]"))
    with _java_output_aside(not under_spark_submit() and "spark.log.level" not in given):
        SparkContext._ensure_initialized(conf=SparkConf(False).setAll([*(defaults | given).items()]))
        conf = SparkConf().setAll([*given.items()])
        for key, value in defaults.items():
            conf.setIfMissing(key, value)
        if conf.get("spark.master", "").startswith("local"):
            os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
        return SparkSession.builder.config(conf=conf).getOrCreate()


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
