"""The tables and the summary of clusters that overlap. The driver holds the clusters."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from structclust.engines.graph import Graph
from structclust.io.arrays import from_numpy, from_words
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array
from structclust.kernels.outcome.roles import HUB, MEMBER, OUTLIER, ROLES
from structclust.kernels.overlap.scan import METRIC, SCORE, Clusters
from structclust.kernels.overlap.sets import Sets, adjacent_sets
from structclust.stages.outcome.result_tables import (
    DRAWABLE_EDGES,
    Outcome,
    Table,
    drawable_edges,
    driver_table,
    with_columns,
)

LARGEST_LISTED = 5


def describe_cover(graph: Graph, clusters: Clusters, volume: int) -> Outcome:
    """`volume` is twice the number of edges, each direction of which counts if the graph is directed."""
    engine, holders = graph.engine, clusters.sets.inverted(graph.vertex_count)
    sizes, held = clusters.sets.sizes, holders.sizes
    adjacent = engine.keep(engine.map(adjacent_sets, graph.rows, holders, len(sizes)))
    own = engine.distribute([holders.take(np.arange(*graph.bounds[i : i + 2])) for i in range(graph.shards)])
    tables = {
        "vertices": engine.map(_vertex_table, graph.names, graph.rows, own, adjacent),
        "clusters": _cluster_table(graph, clusters, volume),
        "memberships": engine.map(_membership_table, graph.names, own),
        **_edge_table(graph),
    }
    clustered = int(np.count_nonzero(held))
    hubs = graph.total(lambda adjacent: np.count_nonzero(adjacent.sizes > 1), adjacent)
    largest = np.argsort(-sizes, kind="stable")[:LARGEST_LISTED]
    summary = {
        "clusters": len(sizes),
        "clustered": clustered,
        "overlapping": int(np.count_nonzero(held > 1)),
        "hubs": hubs,
        "outliers": graph.vertex_count - clustered - hubs,
        "largest_clusters": [{"cluster": int(number), "size": int(sizes[number])} for number in largest],
    }
    return Outcome(tables, summary)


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


def _cluster_table(graph: Graph, clusters: Clusters, total: int) -> Table:
    size, internal, boundary = clusters.counts.T
    volume = 2 * internal + boundary
    return driver_table(
        graph,
        cluster=np.arange(len(size)),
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
