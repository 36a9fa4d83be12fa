"""Binary ids and UUIDs. Every stage sees them spelled as text, and a result gives them back as they came.

Bytes that are printable UTF-8 spell themselves, and others are `0x` and hexadecimal digits.
"""

from collections.abc import Callable, Container
from typing import Any
from uuid import UUID

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.io.arrays import combined, from_numpy, mask, matches, text_array, text_buffers

BINARY, UUIDS = "binary", "uuid"
"""As a summary's `id_type` calls them."""

ID_COLUMNS = (
    *("id", "given_id", "cluster", "adjacent_clusters", "attractor", "previous"),
    *("src", "dst", "parent", "child", "other", "central"),
)
"""Those of a result's tables that hold ids of vertices or clusters."""

PRINTABLE = (
    r"^(?:[\x20-\x7e]|[\xc2-\xdf][\x80-\xbf]|\xe0[\xa0-\xbf][\x80-\xbf]|\xed[\x80-\x9f][\x80-\xbf]"
    r"|[\xe1-\xec\xee\xef][\x80-\xbf]{2})*\z"
)
HEXADECIMAL = r"^0x(?:[0-9a-f]{2})+\z"
_UUID = r"^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\z"
UUID_GROUPS = r"^(.{8})(.{4})(.{4})(.{4})"


def id_type_of(kind: pa.DataType) -> str | None:
    if getattr(kind, "extension_name", "") == "arrow.uuid":
        return UUIDS
    return BINARY if "binary" in str(kind).partition("<")[0] else None


def spelled(ids: pa.Array, id_type: str | None) -> pa.Array:
    stored = getattr(ids, "storage", ids).cast(pa.large_binary())
    digits = _recoded(stored, lambda data: data.hex().encode(), 2).view(pa.large_string())
    if id_type == UUIDS:
        return pc.replace_substring_regex(digits, UUID_GROUPS, r"\1-\2-\3-\4-")
    plain = matches(stored, PRINTABLE) & ~matches(stored, HEXADECIMAL)
    marked = pc.binary_join_element_wise(*text_array(["0x"]), digits, *text_array([""]))
    return pc.if_else(from_numpy(plain), stored.view(pa.large_string()), marked)


def spelled_id(id: Any) -> Any:
    """One id that a caller names."""
    if isinstance(id, bytes):
        return spelled(pa.array([id]), BINARY)[0].as_py()
    return str(id) if isinstance(id, UUID) else id


def spelled_table(table: pa.Table, id_type: str) -> pa.Table:
    return _on_ids(
        table,
        ID_COLUMNS,
        lambda ids: spelled(ids, id_type).cast(pa.string()) if id_type_of(ids.type) else ids,
    )


def table_as_given(table: pa.Table, id_type: str, names: Container[str]) -> pa.Table:
    """Clusters that `--previous` calls by other names than UUIDs stay text."""

    def as_given(ids: pa.Array) -> pa.Array:
        if ids.type != pa.string():  # The method overlap numbers its clusters.
            return ids
        stored = ids.cast(pa.large_binary())
        if id_type == BINARY:
            is_hex = from_numpy(matches(stored, HEXADECIMAL))
            digits = pc.if_else(is_hex, pc.binary_slice(stored, 2, 1 << 30), pa.nulls(len(ids), stored.type))
            return pc.coalesce(_from_digits(digits), stored).cast(pa.binary())
        if not (matches(stored, _UUID) | mask(ids.is_null())).all():
            return ids
        return pa.ExtensionArray.from_storage(
            pa.uuid(), _from_digits(pc.replace_substring(stored, "-", "")).cast(pa.binary(16))
        )

    return _on_ids(table, names, as_given)


def _from_digits(digits: pa.Array) -> pa.Array:
    return _recoded(digits, lambda data: bytes.fromhex(data.decode()), 0.5)


def _recoded(values: pa.Array, recode: Callable[[bytes], bytes], growth: float) -> pa.Array:
    """All the values at once, by a code that changes every length by one factor."""
    present = values.drop_null()
    if not len(present):
        return values
    offsets, data = text_buffers(present)
    ends = ((offsets - offsets[0]) * growth).astype(np.int64)
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(recode(data[offsets[0] : offsets[-1]].tobytes()))]
    valid = mask(values.is_valid())
    return pa.Array.from_buffers(values.type, len(present), buffers).take(
        from_numpy(np.cumsum(valid) - 1, valid)
    )


def _on_ids(table: pa.Table, names: Container[str], change: Callable[[pa.Array], pa.Array]) -> pa.Table:
    for position, name in enumerate(table.column_names):
        if name in names:
            column = combined(table[position])
            if pa.types.is_list(column.type):
                ids = pa.ListArray.from_arrays(column.offsets, change(column.values), mask=column.is_null())
            else:
                ids = change(column)
            table = table.set_column(position, name, ids)
    return table
