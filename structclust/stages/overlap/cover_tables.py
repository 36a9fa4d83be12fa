"""The tables and the summary of clusters that overlap."""

from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa

from structclust.engines.base import Sharded, in_order
from structclust.engines.graph import Graph
from structclust.io.arrays import from_numpy, from_words
from structclust.kernels.graph.adjacency import Rows, stable_order, starts_of
from structclust.kernels.jit import Array
from structclust.kernels.outcome.roles import HUB, MEMBER, OUTLIER, ROLES
from structclust.kernels.overlap.clusters import METRIC, SCORE, Clusters
from structclust.kernels.overlap.sets import Sets, adjacent_sets, join_sets
from structclust.stages.ids.joins import table_of
from structclust.stages.outcome.result_tables import (
    DRAWABLE_EDGES,
    Outcome,
    Table,
    drawable_edges,
    largest_clusters,
    with_columns,
)
from structclust.stages.overlap.cover import Cover

LARGEST_LISTED = 5


def describe_cover(graph: Graph, cover: Cover, edges: Sharded[Array]) -> Outcome:
    """`edges` is per entry, or empty for an undirected graph."""
    engine, count = graph.engine, int(cover.firsts[-1])
    first = engine.distribute(cover.firsts[:-1].tolist())
    memberships = graph.scatter(engine.map(_memberships, cover.clusters, first))
    holders = engine.keep(engine.map(_holders, graph.rows, memberships))
    adjacent = engine.keep(engine.map(adjacent_sets, graph.rows, _at_halo(graph, holders), count))
    *counts, volumes = zip(*engine.each(_counts, graph.rows, edges, holders, adjacent), strict=True)
    clustered, overlapping, hubs = map(sum, counts)
    tables = {
        "vertices": engine.map(_vertex_table, graph.names, graph.rows, holders, adjacent),
        "clusters": engine.map(_cluster_table, cover.clusters, first, sum(volumes)),
        "memberships": engine.map(_membership_table, graph.names, holders),
        **_edge_table(graph),
    }
    largest = chain(*engine.each(largest_clusters, tables["clusters"], LARGEST_LISTED))
    summary = {
        "clusters": count,
        "clustered": clustered,
        "overlapping": overlapping,
        "hubs": hubs,
        "outliers": graph.vertex_count - clustered - hubs,
        "largest_clusters": sorted(largest, key=lambda row: -row["size"])[:LARGEST_LISTED],
    }
    return Outcome(tables, summary)


def _memberships(clusters: Clusters, first: int) -> tuple[Array, Array]:
    numbers = np.arange(first, first + len(clusters.tickets), dtype=np.int32)
    return clusters.sets.members, np.repeat(numbers, clusters.sets.sizes)


def _holders(rows: Rows, memberships: tuple[Array, Array]) -> Sets:
    """For each row, its clusters. They come in ascending order, and stay so."""
    own, numbers = memberships[0] - np.int32(rows.first), memberships[1]
    return Sets(starts_of(np.bincount(own, minlength=len(rows.vertices))), numbers[stable_order(own)])


def _at_halo(graph: Graph, holders: Sharded[Sets]) -> Sharded[Sets]:
    if graph.shards == 1:
        return holders
    letters = graph.engine.send(lambda routes, sets: enumerate(map(sets.take, routes)), graph.routes, holders)
    return graph.engine.map(lambda letters: join_sets(in_order(letters)), letters)


def _counts(rows: Rows, edges: Array, holders: Sets, adjacent: Sets) -> tuple[int, ...]:
    """The vertices in some cluster, those in several, the hubs, and the sum of all degrees."""
    marks = holders.sizes > 0, holders.sizes > 1, adjacent.sizes > 1
    return *(int(np.count_nonzero(each)) for each in marks), int(edges.sum()) or len(rows.neighbours)


def _vertex_table(names: pa.Table, rows: Rows, holders: Sets, adjacent: Sets) -> pa.Table:
    clustered = holders.sizes > 0
    codes = np.where(clustered, MEMBER, np.where(adjacent.sizes > 1, HUB, OUTLIER))
    offsets, clusters = from_numpy(adjacent.starts).cast(pa.int32()), _numbers(adjacent.members)
    return with_columns(
        names,
        role=from_words(ROLES).take(from_numpy(codes)),
        adjacent_clusters=pa.ListArray.from_arrays(offsets, clusters, mask=from_numpy(clustered)),
        degree=np.diff(rows.starts),
    )


def _membership_table(names: pa.Table, holders: Sets) -> pa.Table:
    rows = np.repeat(np.arange(len(names)), holders.sizes)
    return pa.table({"id": names["id"].take(from_numpy(rows)), "cluster": _numbers(holders.members)})


def _numbers(clusters: Array) -> pa.Array:
    return from_numpy(clusters.astype(np.int64))


def _cluster_table(clusters: Clusters, first: int, total: int) -> pa.Table:
    size, internal, boundary = clusters.counts.T
    volume = 2 * internal + boundary
    return table_of(
        cluster=np.arange(first, first + len(size)),
        size=size,
        internal_edges=internal,
        boundary_edges=boundary,
        conductance=boundary / np.maximum(np.minimum(volume, total - volume), 1),
        metric=clusters.values[:, METRIC],
        score=clusters.values[:, SCORE],
    )


def _edge_table(graph: Graph) -> dict[str, Table]:
    """As for the other methods, but this one has no similarities to list."""
    if graph.edge_count > DRAWABLE_EDGES:
        return {}
    blank = graph.engine.map(lambda rows: np.zeros(len(rows.neighbours), np.int32), graph.rows)
    edges = drawable_edges(replace(graph, values=blank))["edges"]
    return {"edges": graph.engine.map(lambda edges: edges.select(["src", "dst"]), edges)}
