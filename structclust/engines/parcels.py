"""Divides input rows among shards. Each shard owns a range of ids, and gets every edge with an end in it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from structclust.engines.graph import group_by_owner
from structclust.engines.numbering import number_ids
from structclust.io.arrays import from_numpy, to_numpy
from structclust.kernels.jit import Array

SAMPLE_PER_SHARD = 200


class Parcel(NamedTuple):
    edges: pa.Table | None
    vertices: pa.Table | None


def with_large_text(schema: pa.Schema) -> pa.Schema:
    """The types that shards use, since one shard's text may pass 2 GB."""
    return pa.schema(
        {each.name: pa.large_string() if each.type == pa.string() else each.type for each in schema}
    )


def splitters(endpoints: list[Any], shards: int) -> list[Any]:
    """The first id of each shard but the first. Sampling endpoints balances the shards' edges."""
    ordered = sorted(endpoints)
    return [ordered[len(ordered) * shard // shards] for shard in range(1, shards)] if ordered else []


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
    first, *others = _owners([table[name] for name in columns], splitters)
    extra = np.flatnonzero(others[0] != first) if others else np.empty(0, np.int64)
    rows = np.concatenate([np.arange(len(table)), extra])
    owners = np.concatenate([first, *(other[extra] for other in others)])
    table = table.combine_chunks()
    return [table.take(from_numpy(rows[part])) for part in group_by_owner(owners, len(splitters) + 1)]


def _owners(columns: list[pa.ChunkedArray], splitters: list[Any]) -> list[Array]:
    if columns[0].type == pa.int64():
        keys, cuts = [to_numpy(column) for column in columns], np.array(splitters, np.int64)
    else:
        _, (*keys, cuts) = number_ids([*columns, pa.chunked_array([splitters], columns[0].type)])
    return [np.searchsorted(cuts, key, side="right").astype(np.uint16) for key in keys]
