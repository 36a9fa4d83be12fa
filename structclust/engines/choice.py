"""Which engine `auto` means, and the doors to its session, stores and files.

Spark is imported only once it is chosen.
"""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

from structclust.engines import surroundings
from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.io.arrow_store import ArrowStore
from structclust.io.folder import Folder, Location, is_ours, open_folder
from structclust.io.readers.source import local_files
from structclust.io.readers.streams.opening import (
    TABLE_PREFIX,
    is_path,
    is_remote,
    needs_spark,
    plain_path,
    refuse_web_address,
)
from structclust.io.store import LocalStore, Store
from structclust.options import EngineOptions, SessionOptions

MEMORY_PER_FILE_BYTE = 8
"""The embedded engine needs about 60 bytes for an edge, which takes some 8 in Parquet."""

_ARROW_KNOWS = re.compile(r"(s3|gs|gcs|abfss?)://")


def engine_options(options: SessionOptions) -> EngineOptions:
    """The engine's options alone, with the defaults of those that `options` lack."""
    names = [each.name for each in fields(EngineOptions) if hasattr(options, each.name)]
    return EngineOptions(**{name: getattr(options, name) for name in names})


def session_of(source: Any) -> Any:
    """The session of a DataFrame, a GraphFrame or a result on Spark, or None for any other input."""
    package = type(source).__module__.partition(".")[0]
    if package == "structclust":
        return getattr(source, "spark", None)
    if package == "graphframes":
        return source.edges.sparkSession
    return getattr(source, "sparkSession", None) if package == "pyspark" else None


def wants_spark(source: Any, other_paths: Iterable[Any], options: EngineOptions) -> bool:
    if options.engine != "auto":
        return options.engine == "spark"
    if options.spark or options.master or options.remote_url or options.components == "graphframes":
        return True
    if surroundings.under_spark_submit():
        return True
    if distant := list(filter(needs_spark, _locations([source, *other_paths]))):
        return surroundings.has_spark() or not all(map(_ARROW_KNOWS.match, distant))
    size = sum(path.stat().st_size for path in local_files(source) if path.is_file())
    if size * MEMORY_PER_FILE_BYTE > surroundings.memory_bytes() and surroundings.has_spark():
        log.status("The input may not fit in memory, so it goes to Spark. --engine embedded overrides that.")
        return True
    return False


def _locations(values: Iterable[Any]) -> list[str]:
    return [os.fsdecode(value) for value in values if is_path(value)]


@contextmanager
def session_for(options: SessionOptions, source: Any = None, *others: Any) -> Iterator[Any]:
    """A session, or None for the embedded engine. The size of `source` counts, and the place of all."""
    complete, locations = engine_options(options), _locations([source, *others])
    for location in locations:
        refuse_web_address(location)
    if complete.engine != "embedded" and not complete.spark:
        complete = replace(complete, spark=next(filter(None, map(session_of, [source, *others])), None))
    if wants_spark(source, others, complete):
        from structclust.engines.spark.sessions.classic import spark_session

        with spark_session(complete, any(each.startswith(TABLE_PREFIX) for each in locations)) as spark:
            yield spark
        return
    if any(map(is_remote, locations)) and any("hadoop.fs." in f"hadoop.{key}" for key in complete.conf):
        raise InputError(
            "--conf sets up Spark's file systems, which the embedded engine does not use. "
            "Set variables such as AWS_ENDPOINT_URL and AWS_ACCESS_KEY_ID, or use --engine spark."
        )
    if complete.work_dir and needs_spark(os.fspath(complete.work_dir)):
        raise InputError("The embedded engine saves stages only locally. Give --work-dir a local folder.")
    yield None


def store_for(location: Location, spark: Any = None) -> Store:
    """The store of a session's file systems or catalog or, without a session, of this process."""
    text = os.fspath(location)
    if spark is not None:
        from structclust.engines.spark.stores.choice import spark_store

        return spark_store(spark, text)
    if text.startswith(TABLE_PREFIX):
        raise InputError(f"Only Spark can reach {text}. Use --engine spark, or pass a session as `spark`.")
    return ArrowStore.at(text) if is_remote(text) else LocalStore()


def saved_result(location: Location, spark: Any = None) -> Folder | None:
    """The folder, opened, if structclust wrote it. A folder of this machine serves if Spark has none."""
    text = os.fspath(location)
    if text in ("", "-") or (text.startswith(TABLE_PREFIX) and (spark is None or _is_table(spark, text))):
        return None
    here = None if needs_spark(text) or not os.path.lexists(plain_path(text)) else LocalStore().absolute(text)
    if here and not is_ours(LocalStore(), here):
        return None
    candidates = [
        (text, spark),
        *([(f"file:{here}".replace("%", "%25"), spark), (here, None)] if here else []),
    ]
    for place, session in candidates:
        try:
            store = store_for(place, session)
            if is_ours(store, store.absolute(place)):
                break
        except (OSError, InputError):  # Whoever reads it next meets the same failure, and explains it.
            continue
    else:
        return None
    return open_folder(store, place)


def _is_table(spark: Any, location: str) -> bool:
    try:
        return bool(spark.catalog.tableExists(location.removeprefix(TABLE_PREFIX)))
    except Exception:  # A name that Spark cannot parse is left to the reader, too.
        return True


@contextmanager
def found_result(location: Location, options: SessionOptions, *others: Any) -> Iterator[Folder]:
    """The result that a run with these options wrote there, with its session at hand if it has one."""
    text = os.fspath(location)
    elsewhere = options.engine == "auto" and not needs_spark(text) and not os.path.lexists(plain_path(text))
    if elsewhere and (options.conf or surroundings.default_file_system_is_remote()):
        options = replace(options, engine="spark" if surroundings.has_spark() else "auto")
    with session_for(options, None, location, *others) as spark:
        yield saved_result(location, spark) or open_folder(store_for(location, spark), location)


def open_result(location: Location, options: SessionOptions | None = None) -> Folder:
    with found_result(location, options or SessionOptions()) as folder:
        return folder
