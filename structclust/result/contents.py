"""A summary and the tables that go with it."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pyarrow as pa
from typing_extensions import Self

from structclust.engines.choice import store_for
from structclust.engines.relations import relation_of, with_given_ids, with_spelled_ids
from structclust.errors import InputError
from structclust.feedback.spelling import did_you_mean
from structclust.io.folder import Folder, write_folder
from structclust.io.foreign import ANNDATA
from structclust.io.relation import Relation
from structclust.io.table_files import portable
from structclust.options.keywords import speaks_python

ORDER = "order"
"""The table of the vertices' positions in the input. It is saved, but is no finding, so it is not listed."""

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
        self.summary, self.spark, self._all_names = summary, spark, list(table_names)
        self.table_names = [name for name in table_names if name != ORDER]
        self._fetch, self._loaded = fetch, False
        self._frames: dict[str, Any] = {}
        self._held: dict[str, Any] = {}
        """Tables in memory, which keep the form in which they were made until one is asked for in Arrow."""

    @classmethod
    def of_tables(cls, summary: dict[str, Any], tables: dict[str, Any], spark: Any = None) -> Self:
        tables = dict(tables)
        result = cls(summary, list(tables), partial(_fetch_held, tables), spark)
        result._held = tables
        return result

    @classmethod
    def of_folder(cls, folder: Folder, spark: Any = None) -> Self:
        result = cls(folder.summary, folder.table_names, folder.table, spark)
        result._loaded = True
        return result

    def __getstate__(self) -> dict[str, Any]:
        """A session cannot be pickled, so tables on Spark are collected."""
        if self.spark is None:
            return vars(self)
        if "clusters" not in self.table_names and "edges" in self.table_names:
            raise InputError("To pickle this would bring every edge to the driver. Write it to a folder.")
        return vars(self.of_tables(self.summary, {name: self.to_arrow(name) for name in self._all_names}))

    def __copy__(self) -> Self:
        """Unlike a pickle, a copy stays on Spark."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    @speaks_python
    def table(self, name: str, columns: list[str] | None = None) -> Any:
        """A table in the engine's own form: a Spark DataFrame or an Arrow table."""
        return self.as_given(self.relation(name, columns).native)

    def relation(self, name: str, columns: list[str] | None = None) -> Relation:
        """A table, for queries that run alike on either engine. Binary ids and UUIDs are spelled as text."""
        if name not in self._all_names:
            raise InputError(
                f"This {self.summary['method']} result has no {name}, only {', '.join(self.table_names)}."
                + did_you_mean(name, self.table_names)
            )
        return relation_of(with_spelled_ids(self._fetch(name, columns), self.summary.get("id_type")))

    def as_given(self, table: Any) -> Any:
        """Rows of a `relation`, with ids of the type that the input had."""
        return with_given_ids(table, self.summary.get("id_type"), "two_mode" in self.summary)

    @speaks_python
    def to_arrow(self, name: str = "vertices", columns: list[str] | None = None) -> pa.Table:
        """A table in this process. On Spark, that collects it."""
        return self.as_given(self.relation(name, columns).to_arrow())

    @speaks_python
    def write(self, out: str | os.PathLike[str], *, format: str = "parquet", overwrite: bool = False) -> None:
        """Write the folder `out`, whole or not at all."""
        self.save(out, format, overwrite)

    def save(self, out: str | os.PathLike[str], format: str, overwrite: bool) -> Folder:
        """Like `write`, and gives what was written."""
        tables = {
            name: self.relation(name).native if format == "csv" else self.table(name)
            for name in self._all_names
        }
        if self._loaded and self.summary["method"] == "index":
            tables = {
                name: relation_of(each).as_written(*_INDEX_ORDER[name]).native
                for name, each in tables.items()
            }
        store = store_for(out, self.spark)
        return write_folder(store, out, tables, self.summary, format=format, overwrite=overwrite)

    def _frame(self, name: str) -> Any:
        if name not in self._frames:
            table = (
                self._held[name] if name in self._held and "id_type" not in self.summary else self.table(name)
            )
            frame = self._frames[name] = relation_of(table).to_frame()
            if name == "vertices" and self.spark is None and self.summary.get("input") == ANNDATA:
                # pandas aligns by the index when a column is assigned to `obs`.
                frame.index = frame["id"].to_numpy()
        return self._frames[name]


def _fetch_held(tables: dict[str, Any], name: str, columns: list[str] | None) -> Any:
    if isinstance(tables[name], pa.Table):
        tables[name] = portable(tables[name])
    return tables[name].select(columns) if columns else tables[name]
