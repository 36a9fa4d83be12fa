"""Arrow tables into Spark, and tallies back out of it."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import types as T

from structclust.engines.spark.frames import from_arrow
from structclust.errors import InputError
from structclust.io.readers.records.columns import SCOPES
from structclust.io.readers.records.tally import IdKind, Tally
from structclust.io.readers.records.validation import ID_ROLES, Hints, Records, with_id_kind

SPARK_ID_TYPES = {IdKind.INTEGER: "bigint", IdKind.WIDE_INTEGER: "decimal(20,0)", IdKind.TEXT: "string"}

Parser = Callable[[Iterable[pa.RecordBatch]], Iterator[tuple[Any, Records]]]
"""Turns a partition into records, each with a key that says from which stretch of the input they are."""

_BATCH_BYTES = 1 << 20


@dataclass(frozen=True)
class Scan:
    """An input that has passed its check on the executors."""

    tally: Tally
    frame: Callable[[IdKind], DataFrame]
    """Plans the good rows, with ids of a kind at least as wide as the tally's."""

    description: str = ""
    sides: tuple[str, ...] = ()
    """Those of a two-mode graph. The frame has them before its ids."""

    given_kind: IdKind = IdKind.INTEGER
    """The kind of the ids without their sides."""

    hints: Hints = Hints()  # noqa: RUF009 - A tuple does not change.


def spark_types(kind: IdKind) -> dict[str, T.DataType]:
    ids = (T.LongType(), T.DecimalType(20, 0), T.StringType())[kind]
    return {**dict.fromkeys(ID_ROLES, ids), "weight": T.DoubleType(), "label": T.StringType()}


def tallies(raw: DataFrame, parse: Parser) -> dict[Any, Tally]:
    """Run one job that parses everything, and return the tally of each key."""

    def count(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        found: dict[Any, Tally] = {}
        refusal = None
        try:
            for key, records in parse(batches):
                found.setdefault(key, Tally()).extend(records.tally)
        except InputError as error:
            # A task that failed would be tried again, and would log a Java traceback each time.
            refusal = str(error)
        yield pa.record_batch([pa.array([pickle.dumps((found, refusal))], pa.binary())], names=["tallies"])

    merged: dict[Any, Tally] = {}
    for row in raw.mapInArrow(count, "tallies binary").collect():
        found, refusal = pickle.loads(row.tallies)
        if refusal:
            raise InputError(refusal)
        for key, tally in found.items():
            merged.setdefault(key, Tally()).extend(tally)
    return merged


def parsed(raw: DataFrame, parse: Parser, roles: Iterable[str], kind: IdKind) -> DataFrame:
    def convert(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for _, records in parse(batches):
            yield from _spark_batches(with_id_kind(records.table, kind))

    types = {
        each.name: T.StringType() if each.dataType == T.BinaryType() else each.dataType for each in raw.schema
    } | spark_types(kind)
    fields = [T.StructField(role, types[role]) for role in roles if role not in SCOPES.values()]
    return raw.mapInArrow(convert, T.StructType(fields))


def _spark_batches(table: pa.Table) -> Iterator[pa.RecordBatch]:
    """Batches with the 32-bit text offsets that Spark expects."""
    schema = pa.schema(
        [field.with_type(pa.string()) if field.type == pa.large_string() else field for field in table.schema]
    )
    for batch in table.to_batches(max(1, _BATCH_BYTES * len(table) // (table.nbytes + 1))):
        if len(batch):
            # The copy starts the offsets of a slice from zero.
            columns = [pa.concat_arrays([column]) for column in batch.columns]
            yield pa.record_batch(columns, names=schema.names).cast(schema)


def distribute(spark: SparkSession, table: pa.Table, kind: IdKind) -> DataFrame:
    return from_arrow(spark, with_id_kind(table, kind))
