"""A graph cut into shards of consecutive vertices, and the joins that move values between them.

A *per-vertex* value is a sharded array with one item for each row of the shard. A *per-entry* value
has one for each entry of its adjacency lists.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from structclust.engines.base import Engine, Letters, Sharded, in_order
from structclust.io.arrays import from_numpy, to_numpy
from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.graph.routing import by_owner, owners_of, ranked
from structclust.kernels.jit import Array
from structclust.kernels.primitives.lookup import take
from structclust.kernels.primitives.totals import distinct
from structclust.kernels.threads import in_parallel, slices


class WholeGraph(NamedTuple):
    """Symmetric adjacency lists over vertex numbers, with the graph's per-entry values."""

    starts: Array
    neighbours: Array
    values: Array


@dataclass(frozen=True)
class Shards:
    """Numbered vertices in runs, and the joins between them. A contracted graph has these, and no names."""

    engine: Engine
    bounds: Array
    """Shard i owns the vertices `bounds[i]:bounds[i + 1]`."""

    routes: Sharded[list[Array]]
    """For each shard, the rows of this one that are in its halo."""

    @staticmethod
    def with_halos(engine: Engine, bounds: Array, halos: Sharded[Array]) -> "Shards":
        """Shards whose `pull` gives the values of these vertices, which ascend and do not repeat."""
        return Shards(engine, bounds, engine.keep(engine.map(in_order, engine.send(_ask, halos, bounds))))

    @property
    def vertex_count(self) -> int:
        return int(self.bounds[-1])

    @property
    def shards(self) -> int:
        return len(self.bounds) - 1

    @property
    def numbers(self) -> Sharded[int]:
        """Each shard's own number."""
        return self.engine.numbers(self.shards)

    @property
    def vertices(self) -> Sharded[Array]:
        """Per vertex: its number."""
        return self.engine.map(own_vertices, self.numbers, self.bounds)

    def pull(self, values: Sharded[Array]) -> Sharded[Array]:
        """Join per-vertex values to the edges: the result is aligned with each shard's halo.

        The values are kept, so that no shard need mail its own to itself.
        """
        if self.shards == 1:
            return values
        engine, values = self.engine, self.engine.keep(values)
        return engine.map(_read_halo, engine.send(_post_halos, self.numbers, self.routes, values), values)

    def whole(self, values: Sharded[Array]) -> Sharded[Array]:
        """Per-vertex values, whole in every shard. They travel once, however often this is asked."""
        if self.shards == 1:
            return values
        if values.whole is None:
            values.whole = self.engine.map(_end_to_end, self.engine.share(lambda own: own, values))
        return values.whole

    def own_part(self, whole: Sharded[Array]) -> Sharded[Array]:
        """The reverse of `whole`."""
        if self.shards == 1:
            return whole
        values = self.engine.map(_own_part, whole, self.numbers, self.bounds)
        values.whole = whole
        return values

    def gather(self, values: Sharded[Any], keys: Sharded[Array], missing: Any = -1) -> Sharded[Any]:
        """`values[keys]` for any vertex numbers. A negative key gives `missing`, or null in Arrow."""
        engine = self.engine
        if self.shards == 1:
            return engine.map(taken_at, values, keys, missing)
        replies = engine.send(_reply, values, engine.send(_request, keys, self.bounds))
        return engine.map(_read_replies, replies, keys, missing)

    def scatter(self, records: Sharded[Any]) -> Sharded[Any]:
        """Send each record to the owner of its key. Records are a tuple of columns, vertex numbers first."""
        if self.shards == 1:
            return records
        return self.engine.map(_stack, self.engine.send(_post, records, self.bounds))

    def total(self, function: Callable[..., Any], *arguments: Any) -> int:
        return sum(map(int, self.engine.each(function, *arguments)))

    def distribute(self, values: Array) -> Sharded[Array]:
        return self.engine.distribute([values[start:stop] for start, stop in pairwise(self.bounds)])

    def collect_values(self, values: Sharded[Array]) -> Array:
        parts = self.engine.collect(values)
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


