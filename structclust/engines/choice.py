"""Which engine `auto` means."""

import os
import sys
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from structclust.feedback.progress import log
from structclust.io.readers.files import is_path, needs_spark
from structclust.io.readers.source import local_files
from structclust.options import EngineOptions

MEMORY_PER_FILE_BYTE = 8
"""The embedded engine needs about 60 bytes for an edge, which takes some 8 in Parquet."""


def under_spark_submit() -> bool:
    return "PYSPARK_GATEWAY_PORT" in os.environ


def active_session() -> Any:
    """The SparkSession of this process, if it has one. Spark is not imported to find out."""
    sessions = getattr(sys.modules.get("pyspark.sql"), "SparkSession", None)
    if sessions is None:
        return None
    return sessions.getActiveSession() or sessions._instantiatedSession


def session_of(source: Any) -> Any:
    """The session of a DataFrame, a GraphFrame or a result on Spark, or None for any other input."""
    package = type(source).__module__.partition(".")[0]
    if package == "structclust":
        return getattr(source, "spark", None)
    if package == "graphframes":
        return source.edges.sparkSession
    return getattr(source, "sparkSession", None) if package == "pyspark" else None


def memory_bytes() -> int:
    """The machine's memory, or the container's if that is less."""
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limit = Path("/sys/fs/cgroup/memory.max")
    text = limit.read_text().strip() if limit.exists() else ""
    return min(physical, int(text)) if text.isdigit() else physical


def wants_spark(source: Any, other_paths: Iterable[Any], options: EngineOptions) -> bool:
    if options.engine != "auto":
        return options.engine == "spark"
    if options.spark or options.master or options.components == "graphframes" or under_spark_submit():
        return True
    if any(is_path(path) and needs_spark(os.fsdecode(path)) for path in (source, *other_paths)):
        return True
    size = sum(path.stat().st_size for path in local_files(source) if path.is_file())
    if size * MEMORY_PER_FILE_BYTE > memory_bytes() and find_spec("pyspark"):
        log.info("The input may not fit in memory, so it goes to Spark. --engine embedded overrides that.")
        return True
    return False
