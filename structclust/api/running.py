"""One run of any method: check, choose the engine, read, cluster, write, clean up."""

import hashlib
import json
import os
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

import structclust
from structclust.api.inputs import open_input
from structclust.engines.base import Engine
from structclust.engines.graph import Graph
from structclust.engines.journal import LAYOUT, Journal
from structclust.engines.opening import open_engine
from structclust.errors import InputError
from structclust.feedback.advice import advise
from structclust.feedback.progress import log
from structclust.io.folder import FORMAT_VERSION, check_writable, open_folder, store_for
from structclust.io.readers.files import TABLE_PREFIX, is_path, needs_spark
from structclust.io.readers.source import local_files
from structclust.io.store import Store
from structclust.options import EngineOptions, Options, OutputOptions
from structclust.options.methods import SimilarityOptions
from structclust.options.reading import GraphOptions, ReadOptions
from structclust.options.run import RunOptions
from structclust.result import Result
from structclust.stages.tables import Outcome


class Method(NamedTuple):
    function: Callable[..., Outcome]
    """Takes the graph and `options`. Its name is the method's."""

    options: Options
    weights: bool = True
    directed: bool = False


def run(method: Method, arguments: RunOptions) -> Result:
    source, name = arguments.edges, method.function.__name__
    reading, graphing = arguments.part(ReadOptions), arguments.part(GraphOptions)
    placing, output = arguments.part(EngineOptions), arguments.part(OutputOptions)
    with open_engine(placing, source, out=output.out) as (engine, spark):
        if output.out is not None:
            _check_output(store_for(output.out, spark), output, [source, reading.vertices], placing.work_dir)
        with engine.stage("read"):
            edge_list, build = open_input(
                engine, spark, source, reading, graphing, method.directed, method.weights
            )
            stated = {**_plain(method.options), **_plain(graphing)}
            if placing.work_dir is not None:
                engine.journal = _journal(
                    engine, spark, [name, stated, engine.fingerprint(edge_list), edge_list.dropped]
                )
        description, pending = edge_list.description, [build]
        del edge_list, build
        # Popped, so that the records are freed as soon as the graph is built.
        graph = engine.run_stage("graph", pending.pop())
        if not graph.edge_count:
            log.warning("The graph has no edges, so there are no clusters.")

        tables, figures = method.function(graph, method.options)
        with engine.stage("tables"):
            frames = engine.frames(tables)
        if isinstance(method.options, SimilarityOptions):
            stated["similarity"] = graph.measure or method.options.similarity or "cosine"
        summary = _summary(name, stated, graph, description, figures)
        result = Result.of_tables(summary, frames, spark)
        if output.out is not None:
            with engine.stage("write"):
                result.write(output.out, format=output.format, overwrite=output.overwrite)
            result = Result.of_folder(open_folder(store_for(output.out, spark), output.out), spark)
        if engine.journal:
            engine.discard(engine.journal.store, engine.journal.folder)
        return result


def _check_output(store: Store, output: OutputOptions, inputs: list[Any], work_dir: Any) -> None:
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
    settings.append(options.worker_bytes)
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
