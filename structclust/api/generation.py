"""Seeded graphs whose communities are known."""

from __future__ import annotations

import importlib
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from structclust.errors import InputError
from structclust.evaluation.generators.kinds import checked, with_defaults

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

    from structclust.evaluation.generators.sampling import Sample

# Imported on demand: one of them needs Numba, and another NetworKit.
_MODULES = {
    "lfr": "lfr",
    "planted": "planted",
    "rmat": "random_graphs",
    "gnp": "random_graphs",
    "group-random": "random_graphs",
    "preferential": "preferential",
    "ring": "schematic",
    "pairwise": "schematic",
    "dumbbell": "schematic",
    "stars-cliques": "schematic",
}


@dataclass(frozen=True, eq=False)
class GeneratedGraph:
    """A graph and its truth, as Arrow tables, or as Spark DataFrames if it was drawn on Spark."""

    edges: Any = field(repr=False)
    """`src` and `dst`, both int64, without self loops or repeats."""

    truth: Any = field(repr=False)
    """`id` and `label`: a row per community of a vertex, or one null label. Planted graphs add `role`."""

    vertices: Any = field(repr=False)
    """`id`, including the vertices without edges."""

    summary: dict[str, Any]

    def write(self, out: str | os.PathLike[str], overwrite: bool = False, *, format: str = "parquet") -> None:
        """Write a folder that serves both as a method's input and as the truth for `evaluate`."""
        from structclust.engines.choice import store_for
        from structclust.io.folder import write_folder

        tables = {"edges": self.edges, "truth": self.truth, "vertices": self.vertices}
        spark = self.edges.sparkSession if self.summary["engine"] == "spark" else None
        write_folder(store_for(out, spark), out, tables, self.summary, format=format, overwrite=overwrite)


def generate(
    kind: str, seed: int = 0, *, shuffle: bool = False, spark: SparkSession | None = None, **parameters: Any
) -> GeneratedGraph:
    """Draw a graph on the ids 0 to n - 1. The same arguments give the same graph.

    `kind` is lfr, planted, rmat, ring, pairwise, dumbbell, stars-cliques, gnp, group-random or
    preferential; `structclust generate --help` lists the parameters of each. `shuffle` permutes the ids
    and the rows. With `spark`, the executors draw a planted graph, the same one as without.
    """
    parameters = with_defaults(kind, parameters)
    seed, shuffle = checked("seed", seed), checked("shuffle", shuffle)
    if spark is None:
        import numpy as np
        import pyarrow as pa

        sample = _draw(kind, seed, shuffle, parameters)
        vertices, edges = pa.table({"id": np.arange(sample.vertices)}), len(sample.edges)
    elif kind == "planted":
        from structclust.evaluation.generators.planted import Plan
        from structclust.evaluation.generators.planted_spark import count_edges, planted_on_spark

        plan = Plan(seed, **parameters)
        sample = planted_on_spark(spark, plan, shuffle)
        vertices, edges = spark.range(sample.vertices), count_edges(spark, plan)
    else:
        raise InputError(f"Only planted graphs are drawn on Spark. Generate {kind} with the embedded engine.")
    summary = {
        "method": "generate",
        "parameters": {"kind": kind, "seed": seed, "shuffle": shuffle, **parameters},
        "engine": "embedded" if spark is None else "spark",
        "vertices": sample.vertices,
        "edges": edges,
    }
    return GeneratedGraph(sample.edges, sample.truth, vertices, summary)


def _draw(kind: str, seed: int, shuffle: bool, parameters: dict[str, Any]) -> Sample:
    from structclust.evaluation.generators.shuffling import shuffled

    module = importlib.import_module(f"structclust.evaluation.generators.{_MODULES[kind]}")
    try:
        sample = getattr(module, kind.replace("-", "_"))(seed, **parameters)
        return shuffled(sample, seed) if shuffle else sample
    except MemoryError:
        raise InputError(
            f"This {kind} graph does not fit in memory. Ask for a smaller one, or for a planted one on Spark."
        ) from None
