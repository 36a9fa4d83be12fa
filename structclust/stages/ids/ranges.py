"""Vertices in the order of their ids, cut into shards, and how rows that name them by id get there."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines import parcels
from structclust.engines.base import Engine, Letters, Sharded
from structclust.engines.graph import Graph, own_vertices
from structclust.engines.numbering import number_ids
from structclust.io.arrays import from_numpy, mask, matches, to_numpy
from structclust.io.readers.records.arrays import is_text, with_nulls
from structclust.io.readers.records.ids import PLAIN_INTEGER
from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.jit import Array
from structclust.stages.ids.joins import Table, flat, narrow_span, positions, stacked, take, to_owners

ID_TYPES = (pa.int64(), pa.decimal128(20, 0), pa.large_string())
"""Each can hold the ids of those before it."""


class Roster(NamedTuple):
    engine: Engine
    ids: Sharded[pa.Array]
    bounds: Array
    first_ids: pa.Array
    """Of the shards that have any."""

    @classmethod
    def of(cls, graph: Graph) -> "Roster":
        return cls._of_ids(graph.engine, graph.engine.map(lambda names: flat(names["id"]), graph.names))

    @classmethod
    def of_table(cls, engine: Engine, tables: Table) -> "Roster":
        """The distinct values of the column `id`."""
        if tables.shards > 1:
            sample = pa.concat_arrays(engine.each(_sample, tables))
            cuts = pa.array(parcels.splitters(sample.to_pylist(), tables.shards), sample.type)
            ids = engine.map(lambda table: table.select(["id"]), tables)
            owners = np.arange(len(cuts) + 1)
            tables = engine.map(stacked, engine.send(_by_range, ids, cuts, owners, tables.shards))
        return cls._of_ids(
            engine, engine.keep(engine.map(lambda table: number_ids([table["id"]])[0], tables))
        )

    @classmethod
    def _of_ids(cls, engine: Engine, ids: Sharded[pa.Array]) -> "Roster":
        counts, heads = zip(
            *engine.each(lambda ids: (len(ids), pa.concat_arrays([ids[:1]])), ids), strict=True
        )
        return cls(engine, ids, starts_of(np.array(counts)), pa.concat_arrays(heads))

    @property
    def size(self) -> int:
        return int(self.bounds[-1])

    @property
    def shards(self) -> int:
        return len(self.bounds) - 1

    @property
    def vertices(self) -> Sharded[Array]:
        """Per vertex: its number."""
        return self.engine.map(own_vertices, self.engine.numbers(self.shards), self.bounds)

    def route(self, tables: Table) -> Table:
        """Send each row to the shard in whose range its `id` lies, whether or not that is a vertex."""
        if self.shards == 1:
            return tables
        owners = np.flatnonzero(np.diff(self.bounds)) if self.size else np.zeros(1, np.int64)
        cuts = pa.concat_arrays([self.first_ids[1:]])
        return self.engine.map(stacked, self.engine.send(_by_range, tables, cuts, owners, self.shards))


def rows_of(wanted: pa.Array | pa.ChunkedArray, ids: pa.Array) -> Array:
    """The position of each wanted id among `ids`, which are distinct and not null, or −1."""
    wanted = flat(wanted)
    if wanted.type == ids.type and wanted.equals(ids):
        return np.arange(len(ids))
    if wanted.type == ids.type and (span := narrow_span(ids)):
        # The last entry is for whatever lies outside.
        table, values = np.full(len(span) + 1, -1, np.int32), to_numpy(wanted)
        table[to_numpy(ids) - span.start] = np.arange(len(ids), dtype=np.int32)
        inside = mask(wanted.is_valid()) & (values >= span[0]) & (values <= span[-1])
        return table[np.where(inside, values - span.start, len(span))]
    common = wider(wanted.type, ids.type)
    return positions(pc.index_in(wanted.cast(common), ids.cast(common)))


def id_type(kind: pa.DataType) -> pa.DataType:
    """The type in which structclust holds integers or text of this type."""
    if pa.types.is_dictionary(kind):
        return id_type(kind.value_type)
    if kind == pa.uint64() or (pa.types.is_decimal(kind) and kind.precision > 18):
        return ID_TYPES[1]
    return ID_TYPES[2] if is_text(kind) else ID_TYPES[0]


def wider(*kinds: pa.DataType) -> pa.DataType:
    return max(map(id_type, kinds), key=ID_TYPES.index)


def narrowed(names: pa.Array, kind: pa.DataType) -> pa.Array:
    """The names as ids of a narrower type. Null where no such id is written that way."""
    if names.type == kind:
        return names
    if is_text(names.type):
        plain = matches(names, PLAIN_INTEGER) & matches(names, r"^-?\d{1,20}$")
        names = with_nulls(names, ~plain).cast(ID_TYPES[1])
    if kind == pa.int64():
        lowest, highest = from_numpy(np.array([-(2**63), 2**63 - 1])).cast(names.type)
        names = with_nulls(names, mask(pc.less(names, lowest)) | mask(pc.greater(names, highest)))
    return names.cast(kind)


def _sample(table: pa.Table) -> Any:
    count = min(len(table), parcels.SAMPLE_PER_SHARD)
    return flat(take(table["id"], np.linspace(0, len(table) - 1, count, dtype=np.int64)))


def _by_range(table: pa.Table, cuts: pa.Array, owners: Array, shards: int) -> Letters:
    ids = flat(table["id"])
    if is_text(ids.type) and not is_text(cuts.type) and len(cuts):
        # The cuts are in the order of numbers. Text that is no number may go to any shard.
        ids = narrowed(ids, cuts.type).fill_null(cuts[0])
    common = wider(ids.type, cuts.type)
    _, (ranks, cut_ranks) = number_ids([pa.chunked_array([each.cast(common)]) for each in (ids, cuts)])
    return to_owners(table, owners[np.searchsorted(cut_ranks, ranks, side="right")], shards)
