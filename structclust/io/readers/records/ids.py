"""Vertex ids, from any column type to int64, decimal(20, 0) or text, without changing one."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.io.arrays import from_numpy, mask, matches, text_array, text_buffers, to_numpy
from structclust.io.id_types import id_type_of
from structclust.io.readers.records.arrays import is_text
from structclust.io.readers.records.tally import IdKind
from structclust.io.readers.streams.text import decode

ID_TYPES = {
    IdKind.INTEGER: pa.int64(),
    IdKind.WIDE_INTEGER: pa.decimal128(20, 0),
    IdKind.TEXT: pa.large_string(),
}
PLAIN_INTEGER = r"^(0|-?[1-9][0-9]*)$"
_SIGNIFICANT_BITS = {16: 11, 32: 24, 64: 53}


def kind_of(ids: pa.Array | pa.ChunkedArray) -> IdKind:
    return next(kind for kind, arrow_type in ID_TYPES.items() if ids.type == arrow_type)


def is_number(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def check_id_type(kind: pa.DataType, column: str) -> None:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    if not (is_number(kind) or is_text(kind) or id_type_of(kind) or pa.types.is_null(kind)):
        raise wrong_id_type(str(kind), column)


def wrong_id_type(kind: str, column: str) -> InputError:
    cure = "Explode it, try --shape adjacency-list" if re.match(r"(large_)?list|array", kind) else "Cast it"
    return InputError(
        f"{column} holds {kind}, but ids are integers, text, bytes or UUIDs. {cure}, or give --src and --dst."
    )


def missing_ids(column: pa.Array) -> np.ndarray:
    """Rows that are null, NaN or empty."""
    floating = pa.types.is_floating(column.type)
    if floating:
        return mask(column.cast(pa.float64()).is_null(nan_is_null=True))
    missing = mask(column.is_null()) if column.null_count else np.zeros(len(column), bool)
    if is_text(column.type) and len(column):
        offsets, _ = text_buffers(column)
        missing |= offsets[1:] == offsets[:-1]
    return missing


def inexact_ids(column: pa.Array) -> np.ndarray:
    """Rows that hold a fraction, or a float so large that several integers round to it."""
    if pa.types.is_floating(column.type):
        values = to_numpy(column.cast(pa.float64()))
        with np.errstate(invalid="ignore"):
            return (values != np.floor(values)) | (
                abs(values) >= 2 ** _SIGNIFICANT_BITS[column.type.bit_width]
            )
    if pa.types.is_decimal(column.type) and column.type.scale > 0:
        return mask(pc.not_equal(pc.trunc(column), column))
    return np.zeros(len(column), bool)


def typed_ids(column: pa.Array, untyped: bool) -> tuple[pa.Array, np.ndarray | None]:
    """Ids that are all present and exact in the narrowest of `ID_TYPES`, and the rows that were not UTF-8.

    Text becomes int64 only if it is `untyped`, as in a CSV file, and every id is a plain integer.
    """
    if not len(column):
        typed_text = is_text(column.type) and not untyped
        return pa.nulls(0, pa.large_string() if typed_text else pa.int64()), None
    if is_text(column.type):
        integers = plain_integers(column) if untyped else None
        return (integers, None) if integers is not None else as_text(column)
    if pa.types.is_floating(column.type):
        column = column.cast(pa.float64())
    for arrow_type in (pa.int64(), pa.decimal128(20, 0)):
        try:
            return column.cast(arrow_type), None
        except pa.ArrowInvalid:
            continue
    return column.cast(pa.decimal256(76, 0)).cast(pa.large_string()), None


def typed_cells(texts: pa.Array, fractions: bool) -> pa.Array:
    """Integers, even with the .0 that pandas adds once one is missing; else perhaps floats; else text."""
    present = pc.unique(texts).drop_null()
    if matches(present, r"^(0|-?[1-9]\d{0,14})\.0$").all():
        return texts.cast(pa.float64()).cast(pa.int64())
    if plain_integers(present) is not None:
        return texts.cast(pa.int64())
    numbers = fractions and matches(present, r"^-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d+)?$").all()
    return texts.cast(pa.float64()) if numbers else texts


def scoped_ids(scopes: pa.Array, ids: pa.Array) -> pa.Array:
    """`crm:7` for id 7 within crm. A colon of the scope's own is escaped, so that no two pairs meet."""
    escaped = pc.replace_substring(
        pc.replace_substring(scopes.cast(pa.large_string()), "\\", "\\\\"), ":", "\\:"
    )
    return pc.binary_join_element_wise(escaped, ids.cast(pa.large_string()), text_array([":"])[0])


def plain_integers(texts: pa.Array) -> pa.Array | None:
    """Non-empty texts as int64, or None unless each is the one way to write its number."""
    offsets, data = text_buffers(texts)
    first = data.take(offsets[:-1])
    if first.max() > ord("9"):
        return None
    # Arrow also takes 007, -0 and 0x1F. Only ids that start with a zero or a sign need a closer look.
    unusual = np.flatnonzero(first < ord("1"))
    if len(unusual) and not matches(texts.take(from_numpy(unusual)), r"^(0$|-[1-9])").all():
        return None
    try:
        # A failing cast words a message for every bad value, so a few go first.
        texts[:16].cast(pa.int64())
        return texts.cast(pa.int64())
    except (pa.ArrowInvalid, UnicodeDecodeError):
        return None


def as_text(column: pa.Array) -> tuple[pa.Array, np.ndarray | None]:
    """A column as text, and the rows that were not UTF-8."""
    if is_text(column.type):
        column = column.cast(pa.large_binary())  # Only a cast from bytes checks the encoding.
    try:
        return column.cast(pa.large_string()), None
    except pa.ArrowInvalid:
        encoded = column.dictionary_encode()
    stored = encoded.dictionary.to_pylist()
    texts = [decode(value) for value in stored]
    recoded = np.array([text.encode() != value for text, value in zip(texts, stored, strict=True)])
    return text_array(texts).take(encoded.indices), mask(from_numpy(recoded).take(encoded.indices))
