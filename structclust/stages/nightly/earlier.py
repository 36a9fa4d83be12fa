"""An earlier result, aligned to today's vertices."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from structclust.engines.base import Engine, Sharded, stage
from structclust.engines.graph import Graph
from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.io.arrays import from_numpy, to_numpy
from structclust.kernels.jit import Array
from structclust.kernels.threads import in_parallel
from structclust.stages.ids import joins
from structclust.stages.ids.joins import Coded, Table, coded, flat, table_of, take
from structclust.stages.ids.ranges import Roster, id_type, rows_of, wider

LEAST_SHARED = 0.1
"""With less of the smaller side's ids on both, the two are taken to be of different graphs."""

CHOSEN = -1
"""In place of a level: the clusters of the table `vertices`."""


class Saved(NamedTuple):
    """A result or a plain table, not yet read. A table is a function from the number of shards to them."""

    name: str
    """What errors call it."""

    summary: dict[str, Any] | None
    vertices: Callable[[int | None], Table]
    """The id, the cluster, and perhaps `digest`."""

    levels: Callable[[int | None], Table] | None = None
    """`id`, `cluster` and `level`, for a result of `cluster`."""

    def fingerprint(self, engine: Engine) -> list[Any]:
        content = [joins.digest(engine, table(None)) for table in (self.vertices, self.levels) if table]
        return [*content, *((self.summary or {}).get(key) for key in ("level", "level_names"))]


class Layer(NamedTuple):
    """One clustering, as one shard sees it."""

    clusters: Coded
    """Per vertex. The values include clusters whose members in this range have all gone."""

    gone: Array
    """For each of the values, its members in this range that are no longer vertices."""


class Placed(NamedTuple):
    """One shard's share of a saved result."""

    chosen: Layer
    """The clusters of its table `vertices`."""

    levels: list[Layer]
    known: Array
    """Per vertex: whether the result has it."""

    left: int
    digests: Array | None
    repeated: list[Any]
    """An id that a plain table puts in two clusters, if there is one."""

    def layer(self, level: int) -> Layer:
        return self.chosen if level == CHOSEN else self.levels[level]


class Aligned(NamedTuple):
    summary: dict[str, Any] | None
    placed: Sharded[Placed]
    name_type: pa.DataType
    """Holds both its cluster ids and today's vertex ids."""

    came: int
    left: int

    @property
    def level_count(self) -> int:
        return _level_count(self.summary)


class Earlier(NamedTuple):
    summary: dict[str, Any] | None
    """None for a plain table."""

    levels: list[Sharded[Array]]
    """Per vertex, tightest level first: the smallest vertex of its earlier cluster, or else itself."""

    digests: Sharded[Array] | None
    """Per vertex: the earlier `digest`, and 0 for a new vertex."""

    aligned: Aligned


@stage("previous")
def read_earlier(graph: Graph, saved: Saved) -> Earlier:
    engine, roster = graph.engine, Roster.of(graph)
    aligned = align(roster, saved)
    if aligned.left > roster.size - aligned.came:
        log.warning(
            f"The graph lacks most of the vertices of {saved.name}: {aligned.left:,} have left. "
            "Check that the input is whole, since a cluster that ends loses its id."
        )
    members = engine.map(_first_members, aligned.placed, roster.vertices, roster.size)
    if roster.shards == 1:
        smallest = engine.map(lambda members: members["first"], members)
    else:
        smallest = joins.ask(engine, members, "cluster", _smallest_members)
    labels = engine.keep(engine.map(_labels, aligned.placed, roster.vertices, smallest))
    levels = [engine.map(list.__getitem__, labels, level) for level in range(aligned.level_count)]
    digests = engine.map(lambda placed: placed.digests, aligned.placed) if saved.levels is not None else None
    return Earlier(saved.summary, levels, digests, aligned)


def align(
    roster: Roster, saved: Saved, other: str = "the graph", names: pa.DataType | None = None
) -> Aligned:
    """`other` is what errors call the roster. Cluster ids get a type that also holds `names`."""
    engine = roster.engine
    vertices = engine.keep(saved.vertices(roster.shards))
    name_type = wider(_name_type(roster, vertices), names or pa.int64())
    routed = roster.route(engine.map(_typed, vertices, name_type))
    levels = None
    if saved.levels is not None:
        levels = roster.route(engine.map(_typed, saved.levels(roster.shards), name_type))
    placed = engine.keep(engine.map(_place, roster.ids, routed, levels, saved.summary))

    facts = engine.each(lambda placed: (int(placed.known.sum()), placed.left, placed.repeated), placed)
    shared, left = (sum(fact[column] for fact in facts) for column in (0, 1))
    if repeated := [id for fact in facts for id in fact[2]]:
        raise InputError(f"{saved.name} puts {repeated[0]!r} in two clusters. Give each id one cluster.")
    if saved.summary is None and roster.size and not shared + left:
        raise InputError(f"{saved.name} has no rows. Give a table of id and cluster, or a result.")
    if shared < LEAST_SHARED * min(roster.size, shared + left):
        raise InputError(
            f"{saved.name} has {shared + left:,} ids, and only {shared:,} of them are among the "
            f"{roster.size:,} of {other}. Give a result of the same graph, with the ids written the same way."
        )
    return Aligned(saved.summary, placed, name_type, roster.size - shared, left)


