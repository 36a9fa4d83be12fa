"""A summary and the tables that go with it."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa
from typing_extensions import Self

from structclust.engines.choice import store_for
from structclust.engines.relations import relation_of
from structclust.errors import InputError
from structclust.feedback.spelling import did_you_mean
from structclust.io.folder import Folder, write_folder
from structclust.io.relation import Relation
from structclust.io.table_files import portable

_INDEX_ORDER = {"vertices": ["number"], "edges": ["vertex", "neighbour"]}


class Tables:
    """The tables are Spark DataFrames if `spark` is a session, and else in this process or on its disk."""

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
    def of_tables(cls, summary: dict[str, Any], tables: dict[str, Any], spark: Any = None) -> Self:
        tables = dict(tables)

        def fetch(name: str, columns: list[str] | None) -> Any:
            if isinstance(tables[name], pa.Table):
                tables[name] = portable(tables[name])
            return tables[name].select(columns) if columns else tables[name]

        result = cls(summary, list(tables), fetch, spark)
        result._held = tables
        return result

    @classmethod
    def of_folder(cls, folder: Folder, spark: Any = None) -> Self:
        result = cls(folder.summary, folder.table_names, folder.table, spark)
        result._loaded = True
        return result

    def table(self, name: str, columns: list[str] | None = None) -> Any:
        """A table in the engine's own form: a Spark DataFrame or an Arrow table."""
        if name not in self.table_names:
            raise InputError(
                f"This {self.summary['method']} result has no {name}, only {', '.join(self.table_names)}."
                + did_you_mean(name, self.table_names)
            )
        return self._fetch(name, columns)

    def relation(self, name: str, columns: list[str] | None = None) -> Relation:
        """A table, for queries that run alike on either engine."""
        return relation_of(self.table(name, columns))

    def to_arrow(self, name: str = "vertices", columns: list[str] | None = None) -> pa.Table:
        """A table in this process. On Spark, that collects it."""
        return self.relation(name, columns).to_arrow()

    def write(self, out: str | os.PathLike[str], *, format: str = "parquet", overwrite: bool = False) -> None:
        """Write the folder `out`, whole or not at all."""
        self.save(out, format, overwrite)

    def save(self, out: str | os.PathLike[str], format: str, overwrite: bool) -> Folder:
        """Like `write`, and gives what was written."""
        tables = {name: self.table(name) for name in self.table_names}
        if self._loaded and self.summary["method"] == "index":
            tables = {
                name: relation_of(each).as_written(*_INDEX_ORDER[name]).native
                for name, each in tables.items()
            }
        store = store_for(out, self.spark)
        return write_folder(store, out, tables, self.summary, format=format, overwrite=overwrite)

    def _frame(self, name: str) -> Any:
        if name not in self._frames:
            table = self._held[name] if name in self._held else self.table(name)
            self._frames[name] = relation_of(table).to_frame()
        return self._frames[name]
