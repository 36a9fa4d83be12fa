"""Arrow tables into Spark, and tallies back out of it."""

import math
import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import pyarrow as pa
import pyspark
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.spark.dialects import is_connect
from structclust.errors import InputError
from structclust.io.readers.records import ID_ROLES, Records, with_id_kind
from structclust.io.readers.tally import IdKind, Tally

SPARK_ID_TYPES = {IdKind.INTEGER: "bigint", IdKind.WIDE_INTEGER: "decimal(20,0)", IdKind.TEXT: "string"}

Parser = Callable[[Iterable[pa.RecordBatch]], Iterator[tuple[Any, Records]]]
"""Turns a partition into records, each with a key that says from which stretch of the input they are."""

_BATCH_BYTES = 1 << 20
_BATCHES_PER_TASK = 8
"""A task carries its batches along, and Spark limits the size of a task."""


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

    suspected_sides: tuple[str, str] | None = None


def schema_of(roles: Iterable[str], kind: IdKind) -> str:
    types = dict.fromkeys(ID_ROLES, SPARK_ID_TYPES[kind]) | {"weight": "double", "label": "string"}
    return ", ".join(f"{role} {types[role]}" for role in roles if role in types)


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

    return raw.mapInArrow(convert, schema_of(roles, kind))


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
    """A table of the driver as a DataFrame, whatever the session's Arrow settings."""
    schema = schema_of(table.column_names, kind)
    batches = list(_spark_batches(with_id_kind(table, kind).combine_chunks()))
    if not batches:
        return spark.createDataFrame([], schema)
    # Spark 4 takes Arrow directly, but copies the rows into every plan, which only suits a few.
    if len(batches) == 1 and not pyspark.__version__.startswith("3."):
        return spark.createDataFrame(pa.Table.from_batches(batches))
    arrow_schema = batches[0].schema

    def unpack(cells: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in cells:
            for cell in batch.column(0):
                yield pa.ipc.read_record_batch(pa.py_buffer(cell.as_py()), arrow_schema)

    packed = [(batch.serialize().to_pybytes(),) for batch in batches]
    if is_connect(spark):
        groups = [
            packed[start : start + _BATCHES_PER_TASK] for start in range(0, len(packed), _BATCHES_PER_TASK)
        ]
        frames = [spark.createDataFrame(group, "batch binary") for group in groups]
        return reduce(lambda one, other: one.union(other), frames).mapInArrow(unpack, schema)
    slices = spark.sparkContext.parallelize(packed, math.ceil(len(packed) / _BATCHES_PER_TASK))
    return spark.createDataFrame(slices, "batch binary").mapInArrow(unpack, schema)
