"""Labels, and sums over the clusters that they define.

A label is the number of one of its cluster's members, or NONE. A cluster's facts are summed in the
shard that owns that member.
"""

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.kernels.cores import NONE
from structclust.kernels.jit import Array
from structclust.kernels.totals import add_rows, by_smallest_member


def cluster_sums(
    graph: Graph, labels: Sharded[Array], values: Sharded[Array]
) -> Sharded[tuple[Array, Array]]:
    """The labels that each shard owns, ascending, and for each the sum of its members' int64 rows."""
    engine = graph.engine
    records = engine.map(_sum_locally if graph.shards > 1 else lambda *columns: columns, labels, values)
    return engine.map(_sum_at_owner, graph.vertices, labels, graph.scatter(records))


def _sum_locally(labels: Array, values: Array) -> tuple[Array, Array]:
    """So that a giant cluster sends its owner one row from each shard, not one from each member."""
    present, slots = np.unique(labels, return_inverse=True)
    sums = np.zeros((len(present), values.shape[1]), np.int64)
    add_rows(slots.astype(np.int32), values, 0, np.arange(len(present), dtype=np.int32), sums)
    return present, sums


def _sum_at_owner(vertices: Array, labels: Array, records: tuple[Array, Array]) -> tuple[Array, Array]:
    names_cluster = labels == vertices
    sums = np.zeros((np.count_nonzero(names_cluster), records[1].shape[1]), np.int64)
    add_rows(*records, int(vertices[:1].sum()), np.cumsum(names_cluster, dtype=np.int32) - 1, sums)
    return vertices[names_cluster], sums


def canonical(graph: Graph, labels: Sharded[Array], min_size: int) -> Sharded[Array]:
    """Name each cluster by its smallest member, and dissolve those with fewer than `min_size`."""
    engine = graph.engine
    if graph.shards == 1:
        return engine.keep(engine.map(by_smallest_member, labels, int(min_size)))
    members = engine.map(_smallest_members, labels, graph.vertices)
    names = engine.map(_names, graph.vertices, graph.scatter(members), min_size)
    return engine.keep(graph.gather(names, labels))


def _smallest_members(labels: Array, vertices: Array) -> tuple[Array, Array, Array]:
    present, first, counts = np.unique(labels, return_index=True, return_counts=True)
    return present, vertices[first], counts.astype(np.int32)


def _names(vertices: Array, members: tuple[Array, Array, Array], min_size: int) -> Array:
    labels, smallest, counts = members
    rows = (labels - vertices[:1]).astype(np.intp)
    names, sizes = vertices.copy(), np.zeros(len(vertices), np.int32)
    np.minimum.at(names, rows, smallest)
    np.add.at(sizes, rows, counts)
    names[sizes < min_size] = NONE
    return names
