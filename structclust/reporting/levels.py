"""The levels of a `cluster` result, as numbers."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.io.arrays import from_numpy, to_numpy
from structclust.io.relation import Relation
from structclust.kernels.jit import Array
from structclust.reporting.wording import shortened

NONE = -1


class Level(NamedTuple):
    figures: dict[str, Any]
    """Its entry in the summary."""

    clusters: pa.Table
    """`cluster` and `size`, by falling size."""

    homes: Array
    """For each vertex, the row of its cluster, or NONE."""

    parents: Array
    """For each cluster, the row of the one that holds it at the next level. NONE at the top."""

    children: Array
    """For each cluster, how many it holds of the level below."""

    @property
    def number(self) -> int:
        return int(self.figures["level"])

    @property
    def sizes(self) -> Array:
        return to_numpy(self.clusters["size"])

    def name_of(self, cluster: int) -> str:
        return "" if cluster == NONE else shortened(self.clusters["cluster"][int(cluster)].as_py())


def read_levels(table: Relation, entries: list[dict[str, Any]], ids: pa.ChunkedArray) -> list[Level]:
    """From the tightest up, collecting one at a time. `ids` are those of the vertices, sorted."""
    levels: list[Level] = []
    for entry in entries:
        rows = table.where_in("level", [entry["level"]]).select("id", "cluster").to_arrow()
        held = (rows if rows["id"].equals(ids) else rows.sort_by("id"))["cluster"]
        counts = pc.value_counts(held.drop_null())
        clusters = by_size(pa.table({"cluster": counts.field("values"), "size": counts.field("counts")}))
        homes = positions(held, clusters["cluster"])
        children = np.zeros(len(clusters), np.int64)
        if levels:
            below = levels[-1]
            below.parents[below.homes[below.homes != NONE]] = homes[below.homes != NONE]
            np.add.at(children, below.parents[below.parents != NONE], 1)
        levels.append(Level(entry, clusters, homes, np.full(len(clusters), NONE, np.int32), children))
    return levels


def by_size(clusters: pa.Table) -> pa.Table:
    return clusters.sort_by([("size", "descending"), ("cluster", "ascending")])


def positions(ids: Any, among: pa.ChunkedArray) -> Array:
    return to_numpy(pc.index_in(ids, among.combine_chunks()).fill_null(NONE))


def with_edge_counts(level: Level, edges: Array) -> pa.Table:
    """Its clusters, with the columns that a result's own table has."""
    ends, count = level.homes[edges] + 1, len(level.clusters) + 1
    volume = np.bincount(ends.ravel(), minlength=count)[1:]
    internal = np.bincount(ends[ends[:, 0] == ends[:, 1], 0], minlength=count)[1:]
    boundary = volume - 2 * internal
    conductance = boundary / np.maximum(np.minimum(volume, 2 * len(edges) - volume), 1)
    added = {"internal_edges": internal, "boundary_edges": boundary, "conductance": conductance}
    table = level.clusters
    for name, column in added.items():
        table = table.append_column(name, from_numpy(column))
    return table
