"""Parquet on the executors.

The driver reads the footers and gives Spark a schema of only the chosen columns. So Spark never meets
a type that it cannot read in another column, and parts may differ in the width of their integers.
"""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import types as T

from structclust.engines.spark import direct
from structclust.engines.spark.private import to_arrow_schema
from structclust.engines.spark.reading.batches import Scan, tallies
from structclust.engines.spark.reading.files import literal_paths, reads_whole
from structclust.engines.spark.reading.frames import join_scans, scan_columns
from structclust.engines.spark.reading.sides import with_sides
from structclust.engines.spark.reading.splits import Split, located, runs_by_split, with_splits
from structclust.engines.spark.sessions.dialects import functions_of
from structclust.engines.spark.stores.base import strict_reader
from structclust.io.readers.assembly import check_same_weighting, describe_files
from structclust.io.readers.data_formats.parquet import ParquetColumns, plan_parquet
from structclust.io.readers.records.notices import announce
from structclust.io.readers.records.tally import IdKind
from structclust.io.readers.records.two_mode import Sides, side_names
from structclust.io.readers.records.validation import Records, check_records
from structclust.io.readers.streams.opening import InputFile
from structclust.io.store import LOCAL
from structclust.options.reading import ReadOptions

_SPARK_TYPES = {
    **dict.fromkeys(["int8", "int16", "int32", "uint8", "uint16"], T.IntegerType()),
    **dict.fromkeys(["int64", "uint32"], T.LongType()),
    **dict.fromkeys(["string", "large_string", "string_view"], T.StringType()),
    **dict.fromkeys(["binary", "large_binary", "binary_view"], T.BinaryType()),
    "uint64": T.DecimalType(20, 0),
    "float": T.FloatType(),
    "double": T.DoubleType(),
    "bool": T.BooleanType(),
    "date32[day]": T.DateType(),
    "null": T.IntegerType(),
}

Shape = tuple[tuple[str, str, Any], ...]
"""The role, name and Spark type of each column to read."""


def scan_parquet(spark: SparkSession, files: list[InputFile], options: ReadOptions) -> Scan | None:
    """Edges or vertices. None if Spark cannot read a column that is needed."""
    if reads_whole(spark, files[0]):
        plans = _plans_by_spark(spark, files, options)
    else:
        with ThreadPoolExecutor(8) as pool:
            plans = list(pool.map(lambda file: plan_parquet(file, options), files))
    pairs = list(zip(files, plans, strict=True))
    filled = [(file, plan) for file, plan in pairs if plan.rows] or pairs[:1]
    check_same_weighting([("weight" in plan.fields | plan.partitions, file.name) for file, plan in filled])
    groups: dict[tuple[Shape, tuple[str, ...], str | None, Sides | None], list[InputFile]] = {}
    for file, plan in filled:
        shape = _shape(plan)
        if shape is None:
            return None
        groups.setdefault(
            (shape, tuple(plan.partitions), _base_path(file, plan), plan.choice.sides), []
        ).append(file)

    scans, plan_of = [], {file.name: plan for file, plan in filled}
    names = side_names([(plan.choice.sides, file.name) for file, plan in filled])
    for (shape, supplied, base, sides), group in groups.items():
        sound = all(plan_of[file.name].sound for file in group)
        rows = sum(plan_of[file.name].rows for file in group) if sound else None
        scan = _scan_group(spark, group, shape, supplied, base, options.decimal, rows)
        scans.append(with_sides(replace(scan, hints=filled[0][1].choice.hints), sides, names))
    announce(notice for plan in plans for notice in plan.choice.notices)
    whole = join_scans(scans, describe_files(len(files), filled[0][1].choice.description))
    (shape, supplied, _, sides), *others = groups
    if "src" in filled[0][1].fields and not (others or supplied or sides or whole.tally.findings):
        return _open_to_tasks(whole, [file.uri or "" for file, _ in filled], shape)
    return whole


