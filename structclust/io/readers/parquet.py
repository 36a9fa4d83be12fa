"""Parquet files. Only the columns that are needed are decoded, so the others may be of any type."""

from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from structclust.errors import InputError
from structclust.io.readers.arrays import text_array
from structclust.io.readers.columns import Selection, choose_columns, describe_columns
from structclust.io.readers.files import InputFile, check_budget, corrupt, reading
from structclust.io.readers.options import ReadOptions
from structclust.io.readers.records import ROLES, Part, Records, check_records, join_records
from structclust.io.readers.tables import check_column_types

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

    description: str


def plan_parquet(file: InputFile, options: ReadOptions | None) -> ParquetColumns:
    """Choose columns from the footer: those of edges, or without `options` those of vertices."""
    with reading(file.name), file.open_raw() as raw:
        parquet = pq.ParquetFile(raw)
        schema, rows = parquet.schema_arrow, parquet.metadata.num_rows
        folders = [
            folder.partition("=") for folder in file.name.split("/")[-1 - file.depth : -1] if "=" in folder
        ]
        partitions = [(unquote(key), unquote(value)) for key, _, value in folders if key not in schema.names]
        names = [*schema.names, *(key for key, _ in partitions)]
        selection = _select_in_table(names, options, file) or _select(schema, names, options, file.name)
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
    return ParquetColumns(fields, supplied, rows, clash, f"Parquet; {describe_columns(names, selection)}")


def _select_in_table(names: list[str], options: ReadOptions | None, file: InputFile) -> Selection | None:
    """Choose among a table's columns. A file may have them in another order, or predate one."""
    if file.columns is None:
        return None
    chosen = {
        role: file.columns[at] for role, at in choose_columns(list(file.columns), options, file.name).items()
    }
    if absent := set(chosen.values()).difference(names):
        raise InputError(
            f"{file.name} is older than the table's column {min(absent)!r}, so its rows have no value there. "
            "Fill the column, or choose another."
        )
    return {role: names.index(name) for role, name in chosen.items()}


def _select(schema: pa.Schema, names: list[str], options: ReadOptions | None, source: str) -> Selection:
    """Let folder names and a stored pandas index take part only where they are needed."""
    try:
        return choose_columns(names, options, source)
    except ValueError as error:
        try:
            index_columns = (schema.pandas_metadata or {}).get("index_columns", [])
            own = ["" if name in index_columns else name for name in schema.names]
            return choose_columns(own, options, source)
        except (ValueError, AttributeError, TypeError):
            raise error from None


def read_parquet(file: InputFile, options: ReadOptions | None) -> Part:
    file = file.uncompressed()
    plan = plan_parquet(file, options)
    with reading(file.name):
        records = join_records(_pieces(file, plan, options.decimal if options else None))
    records.tally.locate(f"{file.name}, row {{}}")
    return Part(records, plan.description)


def _pieces(file: InputFile, plan: ParquetColumns, decimal: str | None) -> Iterator[Records]:
    with file.open_raw() as raw:
        parquet = pq.ParquetFile(raw)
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
        ordered = {role: columns[role] for role in ROLES if role in columns}
        yield check_records(ordered, untyped=plan.partitions, decimal=decimal)
