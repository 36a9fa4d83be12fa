"""What a method returns, and what `load` reads back."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa

from structclust.errors import InputError
from structclust.io import graph_export
from structclust.io.folder import Folder, write_folder
from structclust.io.pandas_frames import to_pandas
from structclust.io.table_files import portable


class Result:
    """Tables and a summary.

    The tables are attributes: `vertices`, `clusters`, and where the method makes them `memberships`,
    `curve`, `forest` and `hierarchy`. Each is a Spark DataFrame if `spark` is a session, and a pandas
    DataFrame otherwise.
    """

    def __init__(
        self,
        summary: dict[str, Any],
        table_names: Sequence[str],
        fetch: Callable[..., Any],
        spark: Any = None,
    ) -> None:
        self.summary, self.table_names, self.spark = summary, list(table_names), spark
        self._fetch, self._loaded = fetch, False
        self._frames: dict[str, Any] = {}
        self._held: dict[str, Any] = {}
        """Tables in memory, which keep the form in which they were made until one is asked for in Arrow."""

    @classmethod
    def of_tables(cls, summary: dict[str, Any], tables: dict[str, Any], spark: Any = None) -> "Result":
        tables = dict(tables)

        def fetch(name: str, columns: list[str] | None) -> Any:
            if spark is None:
                tables[name] = portable(tables[name])
            return tables[name].select(columns) if columns else tables[name]

        result = cls(summary, list(tables), fetch, spark)
        result._held = tables
        return result

    @classmethod
    def of_folder(cls, folder: Folder, spark: Any = None) -> "Result":
        result = cls(folder.summary, folder.table_names, folder.table, spark)
        result._loaded = True
        return result

    def __repr__(self) -> str:
        keys = "vertices", "edges", "clusters", "hubs", "outliers"
        counts = ", ".join(f"{self.summary[key]} {key}" for key in keys if key in self.summary)
        return f"<structclust {self.summary['method']}: {counts}>"

    @property
    def vertices(self) -> Any:
        return self._frame("vertices")

    @property
    def clusters(self) -> Any:
        return self._frame("clusters")

    @property
    def memberships(self) -> Any:
        return self._frame("memberships")

    @property
    def curve(self) -> Any:
        return self._frame("curve")

    @property
    def forest(self) -> Any:
        return self._frame("forest")

    @property
    def hierarchy(self) -> Any:
        return self._frame("hierarchy")

    def _frame(self, name: str) -> Any:
        if name not in self._frames:
            table = self._held[name] if name in self._held else self.table(name)
            self._frames[name] = table if self.spark else to_pandas(table)
        return self._frames[name]

    def table(self, name: str, columns: list[str] | None = None) -> Any:
        """A table in the engine's own form: a Spark DataFrame or an Arrow table."""
        if name not in self.table_names:
            raise InputError(
                f"This {self.summary['method']} result has no {name}, only {', '.join(self.table_names)}."
            )
        return self._fetch(name, columns)

    def to_arrow(self, name: str = "vertices", columns: list[str] | None = None) -> pa.Table:
        """A table in this process. On Spark, that collects it."""
        if not self.spark:
            return self.table(name, columns)
        from structclust.engines.spark.frames import collect_arrow

        return collect_arrow(self.table(name, columns))

    def write(self, out: str | os.PathLike[str], *, format: str = "parquet", overwrite: bool = False) -> None:
        """Write the folder `out`, whole or not at all."""
        tables = {name: self.table(name) for name in self.table_names}
        if self.spark and self._loaded and self.summary["method"] == "index":
            # The rows of an index must be in order, and Spark reads files in any.
            keys = {"vertices": ["number"], "edges": ["vertex", "neighbour"]}
            tables = {name: table.orderBy(*keys[name]) for name, table in tables.items()}
        write_folder(out, tables, self.summary, format=format, overwrite=overwrite, spark=self.spark)

    def cut(self, *, round: int | None = None, density: float | None = None) -> Any:
        """SHRINK's clustering after a round, or with the merges of at least a density.

        A pandas DataFrame of `id` and `cluster`, which is null for a vertex that is still alone.
        """
        return to_pandas(self._merge_tree().cut(round, density))

    def subcommunities(self, cluster: Any, *, round: int | None = None, density: float | None = None) -> Any:
        """The members of one SHRINK cluster, as `cut` gives them.

        By default they are cut at the last round in which the cluster was still two or more communities.
        """
        return to_pandas(self._merge_tree().subcommunities(cluster, round, density))

    def _merge_tree(self) -> Any:
        from structclust.methods.hierarchy import Hierarchy

        return Hierarchy(self.to_arrow("vertices", ["id"]), self.to_arrow("hierarchy"))

    def communities(self, graph: Any = None) -> list[set[Any]]:
        """The members of each cluster: ids, or nodes of the NetworkX or igraph `graph`."""
        return graph_export.communities(*self._members(), graph)

    def annotate(self, graph: Any) -> None:
        """Set the attributes `cluster` and `role` on the vertices of a NetworkX or igraph graph."""
        graph_export.annotate(graph, *self._members())

    def to_igraph(self, graph: Any) -> Any:
        """An igraph VertexClustering of `graph`, or a VertexCover if clusters overlap."""
        return graph_export.to_igraph(graph, *self._members())

    def _members(self) -> tuple[pa.Table, pa.Table | None]:
        if "clusters" not in self.table_names or isinstance(self.summary.get("epsilon"), list):
            raise InputError("This result is not one clustering. Use that of a method, and of scan at one ε.")
        return self.to_arrow(), self.to_arrow("memberships") if "memberships" in self.table_names else None