def by_level(table: pa.Table, count: int) -> list[pa.Table]:
    """The rows of each level, in the order that they had."""
    levels = to_numpy(table["level"])
    if (levels[1:] < levels[:-1]).any():
        order = np.argsort(levels.astype(np.uint16), kind="stable")
        table, levels = table.take(from_numpy(order)), levels[order]
    starts = np.searchsorted(levels, np.arange(count + 1))
    return [table[starts[level] : starts[level + 1]] for level in range(count)]


def _level_count(summary: dict[str, Any] | None) -> int:
    return len(summary["levels"]) if summary and "levels" in summary else 1


def _name_type(roster: Roster, vertices: Table) -> pa.DataType:
    facts = roster.engine.each(lambda table: (table[1].type, table[1].null_count < len(table)), vertices)
    return wider(roster.first_ids.type, *(kind for kind, has_clusters in facts if has_clusters))


def _typed(table: pa.Table, name_type: pa.DataType) -> pa.Table:
    further = {name: table[name] for name in table.column_names[2:]}
    return table_of(id=table[0].cast(id_type(table[0].type)), cluster=table[1].cast(name_type), **further)


def _place(ids: pa.Array, vertices: pa.Table, levels: pa.Table | None, summary: Any) -> Placed:
    vertices, repeated = (vertices, []) if summary else _without_repeats(vertices)
    listed = flat(vertices["id"])
    rows = rows_of(listed, ids)
    present = rows >= 0
    known, digests = np.zeros(len(ids), np.bool_), None
    known[rows[present]] = True
    if "digest" in vertices.column_names:
        digests = np.zeros(len(ids), np.int64)
        digests[rows[present]] = to_numpy(vertices["digest"])[present]

    def layer(table: pa.Table) -> Layer:
        places = rows if flat(table["id"]).equals(listed) else rows_of(table["id"], ids)
        (codes, values), own = coded(table["cluster"]), np.full(len(ids) + 1, -1, np.int32)
        own[places] = codes
        gone = np.bincount(codes[places < 0] + 1, minlength=len(values) + 1)[1:]
        return Layer(Coded(own[:-1], values), gone)

    tables = [] if levels is None else by_level(levels, _level_count(summary))
    chosen, *layers = in_parallel(layer, zip([vertices, *tables]))
    return Placed(chosen, layers or [chosen], known, int((~present).sum()), digests, repeated)


def _without_repeats(table: pa.Table) -> tuple[pa.Table, list[Any]]:
    ids, clusters = coded(table["id"]).codes, coded(table["cluster"]).codes
    first = joins.firsts(ids, np.arange(len(ids)))
    differing = np.flatnonzero(clusters != clusters[first][ids])
    return take(table, first), take(table["id"], differing[:1]).to_pylist()


def _first_members(placed: Placed, vertices: Array, nobody: int) -> pa.Table:
    def of_level(level: int, layer: Layer) -> pa.Table:
        codes, names = layer.clusters
        first = np.full(len(names) + 1, nobody, np.int32)
        np.minimum.at(first, codes, vertices)
        return table_of(level=np.full(len(names), level), cluster=names, first=first[:-1])

    return pa.concat_tables(in_parallel(of_level, enumerate(placed.levels)))


def _smallest_members(members: pa.Table) -> pa.Array:
    clusters, first = joins.groups(members, "level", "cluster"), to_numpy(members["first"])
    smallest = np.full(len(members), np.iinfo(np.int32).max, np.int32)
    np.minimum.at(smallest, clusters, first)
    return from_numpy(smallest[clusters])


def _labels(placed: Placed, vertices: Array, smallest: pa.Array) -> list[Array]:
    def of_level(layer: Layer, members: Array) -> Array:
        labels = np.append(members, np.int32(0)).take(layer.clusters.codes)
        np.copyto(labels, vertices, where=layer.clusters.codes < 0)
        return labels

    ends = np.cumsum([len(layer.clusters.values) for layer in placed.levels])
    return in_parallel(of_level, zip(placed.levels, np.split(to_numpy(smallest), ends[:-1]), strict=True))
