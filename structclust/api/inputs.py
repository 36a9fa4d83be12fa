"""From whatever the user gave to a graph: edges, a generated graph, or an index."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from structclust.api.generation import GeneratedGraph
from structclust.engines.base import Engine
from structclust.engines.graph import Graph
from structclust.errors import InputError
from structclust.feedback.progress import log
from structclust.io.edge_list import EdgeList
from structclust.io.folder import is_ours, open_folder, store_for
from structclust.io.readers.files import TABLE_PREFIX, is_path, needs_spark
from structclust.options.reading import GraphOptions, ReadOptions
from structclust.result import Result
from structclust.stages.build import build_graph
from structclust.stages.index import sharded_index, whole_index


class Input(NamedTuple):
    edge_list: EdgeList[Any]
    build: Callable[[], Graph]


def open_input(
    engine: Engine,
    spark: Any,
    source: Any,
    reading: ReadOptions,
    options: GraphOptions,
    directed: bool,
    weights: bool,
) -> Input:
    source = _as_result(source, spark) or source
    if isinstance(source, Result) and source.summary["method"] == "index":
        stated = reading.vertices is not None or reading != ReadOptions()
        if directed or stated or options.duplicates != GraphOptions.duplicates:
            raise InputError(
                "An index is an undirected graph that has been read already. "
                "Drop the options of reading, or give the edges as INPUT."
            )
        return _open_index(engine, spark, source)
    if isinstance(source, Result) and source.summary["method"] != "generate":
        raise InputError(f"INPUT is a result of {source.summary['method']}. Give edges, or an index.")
    if isinstance(source, Result | GeneratedGraph):
        fetch = source.table if isinstance(source, Result) else partial(getattr, source)
        if reading.vertices is None:
            reading = replace(reading, vertices=fetch("vertices"))
        source = fetch("edges")
    if not weights and reading.weight is not None:
        log.warning("This method ignores weights, so --weight has no effect.")
    edge_list = engine.read(source, reading if weights else replace(reading, weight=None, unweighted=True))
    return Input(edge_list, lambda: build_graph(engine, edge_list, options.duplicates, directed))


def _as_result(source: Any, spark: Any) -> Result | None:
    """The folder, opened, if it is one that structclust wrote."""
    if (
        not is_path(source)
        or (location := os.fsdecode(source)).startswith(TABLE_PREFIX)
        or location in ("", "-")
    ):
        return None
    if needs_spark(location) and (spark is None or location.startswith(("http:", "https:", "ftp:"))):
        return None
    store = store_for(location, spark)
    try:
        if not needs_spark(location) and Path(location).exists():
            location = Path(location).resolve().as_uri()
        found = is_ours(store, store.absolute(location))
    except (OSError, RuntimeError):
        # The reader will meet the same failure, and explains it better.
        return None
    return Result.of_folder(open_folder(store, location), spark) if found else None


def _open_index(engine: Engine, spark: Any, index: Result) -> Input:
    description = f"an index of {index.summary['parameters']['similarity']} similarity"
    if spark is None and index.spark is None and (engine.options.partitions or 1) == 1:
        vertices, edges = index.to_arrow(), index.to_arrow("edges", ["neighbour", "similarity"])
        lists = EdgeList(edges, len(edges), vertices, description)
        return Input(lists, lambda: whole_index(engine, vertices, edges, index.summary))
    edges, vertices = (_frame_records if spark else _arrow_records)(index, spark)
    records = EdgeList(edges, index.summary["edges"], vertices, description)
    return Input(records, lambda: sharded_index(engine, records, index.summary))


def _frame_records(index: Result, spark: Any) -> tuple[Any, Any]:
    """Each edge once, between vertex numbers; and each number, as `id`, with its real id as `name`."""
    if index.spark is None:
        raise InputError("This index is in memory. Write it, and give Spark the folder.")
    edges = index.table("edges").where("vertex < neighbour")
    vertices = index.table("vertices")
    return (
        edges.selectExpr("bigint(vertex) as src", "bigint(neighbour) as dst", "similarity"),
        vertices.selectExpr("number as id", "id as name", *{"label"}.intersection(vertices.columns)),
    )


def _arrow_records(index: Result, _spark: None) -> tuple[Any, Any]:
    edges, vertices = index.to_arrow("edges"), index.to_arrow()
    edges = edges.filter(pc.less(edges["vertex"], edges["neighbour"]))
    labels = {"label": vertices["label"]} if "label" in vertices.column_names else {}
    ends = {"src": edges["vertex"].cast(pa.int64()), "dst": edges["neighbour"].cast(pa.int64())}
    return (
        pa.table({**ends, "similarity": edges["similarity"]}),
        pa.table({"id": vertices["number"], "name": vertices["id"], **labels}),
    )
