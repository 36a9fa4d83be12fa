"""Opens what `--previous` and `compare` are given: a result, its folder, or a table of id and cluster."""

import os
from typing import Any

from structclust.engines.base import Engine
from structclust.engines.choice import saved_result
from structclust.errors import InputError
from structclust.evaluation.truth.options import TruthOptions
from structclust.evaluation.truth.source import read_truth
from structclust.io.readers.files import is_path
from structclust.result import Result
from structclust.stages.earlier import Saved


def open_previous(source: Any, engine: Engine, spark: Any, title: str = "--previous") -> Saved:
    name = f"{title} {os.fsdecode(source)}" if is_path(source) else title
    if is_path(source) and (folder := saved_result(source, spark)):
        source = Result.of_folder(folder, folder.store.spark)
    if not isinstance(source, Result):
        return Saved(name, None, read_truth(source, TruthOptions(), spark, engine.budget))
    summary = source.summary
    if "clusters" not in source.table_names or summary["method"] == "overlap":
        raise InputError(
            f"{name} is a result of {summary['method']}, which gives a vertex no single cluster. "
            "Give a result of cluster, skeleton, scan, shrink or novel."
        )
    if isinstance(summary.get("epsilon"), list):
        raise InputError(f"{name} is a scan at several ε. Give a result at one.")
    fetch = source.to_arrow if spark is None else source.table
    if "levels" not in source.table_names:
        return Saved(name, summary, fetch("vertices", ["id", "cluster"]))
    vertices = fetch("vertices", ["id", "cluster", "digest"])
    return Saved(name, summary, vertices, fetch("levels", ["id", "cluster", "level"]))
