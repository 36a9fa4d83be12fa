"""Edges or vertices in columns: of Arrow, pandas, NumPy or Python values."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any
from uuid import UUID

import numpy as np
import pyarrow as pa

from structclust.errors import InputError
from structclust.io.arrays import text_array
from structclust.io.id_types import spelled_id
from structclust.io.readers.records.arrays import with_nulls
from structclust.io.readers.records.columns import SCOPES
from structclust.io.readers.records.ids import check_id_type
from structclust.io.readers.records.two_mode import measure_overlap
from structclust.io.readers.records.validation import ID_ROLES, Part, check_table
from structclust.io.readers.records.weights import check_weight_type
from structclust.io.readers.shapes.cells import as_row
from structclust.io.readers.shapes.choice import choose
from structclust.io.readers.shapes.sample import SAMPLE_ROWS
from structclust.options.reading import ReadOptions


def check_column_types(fields: dict[str, pa.Field], source: str) -> None:
    for role, field in fields.items():
        column = f"Column {field.name!r} of {source}"
        if role in ID_ROLES or role in SCOPES.values():
            check_id_type(field.type, column)
        elif role == "weight":
            check_weight_type(field.type, column)
        elif role in ("label", "group") and pa.types.is_nested(field.type):
            raise InputError(f"{column} holds {field.type}, but a row has one label. Cast or explode it.")


def read_columns(names: Sequence[str], columns: Sequence[Any], options: ReadOptions, kind: str) -> Part:
    """From columns of any sort. Only those chosen are converted."""
    source = f"the {kind}"
    selection, description, notices, sides, hints = choose(
        names, options, source, lambda index: as_row(first_values(columns[index]))
    )
    table = pa.table({role: arrow_column(columns[index], role) for role, index in selection.items()})
    fields = {role: pa.field(names[index], table[role].type) for role, index in selection.items()}
    check_column_types(fields, source)
    records = check_table(table, options.decimal)
    records.tally.locate(f"{source}, row {{}}")
    if hints.unnamed:
        measure_overlap(records)
    return Part(records, f"{kind}; {description}", None, notices, sides, hints)


def first_values(column: Any) -> list[Any]:
    if isinstance(column, pa.Array | pa.ChunkedArray):
        # Times are of no use as Python objects, and those in nanoseconds would need pandas.
        start = column[:SAMPLE_ROWS]
        return (start.cast(pa.string()) if pa.types.is_temporal(start.type) else start).to_pylist()
    return list(getattr(column, "iloc", column)[:SAMPLE_ROWS])


def arrow_column(values: Any, role: str) -> pa.Array | pa.ChunkedArray:
    """Any sequence as an Arrow column. No integer id passes through a float."""
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    try:
        column = pa.array(values, from_pandas=True)
        boxed = str(getattr(values, "dtype", "object")) == "object"
        # Among Python objects, Arrow turns integers into floats and text into bytes if it meets one.
        mixed = column.type == pa.float64() or (column.type == pa.binary() and str in map(type, values))
        if not (boxed and role in ID_ROLES and mixed):
            return column
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        pass
    return _mixed_ids(list(values)) if role in ID_ROLES else _as_texts(list(values))


def _mixed_ids(values: list[Any]) -> pa.Array:
    ids = [_python_id(value) for value in values]
    if all(value is None or (isinstance(value, int) and abs(value) < 10**38) for value in ids):
        return pa.array(ids, pa.decimal128(38, 0))
    return _as_texts(ids)


def _python_id(value: Any) -> int | str | None:
    if _is_absent(value):
        return None
    if isinstance(value, str | bytes | UUID):
        return str(spelled_id(value))
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    raise InputError(f"{value!r:.80} cannot be a vertex id. Convert the ids to integers or text.")


def _is_absent(value: Any) -> bool:
    return value is None or type(value).__name__ == "NAType" or (isinstance(value, Real) and value != value)


def _as_texts(values: list[Any]) -> pa.Array:
    return with_nulls(text_array(list(map(str, values))), np.array(list(map(_is_absent, values)), bool))
