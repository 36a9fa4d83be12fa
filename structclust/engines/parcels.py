"""Divides input rows among shards. Each shard owns a range of ids, and gets every edge with an end in it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.numbering import number_ids
from structclust.errors import InputError
from structclust.io.arrays import from_numpy, to_numpy, to_writable_numpy
from structclust.kernels.graph.routing import by_owner, owners_of
from structclust.kernels.jit import Array

SAMPLE_PER_SHARD = 2000

CHANGING_INPUT = (
    "The input gave different rows when it was read again, as a random filter or a changing table does. "
    "Write it to Parquet, or checkpoint it, and give that."
)


class Parcel(NamedTuple):
    edges: pa.Table | None
    vertices: pa.Table | None


def with_large_text(schema: pa.Schema) -> pa.Schema:
    """The types that shards use, since one shard's text may pass 2 GB."""
    return pa.schema(
        {each.name: pa.large_string() if each.type == pa.string() else each.type for each in schema}
    )


def even_parts(table: pa.Table, shards: int) -> list[pa.Table]:
    table = table.cast(with_large_text(table.schema))
    cuts = [len(table) * shard // shards for shard in range(shards + 1)]
    return [table.slice(start, stop - start) for start, stop in pairwise(cuts)]


def check_still_sound(records: pa.Table) -> None:
    """These records passed their check on an earlier reading."""
    weights = to_numpy(records["weight"]) if "weight" in records.column_names else np.zeros(1)
    missing = any(records[name].null_count for name in records.column_names if name != "label")
    if missing or not (weights.min() >= 0 and weights.max() < np.inf):
        raise InputError(CHANGING_INPUT)


def splitters(endpoints: list[Any], shards: int) -> list[Any]:
    """The first id of each shard but the first. Sampling endpoints balances the shards' edges.

    A vertex with more than a shard's share of them gets a shard of its own.
    """
    ordered, firsts, start = sorted(endpoints), [], 0
    for left in range(shards if ordered else 0, 1, -1):
        reached = ordered[start + (len(ordered) - start) // left]
        cut = bisect_left(ordered, reached)
        start = cut if cut > start else min(bisect_right(ordered, reached), len(ordered) - 1)
        firsts.append(ordered[start])
    return firsts


def address(parcel: Parcel, splitters: list[Any]) -> Iterator[tuple[int, Parcel]]:
    """A parcel for every shard."""
    edges, vertices = parcel
    if edges is not None:
        edges = _unlink_zero_weights(edges)
    if not splitters:
        yield 0, Parcel(edges, vertices)
        return
    edge_parts = _split(edges, ["src", "dst"], splitters)
    yield from enumerate(map(Parcel, edge_parts, _split(vertices, ["id"], splitters)))


def _unlink_zero_weights(edges: pa.Table) -> pa.Table:
    """Replace each edge of weight 0 by a loop of weight 0 at either end, so that its vertices stay."""
    if "weight" not in edges.column_names or not (zero := to_numpy(edges["weight"]) == 0).any():
        return edges
    dropped = edges.filter(from_numpy(zero))
    loops = [
        pa.table([dropped[end], dropped[end], dropped["weight"]], edges.schema) for end in ("src", "dst")
    ]
    return pa.concat_tables([edges.filter(from_numpy(~zero)), *loops])


def _split(table: pa.Table | None, columns: list[str], splitters: list[Any]) -> list[pa.Table | None]:
    """For each shard, the rows in which it owns one of these columns' ids."""
    if table is None:
        return [None] * (len(splitters) + 1)
    table = table.combine_chunks()
    owners = _owners([table[name] for name in columns], splitters)
    return [_rows(table, positions) for positions in by_owner(len(splitters) + 1, *owners)]


def _rows(table: pa.Table, positions: Array) -> pa.Table:
    return pc.take(table, from_numpy(positions), boundscheck=False)


def _owners(columns: list[pa.ChunkedArray], splitters: list[Any]) -> list[Array]:
    if columns[0].type == pa.int64():
        keys, cuts = [to_writable_numpy(column) for column in columns], np.array(splitters, np.int64)
    else:
        _, (*keys, cuts) = number_ids([*columns, pa.chunked_array([splitters], columns[0].type)])
    return [owners_of(key, cuts) for key in keys]
