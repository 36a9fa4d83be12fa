"""One table in one file, as Parquet or as CSV."""

import json
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from structclust.io.pandas_frames import with_pandas_metadata
from structclust.io.spreadsheet import FORMULA_START, spreadsheet_safe

_ROWS_PER_GROUP = 1 << 20
_PLAIN = ("id", "number", "degree", "neighbour", "similarity")
_TYPES = {str(each): each for each in (pa.int32(), pa.int64(), pa.float64(), pa.string(), pa.decimal128(20))}
_UUID = pa.binary(16)
_TYPES["uuid"] = _UUID
_AS_UUID = {"ARROW:extension:name": "arrow.uuid", "ARROW:extension:metadata": ""}
"""Arrow then reads UUIDs. Parquet's own annotation would keep Spark from reading the file."""


def portable(table: pa.Table) -> pa.Table:
    """The table with text as in Spark, plain and with 32-bit offsets, so both engines give one schema."""
    for position, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type):
            table = table.set_column(position, field.name, table[position].cast(field.type.value_type))
    schema = schema_of(column_types(table.schema))
    if table.schema == schema:
        return table
    # Copying a slice restarts its offsets from zero.
    pieces = table.to_batches(_ROWS_PER_GROUP)
    copies = [
        pa.record_batch([pa.concat_arrays([column]) for column in each.columns], table.schema)
        for each in pieces
    ]
    return pa.Table.from_batches(copies, table.schema).cast(schema)


def column_types(schema: pa.Schema) -> dict[str, str]:
    """The schema as a manifest states it."""
    types = {field.name: str(field.type).replace("extension<arrow.uuid>", str(_UUID)) for field in schema}
    types = {name: re.sub(r"large_|(?<=<)\w+: | not null", "", text) for name, text in types.items()}
    return {name: text.replace(str(_UUID), "uuid") for name, text in types.items()}


def schema_of(columns: dict[str, str]) -> pa.Schema:
    def parse(text: str) -> pa.DataType:
        if text.startswith("list<"):
            return pa.list_(pa.field("element", parse(text[5:-1])))
        return _TYPES.get(text) or pa.type_for_alias(text)

    return pa.schema({name: parse(text) for name, text in columns.items()})


def parts(table: pa.Table | Iterable[pa.Table], format: str) -> Iterator[tuple[str, pa.Table]]:
    """The name and the rows of each file. A table may come in pieces, so that it is never held whole."""
    for number, part in enumerate([table] if isinstance(table, pa.Table) else table):
        yield f"part-{number:05d}.{format}", portable(part)


def write(table: pa.Table, sink: Any, format: str, header: bool = True) -> None:
    if format == "csv":
        safe = spreadsheet_safe(_on_text(table, f"^('+{FORMULA_START})", r"'\1"))
        pyarrow.csv.write_csv(safe, sink, pyarrow.csv.WriteOptions(include_header=header))
        return
    compression: str | dict[str, str] = "snappy"
    if "neighbour" in table.column_names or "number" in table.column_names:
        # An index is read far more often than written, and plain pages that cannot hold nulls read fastest.
        compression = {name: "none" if name in _PLAIN else "zstd" for name in table.column_names}
        table = table.cast(pa.schema(field.with_nullable(field.name not in _PLAIN) for field in table.schema))
    table = pa.table(
        table.columns,
        pa.schema(each.with_metadata(_AS_UUID) if each.type == _UUID else each for each in table.schema),
    )
    pq.write_table(
        with_pandas_metadata(table),
        sink,
        row_group_size=_ROWS_PER_GROUP,
        use_dictionary=["role"],
        compression=compression,
        write_page_checksum=True,
    )


def read(source: Any, format: str, schema: pa.Schema) -> pa.Table:
    """The columns of `schema`."""
    if format == "parquet":
        with pq.ParquetFile(source, memory_map=True, page_checksum_verification=True) as file:
            return file.read(schema.names).cast(schema)
    as_written = {field.name: pa.string() if pa.types.is_list(field.type) else field.type for field in schema}
    conversion = pyarrow.csv.ConvertOptions(
        column_types=as_written,
        include_columns=schema.names,
        null_values=[""],
        strings_can_be_null=True,
        quoted_strings_can_be_null=False,
    )
    table = pyarrow.csv.read_csv(source, None, pyarrow.csv.ParseOptions(newlines_in_values=True), conversion)
    table = _on_text(table, f"^'('*{FORMULA_START})", r"\1")
    columns = [_from_json(table[field.name], field.type) for field in schema]
    return pa.table(columns, schema)


def read_all(sources: Iterable[Any], format: str, schema: pa.Schema) -> pa.Table:
    tables = [read(source, format, schema) for source in sources]
    return pa.concat_tables(tables) if tables else pa.Table.from_batches([], schema)


def _on_text(table: pa.Table, pattern: str, replacement: str) -> pa.Table:
    """Adds or removes the apostrophe that guards a formula. Text that has one already gets a second."""
    columns = [
        pc.replace_substring_regex(column, pattern, replacement, max_replacements=1)
        if column.type == pa.string()
        else column
        for column in table.columns
    ]
    return pa.table(columns, table.schema)


def _from_json(column: pa.ChunkedArray, wanted: pa.DataType) -> pa.ChunkedArray | pa.Array:
    if not pa.types.is_list(wanted):
        return column
    whole = Decimal if pa.types.is_decimal(wanted.value_type) else int
    return pa.array([text and json.loads(text, parse_int=whole) for text in column.to_pylist()], wanted)
