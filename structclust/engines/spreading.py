"""Spreads rows over shards by their content alone.

Spark promises no order of rows, not even the same one when a task is run again. So a hash of each row
decides both its shard and its place there, and a shard that is computed twice is the same twice.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from structclust.engines.base import Letters, in_order
from structclust.io.arrays import combined, from_numpy, mask, text_buffers, to_numpy
from structclust.kernels.graph.routing import by_owner
from structclust.kernels.jit import Array
from structclust.kernels.primitives.hashing import hash_texts

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def spread(table: pa.Table, shards: int) -> Iterator[tuple[int, pa.Table]]:
    for shard, rows in enumerate(by_owner(shards, owners_by_hash(row_hashes(table), shards))):
        if len(rows):
            yield shard, table.take(from_numpy(rows))


def gathered(schema: pa.Schema, letters: Letters) -> pa.Table:
    """One shard's share of what was `spread`."""
    table = pa.concat_tables([pa.Table.from_batches([], schema), *in_order(letters)]).combine_chunks()
    keys = row_hashes(table)
    order = np.argsort(keys)
    tied = np.flatnonzero(np.diff(keys[order]) == 0)
    flat = table.select(_flat_columns(table))
    if not flat.take(from_numpy(order[tied])).equals(flat.take(from_numpy(order[tied + 1]))):
        return table.sort_by([(name, "ascending") for name in flat.column_names])
    return table.take(from_numpy(order))


def row_hashes(table: pa.Table) -> Array:
    state = np.zeros(len(table), np.uint64)
    for name in _flat_columns(table):
        state = (state + hashes(combined(table[name])) + np.uint64(1)) * _GOLDEN
        state ^= state >> np.uint64(29)
    return state


def hashes(keys: pa.Array) -> Array:
    """uint64, and the same in every process."""
    if not len(keys):
        return np.zeros(0, np.uint64)
    if pa.types.is_signed_integer(keys.type):
        found = to_numpy(keys.cast(pa.int64())).view(np.uint64)
    elif keys.type == pa.float64():
        found = to_numpy(keys).view(np.uint64)
    else:
        binary = keys.type in (pa.binary(), pa.large_binary())
        texts = keys.cast(pa.large_binary() if binary else pa.large_string()).view(pa.large_string())
        found = hash_texts(*(part.copy() for part in text_buffers(texts)))
    return np.where(mask(keys.is_null()), _GOLDEN, found)


def owners_by_hash(keys: Array, shards: int) -> Array:
    return ((keys * _GOLDEN >> np.uint64(32)) % np.uint64(shards)).astype(np.uint16)


def _flat_columns(table: pa.Table) -> list[str]:
    """No step takes a list or a struct: a table with one is spread only to be refused."""
    return [field.name for field in table.schema if not pa.types.is_nested(field.type)]
