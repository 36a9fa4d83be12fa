"""What `generate` returns."""

import os
from collections.abc import Callable
from typing import Any

from structclust.engines.choice import store_for
from structclust.io.folder import write_folder

TABLES = ("edges", "truth", "vertices")


class GeneratedGraph:
    """A graph and its truth, as Arrow tables, or as Spark DataFrames if `spark` is a session."""

    def __init__(self, summary: dict[str, Any], fetch: Callable[[str], Any], spark: Any = None) -> None:
        self.summary, self.table, self.spark = summary, fetch, spark

    def __repr__(self) -> str:
        kind, vertices, edges = (
            self.summary["parameters"]["kind"],
            self.summary["vertices"],
            self.summary["edges"],
        )
        return f"<structclust {kind} graph: {vertices} vertices, {edges} edges>"

    @property
    def edges(self) -> Any:
        """`src` and `dst`, both int64, without self loops or repeats."""
        return self.table("edges")

    @property
    def truth(self) -> Any:
        """`id` and `label`: a row per community of a vertex, or one null label. Planted graphs add `role`."""
        return self.table("truth")

    @property
    def vertices(self) -> Any:
        """`id`, including the vertices without edges."""
        return self.table("vertices")

    def write(self, out: str | os.PathLike[str], overwrite: bool = False, *, format: str = "parquet") -> None:
        """Write a folder that serves both as a method's input and as the truth for `evaluate`."""
        tables = {name: self.table(name) for name in TABLES}
        write_folder(
            store_for(out, self.spark), out, tables, self.summary, format=format, overwrite=overwrite
        )
