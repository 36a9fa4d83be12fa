"""Parquet files. Only the columns that are needed are decoded, so the others may be of any type."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import IO
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from structclust.errors import InputError
from structclust.io.arrays import text_array
from structclust.io.readers.objects.frames import read_arrow
from structclust.io.readers.records.columns import Selection
from structclust.io.readers.records.validation import Part, Records, check_records, join_records
from structclust.io.readers.shapes.cells import as_row
from structclust.io.readers.shapes.choice import Choice, choose
from structclust.io.readers.shapes.columnar import check_column_types, first_values
from structclust.io.readers.shapes.sample import SAMPLE_ROWS
from structclust.io.readers.streams.opening import InputFile, check_budget, corrupt, reading
from structclust.options.reading import EDGES, ReadOptions

_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True)
class ParquetColumns:
    """The columns to read from one file."""

    fields: dict[str, pa.Field]
    """By role. A column that a folder name such as `src=7` supplies is not among them."""

    partitions: dict[str, tuple[str, str]]
    """The name and the value of each role that a folder name supplies."""

    rows: int
    differs_only_in_case: bool
    """Whether a chosen column shares its name with another but for case, which Spark cannot resolve."""

    choice: Choice
    sound: bool
    """Whether the footer proves that no row is bad."""


def _opened(raw: IO[bytes], buffer_size: int = 0) -> pq.ParquetFile:
    return pq.ParquetFile(raw, buffer_size=buffer_size, page_checksum_verification=True)


def plan_parquet(file: InputFile, options: ReadOptions) -> ParquetColumns:
    """Choose columns from the footer, and only where their names leave a doubt from the first rows."""
    with reading(file.name), file.open_raw() as raw:
        parquet = _opened(raw, 1 << 16)
        schema, rows = parquet.schema_arrow, parquet.metadata.num_rows
        folders = [
            folder.partition("=") for folder in file.name.split("/")[-1 - file.depth : -1] if "=" in folder
        ]
        partitions = [(unquote(key), unquote(value)) for key, _, value in folders if key not in schema.names]
        names = [*schema.names, *(key for key, _ in partitions)]

        choice = _choose(parquet, names, options, file)
    selection = choice.selection
    fields = {role: schema.field(index) for role, index in selection.items() if index < len(schema)}
    for field in fields.values():
        if schema.names.count(field.name) > 1:
            raise corrupt(file.name, f"two columns are called {field.name!r}")
    check_column_types(fields, file.name)
    supplied = {
        role: partitions[index - len(schema)] for role, index in selection.items() if role not in fields
    }
    lowered = [name.lower() for name in names]
    clash = any(lowered.count(lowered[index]) > 1 for index in selection.values())
    choice = choice._replace(description=f"Parquet; {choice.description}")
    sound = not supplied and _proves_sound(parquet.metadata, fields)
    return ParquetColumns(fields, supplied, rows, clash, choice, sound)


def _proves_sound(footer: pq.FileMetaData, fields: dict[str, pa.Field]) -> bool:
    """No id is null or empty, and no weight negative. Statistics leave NaN out, so floats prove nothing."""
    leaves = [footer.schema.column(index).path for index in range(footer.num_columns)]
    for role, field in fields.items():
        is_text = field.type in (pa.string(), pa.large_string()) and role != "weight"
        if leaves.count(field.name) != 1 or not (is_text or pa.types.is_signed_integer(field.type)):
            return False
        for group in map(footer.row_group, range(footer.num_row_groups)):
            known = group.column(leaves.index(field.name)).statistics
            if known is None or not (known.has_null_count and known.has_min_max) or known.null_count:
                return False
            if (is_text and not known.min_raw) or (role == "weight" and known.min_raw < 0):
                return False
    return True


def _extremes(footer: pq.FileMetaData, schema: pa.Schema, name: str) -> list[float]:
    """The least and greatest values of a column of numbers, as far as the footer tells them."""
    if schema.names.count(name) != 1 or not footer.num_rows:
        return []
    if not (pa.types.is_integer(kind := schema.field(name).type) or pa.types.is_floating(kind)):
        return []
    groups = map(footer.row_group, range(min(footer.num_row_groups, 16)))
    chunks = (group.column(index) for group in groups for index in range(group.num_columns))
    known = [chunk.statistics for chunk in chunks if chunk.path_in_schema == name and chunk.is_stats_set]
    return [value for each in known if each.has_min_max for value in (each.min, each.max)] or [1]


def _choose(parquet: pq.ParquetFile, names: list[str], options: ReadOptions, file: InputFile) -> Choice:
    schema, height = parquet.schema_arrow, min(parquet.metadata.num_rows, SAMPLE_ROWS)

    def cells(name: str) -> list[str]:
        if not height or name not in schema.names:
            return [""] * height
        first = parquet.iter_batches(height, columns=[name])
        return as_row(islice((value for batch in first for value in first_values(batch[0])), height))

    def among(names: Sequence[str], selection: Selection | None = None) -> Choice:
        extremes = partial(_extremes, parquet.metadata, schema)
        return choose(
            names, options, file.name, lambda i: cells(names[i]), lambda i: extremes(names[i]), selection
        )

    if file.columns is not None:  # A file may have a table's columns in another order, or predate one.
        chosen = {role: file.columns[index] for role, index in among(file.columns).selection.items()}
        if absent := {name for role, name in chosen.items() if role[0] != "x"}.difference(names):
            raise InputError(
                f"{file.name} is older than the table's column {min(absent)!r}, so its rows have no value "
                "there. Fill the column, or choose another."
            )
        return among(names, {role: names.index(name) for role, name in chosen.items() if name in names})
    try:
        return among(names)
    except InputError as error:  # Folder names and a stored pandas index may be in the way.
        try:
            index_columns = (schema.pandas_metadata or {}).get("index_columns", [])
            return among(
                names, among(["" if name in index_columns else name for name in schema.names]).selection
            )
        except (ValueError, AttributeError, TypeError):
            raise error from None


def read_parquet(file: InputFile, options: ReadOptions) -> Part:
    file = file.uncompressed()
    if options.shape not in (None, EDGES):
        with reading(file.name), file.open_raw() as raw:
            parquet = _opened(raw)
            check_budget(file.name, 8 * parquet.metadata.num_rows * parquet.metadata.num_columns, file.budget)
            return read_arrow(_index_first(parquet.read()), options, f"Parquet file {file.name}")
    plan = plan_parquet(file, options)
    with reading(file.name):
        records = join_records(_pieces(file, plan, options.decimal))
    records.tally.locate(f"{file.name}, row {{}}")
    _, description, notices, sides, hints = plan.choice
    return Part(records, description, None, notices, sides, hints)


def _index_first(table: pa.Table) -> pa.Table:
    """pandas stores the names of the rows in the last column."""
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    if index != table.column_names[-1:]:
        return table
    return pa.table([table.column(index[0]), *table.columns[:-1]], ["", *table.column_names[:-1]])


def _pieces(file: InputFile, plan: ParquetColumns, decimal: str | None) -> Iterator[Records]:
    with file.open_raw() as raw:
        parquet = _opened(raw)
        check_budget(file.name, 16 * parquet.metadata.num_rows, file.budget)
        table = parquet.read(columns=[field.name for field in plan.fields.values()])
    batches = table.to_batches()
    for batch in batches or [None]:
        columns = {
            role: pa.nulls(0, field.type) if batch is None else batch.column(field.name)
            for role, field in plan.fields.items()
        }
        for role, (_, value) in plan.partitions.items():
            cell = text_array(["" if value == _NULL_PARTITION else value])[0]
            columns[role] = pa.repeat(cell, 0 if batch is None else len(batch))
        ordered = {role: columns[role] for role in plan.choice.selection}
        yield check_records(ordered, untyped=plan.partitions, decimal=decimal)
