"""Connected components by GraphFrames."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from pyspark.sql import functions as F

from structclust.engines.base import Sharded
from structclust.engines.spark import frames, jars
from structclust.errors import StructclustError
from structclust.feedback.progress import log
from structclust.io.arrays import from_numpy, to_numpy
from structclust.kernels.jit import Array

if TYPE_CHECKING:
    from structclust.engines.spark.engine import SparkEngine

_LINKS = pa.schema({"src": pa.int64(), "dst": pa.int64()})


def graphframes_components(
    engine: "SparkEngine", links: Sharded[tuple[Array, Array]]
) -> Sharded[tuple[Array, Array]] | None:
    """Each linked vertex with the smallest member of its component. None if GraphFrames cannot be had."""
    if engine.components_used == "builtin":
        return None
    required = engine.options.components == "graphframes"
    try:
        paths = jars.find(engine.context, patient=required)
    except jars.Unavailable as reason:
        if required:
            raise StructclustError(f"{reason}\nOr use --components builtin.") from None
        log.warning("%s Using the builtin components, which give the same result.", reason)
        engine.components_used = "builtin"
        return None
    engine.components_used = "graphframes"
    with _class_path(engine.context, paths), _checkpoints(engine.context, engine.scratch.new_path()):
        return _components(engine, links)


def _components(engine: "SparkEngine", links: Sharded[tuple[Array, Array]]) -> Sharded[tuple[Array, Array]]:
    from graphframes import GraphFrame

    # A session of its own, so that these settings never touch the caller's.
    session = engine.spark.newSession()
    session.conf.set("spark.sql.shuffle.partitions", str(links.shards))
    session.conf.set("spark.sql.autoBroadcastJoinThreshold", "-1")
    session.conf.set("spark.sql.adaptive.autoBroadcastJoinThreshold", "-1")
    # GraphFrames reads its input many times, and has given wrong components when that was lazy.
    edges = engine.to_frame(session, engine.map(_link_cells, links), _LINKS).checkpoint()
    vertices = edges.select(F.explode(F.array("src", "dst")).alias("id")).distinct()
    found = GraphFrame(vertices, edges).connectedComponents(algorithm="two_phase", broadcastThreshold=-1)
    try:
        return engine.keep(engine.map(_pairs, engine.split(found.select("id", "component"), links.shards)))
    finally:
        found.unpersist()


def _link_cells(links: tuple[Array, Array]) -> list[bytes]:
    return frames.pack(pa.table([from_numpy(ends.astype(np.int64)) for ends in links], _LINKS))[1]


def _pairs(found: pa.Table) -> tuple[Array, Array]:
    return to_numpy(found["id"]).astype(np.int32), to_numpy(found["component"]).astype(np.int32)


@contextmanager
def _class_path(context: Any, paths: list[Path]) -> Iterator[None]:
    """Lend the jars to this thread. GraphFrames only builds plans, so executors need none of it."""
    thread = context._jvm.java.lang.Thread.currentThread()
    earlier = thread.getContextClassLoader()
    if paths:
        thread.setContextClassLoader(_class_loader(context._gateway, *paths))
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
    java_context = context._jsc.sc()
    earlier = java_context.checkpointDir()
    context.setCheckpointDir(folder)
    try:
        yield
    finally:
        getattr(java_context, "checkpointDir_$eq")(earlier)
