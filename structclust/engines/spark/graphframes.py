"""Connected components by GraphFrames."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame

from structclust.engines.base import Engine, Letters
from structclust.engines.spark import frames, private
from structclust.engines.spark.sessions import jars
from structclust.engines.spark.sessions.dialects import is_connect
from structclust.engines.spark.stores.base import may_be_unshared
from structclust.engines.spark.stores.sharing import MUST_BE_SHARED
from structclust.errors import InputError, StructclustError
from structclust.feedback.notices import log
from structclust.io.arrays import from_numpy, to_numpy
from structclust.kernels.jit import Array

LINKS = pa.schema({"src": pa.int64(), "dst": pa.int64()})


def find_jars(engine: Engine, spark: Any) -> list[Path] | None:
    """The jars that the session lacks. None if the builtin components are to be used."""
    if "builtin" in (engine.components_used, engine.options.components):
        return None
    required = engine.options.components == "graphframes"
    try:
        if is_connect(spark):
            raise jars.Unavailable("GraphFrames cannot be loaded over Spark Connect.")
        paths = jars.find(spark.sparkContext, patient=required)
    except jars.Unavailable as reason:
        if required:
            raise StructclustError(f"{reason}\nOr use --components builtin.") from None
        log.warning("%s Using the builtin components, which give the same result.", reason)
        engine.components_used = "builtin"
        return None
    engine.components_used = "graphframes"
    return paths


@contextmanager
def components(links: Any, shards: int, paths: list[Path], checkpoints: str) -> Iterator[DataFrame]:
    """Each linked `id`, with the smallest member of its `component`."""
    from graphframes import GraphFrame

    # A session of its own, so that these settings never touch the caller's.
    session = links.sparkSession.newSession()
    session.conf.set("spark.sql.shuffle.partitions", str(shards))
    session.conf.set("spark.sql.autoBroadcastJoinThreshold", "-1")
    session.conf.set("spark.sql.adaptive.autoBroadcastJoinThreshold", "-1")
    moved = private.java_session(session).createDataFrame(
        private.java_frame(links).rdd(), private.java_frame(links).schema()
    )
    with _class_path(session.sparkContext, paths), _checkpoints(session.sparkContext, checkpoints):
        # GraphFrames reads its input many times, and has given wrong components when that was lazy.
        edges = type(links)(moved, session).checkpoint()
        vertices = edges.selectExpr("explode(array(src, dst)) id").distinct()
        found = GraphFrame(vertices, edges).connectedComponents(algorithm="two_phase", broadcastThreshold=-1)
        try:
            if may_be_unshared(session, checkpoints):
                _check_joined(edges, found)
            yield found.select("id", "component")
        finally:
            found.unpersist()


def _check_joined(edges: DataFrame, found: DataFrame) -> None:
    """GraphFrames saves its rounds as Parquet, and goes on without the links that stayed on a node's disk."""
    for end in ("src", "dst"):
        edges = edges.join(found.selectExpr(f"id {end}", f"component of_{end}"), end)
    if not edges.where("of_src != of_dst").isEmpty():
        raise InputError(f"GraphFrames lost a part of its checkpoints. {MUST_BE_SHARED}")


def link_batches(links: tuple[Array, Array]) -> Letters:
    table = pa.table([from_numpy(ends.astype(np.int64)) for ends in links], LINKS)
    return [(0, batch) for batch in frames.small_batches(table)]


def pairs(found: pa.Table) -> tuple[Array, Array]:
    return to_numpy(found["id"]).astype(np.int32), to_numpy(found["component"]).astype(np.int32)


@contextmanager
def _class_path(context: Any, paths: list[Path]) -> Iterator[None]:
    """Lend the jars to this thread. GraphFrames only builds plans, so executors need none of it."""
    thread = private.jvm().java.lang.Thread.currentThread()
    earlier = thread.getContextClassLoader()
    if paths:
        thread.setContextClassLoader(_class_loader(private.gateway(), *paths))
    try:
        yield
    finally:
        thread.setContextClassLoader(earlier)


@functools.cache
def _class_loader(gateway: Any, *paths: Path) -> Any:
    """One for each JVM: GraphFrames registers its settings when it is loaded, and fails the second time."""
    java = gateway.jvm.java
    urls = gateway.new_array(java.net.URL, len(paths))
    for i, path in enumerate(paths):
        urls[i] = java.io.File(str(path)).toURI().toURL()
    return java.net.URLClassLoader(urls, java.lang.Thread.currentThread().getContextClassLoader())


@contextmanager
def _checkpoints(context: Any, folder: str) -> Iterator[None]:
    """Reliable checkpoints, which survive the loss of an executor, need a setting of the whole context."""
    java_context = private.java_context(context).sc()
    earlier = java_context.checkpointDir()
    context.setCheckpointDir(folder)
    try:
        yield
    finally:
        getattr(java_context, "checkpointDir_$eq")(earlier)
