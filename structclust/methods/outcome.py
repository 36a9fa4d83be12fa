"""The common end of the partitioning methods: place hubs and outliers, name roles, and score."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph
from structclust.kernels.jit import Array
from structclust.kernels.outcome.roles import (
    HUB,
    INTERNAL_STRENGTH,
    OUTLIER,
    SIZE,
    STRENGTH,
    cores_and_borders,
)
from structclust.kernels.similarity.quality import quality, sum_of_squares
from structclust.methods.refine import refine
from structclust.options import Placement
from structclust.stages.outcome import assignment, result_tables
from structclust.stages.outcome.clusters import Sums, cluster_tallies
from structclust.stages.outcome.result_tables import Clustering, Outcome, Table
from structclust.stages.outcome.roles import (
    Roles,
    border_clusters,
    find_roles,
    members,
    memberships,
)

LARGEST_LISTED = 5


class _Facts(NamedTuple):
    """One shard's share of the summary."""

    clusters: int
    clustered: int
    hubs: int
    outliers: int
    internal: int
    squares: int
    largest: list[dict[str, Any]]


def describe(
    graph: Graph,
    found: Clustering,
    placement: Placement,
    assign: Callable[[Graph, Sharded[Array]], Sharded[Array]] = assignment.assign,
) -> Outcome:
    """Roles are those before `assign`. The table of clusters and Qs are those after it."""
    labels = found.labels
    if placement.refine:
        labels = graph.engine.run_stage("refine", lambda: refine(graph, found.labels))
    placed = assign(graph, labels) if placement.assign else labels
    return _tabulate(graph, found, labels, placed, placement.overlap)


def describe_placed(
    graph: Graph, labels: Sharded[Array], placed: Sharded[Array], columns: Table | None = None
) -> Outcome:
    """For a method that places hubs and outliers itself, and has no Qs.

    They are NONE in `labels`, and have their cluster, if any, in `placed`. In both, a cluster is named by
    one of its members. The graph's values are int32 in (0, SCALE]. `columns` follow `adjacent_clusters`.
    """
    made, summary = _tabulate(graph, Clustering(labels, columns=columns), labels, placed, False)
    return Outcome(made, {key: figure for key, figure in summary.items() if key != "qs"})


@stage("roles")
def _tabulate(
    graph: Graph, found: Clustering, labels: Sharded[Array], placed: Sharded[Array], overlap: bool
) -> Outcome:
    engine, edges, cores = graph.engine, (graph.rows, graph.values), found.cores
    halo_labels = graph.pull(labels)
    inside = (
        engine.map(cores_and_borders, cores.similarity, found.labels, found.epsilon)
        if cores
        else members(graph)
    )
    roles = engine.keep(engine.map(find_roles, *edges, halo_labels, inside))

    columns = (
        result_tables.ready(found.columns) if found.columns else result_tables.graph_columns(graph, cores)
    )
    vertices = result_tables.aside(result_tables.vertex_table, graph, placed, roles, columns)
    sums, total = cluster_tallies(graph, placed, halo_labels if placed is labels else graph.pull(placed))
    made = {
        "vertices": result_tables.ready(vertices),
        "clusters": engine.map(
            result_tables.cluster_table, graph.names, graph.vertices, sums, graph.edge_count
        ),
    }
    if overlap:
        borders = cores and engine.map(
            border_clusters, *edges, roles, halo_labels, cores.halo_similarity, found.epsilon
        )
        made["memberships"] = result_tables.membership_table(
            graph, engine.map(memberships, placed, roles, borders)
        )
    return Outcome(made, _summarise(engine.each(_facts, roles, sums, made["clusters"]), total))


def _facts(roles: Roles, sums: Sums, clusters: pa.Table) -> _Facts:
    totals = sums[1]
    high, low = sum_of_squares(totals[:, STRENGTH].copy())
    return _Facts(
        clusters=len(totals),
        clustered=int(totals[:, SIZE].sum()),
        hubs=int(np.count_nonzero(roles.codes == HUB)),
        outliers=int(np.count_nonzero(roles.codes == OUTLIER)),
        internal=int(totals[:, INTERNAL_STRENGTH].sum()),
        squares=int(high) << 64 | int(low),
        largest=result_tables.largest_clusters(clusters, LARGEST_LISTED),
    )


def _summarise(shards: list[_Facts], total: int) -> dict[str, Any]:
    *counts, largest = zip(*shards, strict=True)
    clusters, clustered, hubs, outliers, internal, squares = map(sum, counts)
    by_size = sorted((row for rows in largest for row in rows), key=lambda row: -row["size"])
    return {
        "clusters": clusters,
        "clustered": clustered,
        "hubs": hubs,
        "outliers": outliers,
        "qs": quality(internal, squares, total),
        "largest_clusters": by_size[:LARGEST_LISTED],
    }
