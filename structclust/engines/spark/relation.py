"""A result's table as a DataFrame, of a classic or a Connect session."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from structclust.engines.spark.frames import arrow_schema, collect_arrow
from structclust.io.relation import Relation
from structclust.io.table_files import column_types, schema_of


class SparkRelation(Relation):
    @property
    def schema(self) -> pa.Schema:
        return schema_of(column_types(arrow_schema(self.native)))

    def count(self) -> int:
        return int(self.native.count())

    def list_items(self, column: str) -> int:
        return int(self.native.selectExpr(f"explode(`{column}`)").count())

    def select(self, *columns: str, **renamed: str) -> Relation:
        frame = self.native
        return SparkRelation(frame.select(*columns, *(frame[old].alias(new) for new, old in renamed.items())))

    def widened(self, *columns: str) -> Relation:
        return SparkRelation(
            self.native.withColumns({name: self.native[name].cast("long") for name in columns})
        )

    def where_in(self, column: str, values: Sequence[Any]) -> Relation:
        return SparkRelation(self.native.where(self.native[column].isin(list(values))))

    def where_known(self, column: str) -> Relation:
        return SparkRelation(self.native.where(self.native[column].isNotNull()))

    def where_less(self, column: str, other: str) -> Relation:
        return SparkRelation(self.native.where(self.native[column] < self.native[other]))

    def sorted_by(self, *columns: str, falling: bool = False) -> Relation:
        keys = (self.native[name] for name in columns)
        return SparkRelation(
            self.native.orderBy(*(key.desc_nulls_last() if falling else key.asc_nulls_last() for key in keys))
        )

    def as_written(self, *columns: str) -> Relation:
        # Spark reads files in any order.
        return self.sorted_by(*columns)

    def tally(self, *columns: str) -> Relation:
        return SparkRelation(self.native.groupBy(*columns).count())

    def limit(self, rows: int) -> Relation:
        return SparkRelation(self.native.limit(rows))

    def to_arrow(self) -> pa.Table:
        return collect_arrow(self.native)

    def to_frame(self) -> Any:
        return self.native
