"""Which `Relation` answers for a table."""

from typing import Any

import pyarrow as pa

from structclust.io.relation import ArrowRelation, Relation


def relation_of(table: Any) -> Relation:
    if isinstance(table, pa.Table):
        return ArrowRelation(table)
    from structclust.engines.spark.relation import SparkRelation

    return SparkRelation(table)
