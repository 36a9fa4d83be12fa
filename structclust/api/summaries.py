"""What a run records of itself: its summary, and the name of its journal."""

import hashlib
import json
import os
from dataclasses import fields
from typing import Any

import numpy as np

from structclust.engines.choice import store_for
from structclust.engines.graph import Graph
from structclust.engines.journal import LAYOUT, Journal
from structclust.engines.table_engine import TableEngine
from structclust.feedback.notices import worded
from structclust.io.folder import FORMAT_VERSION
from structclust.io.readers.streams.opening import is_path
from structclust.options import Options
from structclust.version import __version__


def parameters_of(*groups: Options) -> dict[str, Any]:
    return {each.name: plain(getattr(group, each.name)) for group in groups for each in fields(group)}


def plain(value: Any) -> Any:
    """An option's value as JSON holds it."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | set | frozenset | range):
        return list(map(plain, value))
    if value is None or isinstance(value, str | int | float):
        return value
    return os.fsdecode(value) if is_path(value) else getattr(value, "__name__", type(value).__name__)


def open_journal(engine: TableEngine, spark: Any, identity: list[Any]) -> Journal:
    """Only a run with the same `identity`, on an engine that is set up alike, finds the same journal."""
    options = engine.options
    assert options.work_dir is not None
    settings = [engine.name, engine.budget, options.components, options.partitions, options.worker_bytes]
    digest = hashlib.sha256(json.dumps([LAYOUT, __version__, *settings, *identity]).encode()).hexdigest()[:24]
    store = store_for(options.work_dir, spark)
    return Journal(engine, store, f"{store.absolute(options.work_dir)}/stages-{digest}")


def summary_of(
    method: str, parameters: dict[str, Any], graph: Graph, facts: dict[str, Any], figures: dict[str, Any]
) -> dict[str, Any]:
    """`facts` are those of the input, and `figures` those of the method."""
    engine = graph.engine
    return {
        "format_version": FORMAT_VERSION,
        "method": method,
        "parameters": parameters,
        "engine": engine.name,
        "components": engine.components_used or "builtin",
        "partitions": graph.shards,
        **facts,
        "weighted": graph.weighted,
        "vertices": graph.vertex_count,
        "edges": graph.edge_count,
        **figures,
        "dropped": graph.dropped,
        "resumed": engine.journal.resumed if engine.journal else [],
        "seconds": dict(engine.stopwatch.seconds),
    }


def in_callers_words(summary: dict[str, Any]) -> dict[str, Any]:
    """The sentences of a summary name flags if a command made it, and keywords if Python did."""
    return summary | {
        key: worded(said) if isinstance(said, str) else list(map(worded, said))
        for key in ("advice", "notes", "level_reason", "close_call")
        if (said := summary.get(key))
    }
