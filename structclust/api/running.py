"""One run of any method: check, choose the engine, read, cluster, write, clean up."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

import structclust
from structclust.api.inputs import open_input
from structclust.engines.base import Engine
from structclust.engines.choice import session_of, wants_spark
from structclust.engines.embedded import EmbeddedEngine
from structclust.engines.graph import Graph
from structclust.engines.journal import LAYOUT, Journal
from structclust.errors import InputError
from structclust.feedback.advice import advise
from structclust.feedback.progress import log
from structclust.io.folder import FORMAT_VERSION, check_writable, open_folder, store_for
from structclust.io.readers.files import TABLE_PREFIX, is_path, needs_spark
from structclust.io.readers.options import ReadOptions
from structclust.io.readers.source import local_files
from structclust.io.store import Store
from structclust.kernels.threads import available_cores, using_threads
from structclust.options import FORMATS, EngineOptions, GraphOptions, check_choice, take_options
from structclust.result import Result
from structclust.stages.tables import Outcome

Method = Callable[[Graph, str | None, Any], Outcome]
"""Takes the graph, the measure of similarity that was asked for, and its own options."""


@dataclass(frozen=True)
class Output:
    out: str | os.PathLike[str] | None = None
    format: str = "parquet"
    overwrite: bool = False

    def __post_init__(self) -> None:
        check_choice("format", self.format, FORMATS)
        if self.out is not None and not (is_path(self.out) and os.fspath(self.out)):
            raise InputError(f"OUT must be the path of a folder, not {self.out!r}.")


def run(
    method: Method,
    source: Any,
    parameters: Any,
    keywords: dict[str, Any],
    *,
    directed: bool = False,
    weights: bool = True,
) -> Result:
    """Run `method`, whose name is the function's. `keywords` are the options that all methods share."""
    reading, graphing = take_options(ReadOptions, keywords), take_options(GraphOptions, keywords)
    placing, output = take_options(EngineOptions, keywords), take_options(Output, keywords)
    if keywords:
        raise InputError(f"{method.__name__} has no option {next(iter(keywords))!r}.")
    if placing.engine != "embedded":
        placing = replace(placing, spark=placing.spark or session_of(source))

    with _engine(source, placing, output) as (engine, spark):
        if output.out is not None:
            _check_output(store_for(output.out, spark), output, [source, reading.vertices], placing.work_dir)
        with engine.stage("read"):
            edge_list, build = open_input(engine, spark, source, reading, graphing, directed, weights)
            stated = {**_plain(parameters), **_plain(graphing)}
            if placing.work_dir is not None:
                engine.journal = _journal(
                    engine, spark, [method.__name__, stated, engine.fingerprint(edge_list), edge_list.dropped]
                )
        description, pending = edge_list.description, [build]
        del edge_list, build
        # Popped, so that the records are freed as soon as the graph is built.
        graph = engine.run_stage("graph", pending.pop())
        if not graph.edge_count:
            log.warning("The graph has no edges, so there are no clusters.")

        tables, figures = method(graph, graphing.similarity, parameters)
        with engine.stage("tables"):
            frames = engine.frames(tables)
        if "qs" in figures or method.__name__ == "index":
            stated["similarity"] = graph.measure or graphing.similarity or "cosine"
        summary = _summary(method.__name__, stated, graph, description, figures)
        result = Result.of_tables(summary, frames, spark)
        if output.out is not None:
            with engine.stage("write"):
                result.write(output.out, format=output.format, overwrite=output.overwrite)
            result = Result.of_folder(open_folder(store_for(output.out, spark), output.out), spark)
        if engine.journal:
            engine.discard(engine.journal.store, engine.journal.folder)
        return result


@contextmanager
def _engine(source: Any, options: EngineOptions, output: Output) -> Iterator[tuple[Engine, Any]]:
    """The engine, and its Spark session if it has one."""
    with using_threads(options.threads or available_cores()):
        if not wants_spark(source, [output.out, options.work_dir], options):
            yield EmbeddedEngine(options), None
            return
        from structclust.engines.spark.session import spark_session

        with spark_session(options) as spark:
            from structclust.engines.spark.engine import SparkEngine

            with closing(SparkEngine(spark, options, output.out)) as engine:
                yield engine, spark


def _check_output(store: Store, output: Output, inputs: list[Any], work_dir: Any) -> None:
    assert output.out is not None
    out = store.absolute(output.out)
    for source in filter(is_path, inputs):
        if os.fsdecode(source) in ("", "-") or os.fsdecode(source).startswith(TABLE_PREFIX):
            continue
        files = [store.absolute(file.absolute().as_uri()) for file in local_files(source)]
        location = store.absolute(source) if files or needs_spark(os.fsdecode(source)) else None
        if any(_within(file, out) for file in files) or (
            location and (_within(location, out) or _within(out, location))
        ):
            raise InputError(f"OUT {output.out} overlaps the input {source}. Choose an OUT outside it.")
    if work_dir is not None and _within(store.absolute(work_dir), out):
        raise InputError(f"--work-dir {work_dir} lies in OUT. Choose a folder outside it.")
    check_writable(store, output.out, output.overwrite)


def _within(path: str, folder: str) -> bool:
    return f"{path}/".startswith(f"{folder.rstrip('/')}/")


def _plain(options: Any) -> dict[str, Any]:
    """The options as JSON holds them."""

    def convert(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, list | tuple | set | frozenset | range):
            return list(map(convert, value))
        if value is None or isinstance(value, str | int | float):
            return value
        return os.fsdecode(value) if is_path(value) else getattr(value, "__name__", type(value).__name__)

    return {each.name: convert(getattr(options, each.name)) for each in fields(options)} if options else {}


def _journal(engine: Engine, spark: Any, identity: list[Any]) -> Journal:
    options = engine.options
    assert options.work_dir is not None
    settings = [structclust.__version__, engine.name, engine.budget, options.components, options.partitions]
    digest = hashlib.sha256(json.dumps([LAYOUT, *settings, *identity]).encode()).hexdigest()[:24]
    store = store_for(options.work_dir, spark)
    return Journal(engine, store, f"{store.absolute(options.work_dir)}/stages-{digest}")


def _summary(
    method: str, parameters: dict[str, Any], graph: Graph, description: str, figures: dict[str, Any]
) -> dict[str, Any]:
    engine = graph.engine
    summary = {
        "format_version": FORMAT_VERSION,
        "method": method,
        "parameters": parameters,
        "engine": engine.name,
        "components": engine.components_used or "builtin",
        "partitions": graph.shards,
        "input": description,
        "weighted": graph.weighted,
        "vertices": graph.vertex_count,
        "edges": graph.edge_count,
        **figures,
        "dropped": graph.dropped,
        "resumed": engine.journal.resumed if engine.journal else [],
        "seconds": dict(engine.stopwatch.seconds),
    }
    return {**summary, "advice": advise(summary)}
