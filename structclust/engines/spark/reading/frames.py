"""Checking the typed columns of a DataFrame."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, reduce
from operator import and_

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import types as T

from structclust.engines.spark.reading.batches import Scan, parsed, spark_types, tallies
from structclust.engines.spark.reading.sides import with_sides
from structclust.engines.spark.sessions.dialects import functions_of
from structclust.feedback.notices import log
from structclust.io.readers.records.columns import ROLES, SCOPES
from structclust.io.readers.records.ids import wrong_id_type
from structclust.io.readers.records.notices import announce
from structclust.io.readers.records.tally import IdKind, Tally
from structclust.io.readers.records.two_mode import describe_sides, side_names
from structclust.io.readers.records.validation import ID_ROLES, Records, check_records
from structclust.io.readers.records.weights import wrong_weight_type
from structclust.io.readers.shapes.choice import choose
from structclust.io.readers.shapes.sample import SAMPLE_ROWS
from structclust.io.readers.streams.text import excerpt
from structclust.options.reading import ReadOptions

_BY_BYTES = "UTF8_BINARY"
_TEXT = (T.StringType, T.VarcharType, T.CharType)
_READABLE = (T.NumericType, T.BinaryType, T.NullType, *_TEXT)


def scan_frame(frame: DataFrame, options: ReadOptions, kind: str) -> Scan:
    """Edges or vertices from a caller's DataFrame or a catalog table."""
    F, names = functions_of(frame), frame.columns
    # Positions need no quoting, whatever the names hold, and tell apart names that differ only in case.
    numbered = frame.toDF(*(f"c{index}" for index in range(len(names))))
    first_rows = cache(
        lambda: numbered.selectExpr(*(f"string({name})" for name in numbered.columns)).take(SAMPLE_ROWS)
    )

    def numbers(index: int) -> list[object]:
        numeric = isinstance(frame.schema[index].dataType, T.NumericType)
        return [row[0] for row in numbered.select(f"c{index}").take(SAMPLE_ROWS)] if numeric else []

    choice = choose(
        names, options, f"the {kind}", lambda index: [row[index] or "" for row in first_rows()], numbers
    )
    selection = choice.selection
    _warn_of_collations(numbered, [index for role, index in selection.items() if role in ID_ROLES], names)
    columns = []
    for role, index in selection.items():
        data_type, column = frame.schema[index].dataType, F.col(f"c{index}")
        name = f"Column {names[index]!r} of the {kind}"
        if role in (*ID_ROLES, *SCOPES.values()) and not isinstance(data_type, _READABLE):
            raise wrong_id_type(data_type.simpleString(), name)
        if role == "weight" and not isinstance(data_type, (T.BooleanType, *_READABLE)):
            raise wrong_weight_type(data_type.simpleString(), name)
        as_text = role == "label" or isinstance(data_type, _TEXT)
        columns.append((column.cast("string") if as_text else column).alias(role))
    scan = replace(scan_columns(numbered.select(columns), options.decimal), hints=choice.hints)
    scan.tally.locate(f"the {kind}, row {{}}")
    announce(choice.notices)
    sides = side_names([(choice.sides, kind)])
    return join_scans([with_sides(scan, choice.sides, sides)], f"{kind}; {choice.description}")


def _warn_of_collations(numbered: DataFrame, columns: list[int], names: list[str]) -> None:
    """Ids are compared by their bytes. Under a collation, Spark takes some that differ for equal."""
    collations = {
        index: getattr(numbered.schema[index].dataType, "collation", _BY_BYTES) for index in columns
    }
    index = next((index for index in columns if collations[index] != _BY_BYTES), None)
    if index is None:
        return
    ends = ", ".join(f"collate(string(c{each}), '{collations[index]}')" for each in columns)
    spellings = (
        numbered.selectExpr(f"explode(array({ends})) id")
        .selectExpr("id", f"collate(id, '{_BY_BYTES}') spelling")
        .groupBy("id")
        .agg(*map(functions_of(numbered).expr, ("min(spelling) one", "max(spelling) other")))
    )
    for _, one, other in spellings.where("one != other").orderBy("one").take(1):
        log.warning(
            "Column %s has the collation %s, under which %s and %s are equal, "
            "but here they are two vertices. To make them one, spell them alike, as with lower().",
            *(excerpt(names[index]), collations[index], excerpt(one), excerpt(other)),
        )


def scan_columns(
    raw: DataFrame, decimal: str | None, untyped: tuple[str, ...] = (), sound_rows: int | None = None
) -> Scan:
    """Check columns that are named by role, unless they are known to hold `sound_rows` and no bad one.

    Sound integers and text never leave the JVM. Anything else goes through the check of the embedded
    engine, so that both accept the same and refuse it in the same words.
    """
    if not {*untyped} & {*ROLES} and (scan := _scan_in_jvm(raw, sound_rows)):
        scan.tally.untyped.update(untyped)
        return scan

    def parse(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[None, Records]]:
        for batch in batches:
            columns = dict(zip(batch.schema.names, batch.columns, strict=True))
            yield None, check_records(columns, untyped=untyped, decimal=decimal)

    tally = tallies(raw, parse).get(None, Tally())
    return Scan(tally, lambda kind: parsed(raw, parse, raw.columns, kind))


def _scan_in_jvm(raw: DataFrame, rows: int | None) -> Scan | None:
    F, id_kind = functions_of(raw), IdKind.INTEGER
    sound: list[Column] = []
    for field in raw.schema:
        column = F.col(field.name)
        if field.name in ID_ROLES and isinstance(field.dataType, T.IntegralType):
            sound.append(column.isNotNull())
        elif field.name in ID_ROLES and isinstance(field.dataType, T.StringType):
            sound.append(F.octet_length(column) > 0)
            id_kind = IdKind.TEXT
        elif field.name == "weight" and isinstance(
            field.dataType, T.IntegralType | T.FloatType | T.DoubleType
        ):
            # Spark sorts NaN above infinity.
            sound.append((column >= 0) & (column.cast("double") < float("inf")))
        elif field.name != "label" and (field.name in ROLES or field.dataType == T.BinaryType()):
            return None
    if rows is None:
        rows, good = raw.agg(F.count(F.lit(1)), F.count(F.when(reduce(and_, sound), 1))).collect()[0]
        if good < rows:
            return None

    def frame(kind: IdKind) -> DataFrame:
        types = spark_types(kind)
        return raw.select(
            [F.col(role).cast(types[role]).alias(role) if role in types else role for role in raw.columns]
        )

    return Scan(Tally(rows, rows, id_kind, id_types={None}), frame)


def join_scans(scans: list[Scan], description: str) -> Scan:
    tally = Tally()
    for scan in scans:
        tally.extend(scan.tally)
    return replace(
        scans[0],
        tally=tally,
        frame=lambda kind: reduce(_union, [scan.frame(kind) for scan in scans]),
        description=description + describe_sides(scans[0].sides),
        given_kind=max(scan.given_kind for scan in scans),
    )


def _union(first: DataFrame, second: DataFrame) -> DataFrame:
    return first.unionByName(second, allowMissingColumns=True)