def _open_to_tasks(scan: Scan, uris: list[str], shape: Shape) -> Scan:
    """Note the files for the engine, if Arrow makes the same of them as Spark."""
    same = (T.IntegralType, T.StringType)
    if not all(uri.startswith(LOCAL) for uri in uris) or not all(
        isinstance(kind, T.IntegralType | T.FloatType | T.DoubleType if role == "weight" else same)
        for role, _, kind in shape
    ):
        return scan
    paths = [direct.local_path(uri) for uri in uris]

    def frame(kind: IdKind) -> DataFrame:
        made = scan.frame(kind)
        if all(
            isinstance(each, T.StringType) == (kind == IdKind.TEXT)
            for role, _, each in shape
            if role != "weight"
        ):
            direct.files[made] = direct.ParquetFiles(paths, {role: name for role, name, _ in shape})
        return made

    return replace(scan, frame=frame)


def _plans_by_spark(
    spark: SparkSession, files: list[InputFile], options: ReadOptions
) -> list[ParquetColumns]:
    """Where the footers are out of reach, Spark merges them, and one of that schema stands in for each."""
    merged = strict_reader(spark).option("mergeSchema", True).parquet(*literal_paths(files)).schema
    footer = pa.BufferOutputStream()
    pq.write_table(pa.Table.from_batches([], to_arrow_schema(merged)), footer)
    stand_in = partial(pa.BufferReader, footer.getvalue())
    return [
        replace(plan_parquet(replace(file, open_raw=stand_in), options), rows=1, sound=False)
        for file in files
    ]


def _shape(plan: ParquetColumns) -> Shape | None:
    columns = {role: (field.name, _spark_type(field.type)) for role, field in plan.fields.items()}
    columns |= {role: (name, T.StringType()) for role, (name, _) in plan.partitions.items()}
    if any(kind is None for _, kind in columns.values()) or plan.differs_only_in_case:
        return None
    return tuple((role, *columns[role]) for role in plan.choice.selection)


def _spark_type(kind: pa.DataType) -> T.DataType | None:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    if pa.types.is_decimal(kind):
        return T.DecimalType(kind.precision, kind.scale) if kind.precision <= 38 else None
    if pa.types.is_fixed_size_binary(kind):
        return T.BinaryType()
    if pa.types.is_timestamp(kind) and kind.unit != "ns":
        return T.TimestampType() if kind.tz else T.TimestampNTZType()
    return _SPARK_TYPES.get(str(kind))


def _base_path(file: InputFile, plan: ParquetColumns) -> str | None:
    """The folder under which folder names supply columns, if any that is needed."""
    if not plan.partitions:
        return None
    folders = (file.uri or "").split("/")[:-1]
    for _ in range(file.depth):
        if "=" in folders[-1]:
            folders.pop()
    return "/".join(folders)


def _scan_group(
    spark: SparkSession,
    files: list[InputFile],
    shape: Shape,
    supplied: tuple[str, ...],
    base: str | None,
    decimal: str | None,
    sound_rows: int | None,
) -> Scan:
    schema = T.StructType([T.StructField(name, kind) for _, name, kind in shape])
    reader = strict_reader(spark).schema(schema)
    stored = (reader.option("basePath", base) if base else reader).parquet(*literal_paths(files))
    columns = [
        functions_of(spark).col("`" + name.replace("`", "``") + "`").alias(role) for role, name, _ in shape
    ]
    scan = scan_columns(stored.select(columns), decimal, supplied, sound_rows)
    if not scan.tally.findings:
        return scan

    # Spark reads the splits in an order of its own. A second pass finds the file and row of each example.
    def parse(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[Split, Records]]:
        for split, batch in runs_by_split(batches):
            columns = dict(zip(batch.schema.names, batch.columns, strict=True))
            yield split, check_records(columns, untyped=supplied, decimal=decimal)

    return replace(scan, tally=located(tallies(with_splits(stored, columns), parse), stored, files, "row"))
