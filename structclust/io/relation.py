"""The few queries that a result's tables answer, wherever they are. Only `to_arrow` brings rows here."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from structclust.io.pandas_frames import to_pandas


class Relation(ABC):
    def __init__(self, native: Any) -> None:
        self.native = native
        """The engine's own kind of table."""

    @property
    @abstractmethod
    def schema(self) -> pa.Schema: ...

    @abstractmethod
    def count(self) -> int: ...

    @abstractmethod
    def list_items(self, column: str) -> int:
        """The total length of a column's lists."""

    @abstractmethod
    def select(self, *columns: str, **renamed: str) -> "Relation":
        """These columns, and then those given as new=old."""

    @abstractmethod
    def widened(self, *columns: str) -> "Relation":
        """With these columns of integers as int64."""

    @abstractmethod
    def where_in(self, column: str, values: Sequence[Any]) -> "Relation": ...

    @abstractmethod
    def where_known(self, column: str) -> "Relation":
        """The rows in which it is not null."""

    @abstractmethod
    def where_less(self, column: str, other: str) -> "Relation": ...

    @abstractmethod
    def sorted_by(self, *columns: str, falling: bool = False) -> "Relation":
        """Nulls come last."""

    @abstractmethod
    def as_written(self, *columns: str) -> "Relation":
        """A saved table that was written in the order of `columns`, in that order."""

    @abstractmethod
    def tally(self, *columns: str) -> "Relation":
        """The distinct rows of these columns, each with its `count`."""

    @abstractmethod
    def limit(self, rows: int) -> "Relation": ...

    @abstractmethod
    def to_arrow(self) -> pa.Table: ...

    @abstractmethod
    def to_frame(self) -> Any:
        """What a user gets: a pandas DataFrame, or the engine's own kind of DataFrame."""


class ArrowRelation(Relation):
    @property
    def schema(self) -> pa.Schema:
        return self.native.schema

    def count(self) -> int:
        return len(self.native)

    def list_items(self, column: str) -> int:
        return pc.sum(pc.list_value_length(self.native[column])).as_py() or 0

    def select(self, *columns: str, **renamed: str) -> Relation:
        return ArrowRelation(
            self.native.select([*columns, *renamed.values()]).rename_columns([*columns, *renamed])
        )

    def widened(self, *columns: str) -> Relation:
        wide = (each.with_type(pa.int64()) if each.name in columns else each for each in self.schema)
        return ArrowRelation(self.native.cast(pa.schema(wide)))

    def where_in(self, column: str, values: Sequence[Any]) -> Relation:
        own = self.native[column]
        return ArrowRelation(self.native.filter(pc.is_in(own, pa.array(values, own.type))))

    def where_known(self, column: str) -> Relation:
        return ArrowRelation(self.native.filter(self.native[column].is_valid()))

    def where_less(self, column: str, other: str) -> Relation:
        return ArrowRelation(self.native.filter(pc.less(self.native[column], self.native[other])))

    def sorted_by(self, *columns: str, falling: bool = False) -> Relation:
        order = "descending" if falling else "ascending"
        return ArrowRelation(self.native.sort_by([(column, order) for column in columns]))

    def as_written(self, *columns: str) -> Relation:
        return self

    def tally(self, *columns: str) -> Relation:
        counted = self.native.group_by(columns).aggregate([([], "count_all")])
        return ArrowRelation(counted).select(*columns, count="count_all")

    def limit(self, rows: int) -> Relation:
        return ArrowRelation(self.native.slice(0, rows))

    def to_arrow(self) -> pa.Table:
        return self.native

    def to_frame(self) -> Any:
        return to_pandas(self.native)