@dataclass(frozen=True)
class Graph(Shards):
    rows: Sharded[Rows]
    names: Sharded[pa.Table]
    """Per vertex: `id`, and `label` if the input has labels."""

    values: Sharded[Array]
    """Per entry: σ if `measure` is set. Before that, float64 weights, direction bits, or nothing."""

    edge_count: int
    weighted: bool
    dropped: dict[str, int]
    measure: str | None = None
    weight_kind: str = "strength"
    """What the weights meant as given: `strength`, `distance` or `probability`. `values` are strengths."""

    two_mode: bool = False
    """Whether ids are `side:id`."""

    def ids(self, keys: Sharded[Array]) -> Sharded[pa.Array]:
        """The ids of these vertex numbers; null for negative ones."""
        return self.gather(self.engine.map(lambda names: names["id"].chunk(0), self.names), keys)

    def at_halo(self, values: Array) -> Sharded[Array]:
        """Per-vertex values of the driver, aligned with each shard's halo."""
        if values.nbytes > self.engine.shared_bytes:
            return self.pull(self.distribute(values))
        return self.engine.map(at_halo, self.rows, values)

    def collect(self, purpose: str, bytes_per_edge: int = 40, bytes_per_vertex: int = 40) -> WholeGraph:
        """The whole graph on the driver, if the budget covers the memory that `purpose` will need."""
        self.engine.require(
            bytes_per_edge * self.edge_count + bytes_per_vertex * self.vertex_count,
            purpose,
            "use the method cluster",
        )
        parts = self.engine.each(_with_vertex_numbers, self.rows, self.values, self.vertex_count)
        if len(parts) == 1:
            return parts[0]
        return WholeGraph(
            starts_of(np.concatenate([np.diff(part.starts) for part in parts])),
            np.concatenate([part.neighbours for part in parts]),
            np.concatenate([part.values for part in parts]),
        )


def at_halo(rows: Rows, values: Array) -> Array:
    return values if len(rows.halo) == len(values) else values.take(rows.halo, axis=0)


def neighbour_numbers(rows: Rows, vertex_count: int) -> Array:
    return rows.neighbours if len(rows.halo) == vertex_count else take(rows.halo, rows.neighbours, 0)


def entry_rows(rows: Rows) -> Array:
    """The row of each entry."""
    return np.repeat(np.arange(len(rows.starts) - 1, dtype=np.int32), np.diff(rows.starts))


def group_by_shard(keys: Array, bounds: Array) -> list[Array]:
    """For each shard, the ascending positions of the keys that it owns. Negative keys have no owner."""
    return group_by_owner(owners_of(keys, bounds[:-1]), len(bounds))[1:]


def group_by_owner(owners: Array, count: int) -> list[Array]:
    return by_owner(count, owners.astype(np.uint16, copy=False))


def own_vertices(shard: int, bounds: Array) -> Array:
    return np.arange(bounds[shard], bounds[shard + 1], dtype=np.int32)


def _with_vertex_numbers(rows: Rows, values: Array, vertex_count: int) -> WholeGraph:
    return WholeGraph(rows.starts, neighbour_numbers(rows, vertex_count), values)


def _end_to_end(letters: Letters) -> Array:
    return np.concatenate(in_order(letters))


def _own_part(whole: Array, shard: int, bounds: Array) -> Array:
    return whole[bounds[shard] : bounds[shard + 1]]


def _post_halos(own: int, routes: list[Array], values: Array) -> Letters:
    for shard, rows in enumerate(routes):
        yield shard, None if shard == own and len(rows) == len(values) else values.take(rows, axis=0)


def _read_halo(letters: Letters, values: Array) -> Array:
    return np.concatenate([values if part is None else part for part in in_order(letters)])


def taken_at(values: Any, keys: Array, missing: Any) -> Any:
    if isinstance(values, pa.Array) and values.type == pa.int64() and not values.null_count:
        return from_numpy(take(to_numpy(values), keys, 0), keys >= 0)
    if isinstance(values, pa.Array):
        parts = [keys[start:stop] for start, stop in slices(len(keys))]
        return pa.concat_arrays(
            in_parallel(lambda part: values.take(from_numpy(part, part >= 0)), zip(parts))
        )
    if values.dtype == np.int32 and values.ndim == 1:
        return take(values, keys, missing)
    taken = (
        values.take(keys, axis=0) if len(values) else np.empty((len(keys), *values.shape[1:]), values.dtype)
    )
    taken[keys < 0] = missing
    return taken


def _request(keys: Array, bounds: Array) -> Letters:
    return _ask(distinct(keys), bounds)


def _ask(wanted: Array, bounds: Array) -> Letters:
    for shard, (start, stop) in enumerate(pairwise(np.searchsorted(wanted, bounds))):
        yield shard, wanted[start:stop] - np.int32(bounds[shard])


def _reply(values: Any, requests: Letters) -> Letters:
    for shard, rows in requests:
        yield shard, taken_at(values, rows, 0)


def _read_replies(replies: Letters, keys: Array, missing: Any) -> Any:
    parts = in_order(replies)
    values = pa.concat_arrays(parts) if isinstance(parts[0], pa.Array) else np.concatenate(parts)
    wanted, positions = ranked(keys.astype(np.int32, copy=False))
    return taken_at(values, positions - np.int32(np.searchsorted(wanted, 0)), missing)


def _post(records: Any, bounds: Array) -> Letters:
    for shard, positions in enumerate(group_by_shard(records[0], bounds)):
        yield shard, _like(records, [column[positions] for column in records])


def _stack(letters: Letters) -> Any:
    parts = in_order(letters)
    return _like(parts[0], [np.concatenate(column) for column in zip(*parts, strict=True)])


def _like(model: Any, columns: list[Array]) -> Any:
    """The columns in the model's own kind of tuple."""
    return getattr(model, "_make", tuple)(columns)
