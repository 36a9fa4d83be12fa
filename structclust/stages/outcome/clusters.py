"""Labels, and sums over the clusters that they define.

A label is the number of one of its cluster's members, or NONE. A cluster's facts are summed in the
shard that owns that member.
"""

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph, Shards
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.outcome.roles import STRENGTH, tallies
from structclust.kernels.primitives.lookup import take
from structclust.kernels.primitives.totals import add_rows, by_smallest_member
from structclust.kernels.similarity.cores import NONE

Sums = tuple[Array, Array]
"""Ascending labels, and an int64 row for each."""


def cluster_sums(graph: Shards, labels: Sharded[Array], values: Sharded[Array]) -> Sharded[Sums]:
    """The labels that each shard owns, and for each the sum of its members' rows."""
    return _at_owners(graph, labels, graph.engine.map(_sum_locally, labels, values, graph.vertex_count))


def cluster_tallies(
    graph: Graph, labels: Sharded[Array], halo_labels: Sharded[Array]
) -> tuple[Sharded[Sums], int]:
    """The `tallies` of the clusters that each shard owns, and TS."""
    engine = graph.engine
    local = engine.keep(
        engine.map(_tally_locally, graph.rows, graph.values, labels, halo_labels, graph.vertex_count)
    )
    total = graph.total(lambda sums: sums[1][:, STRENGTH].sum(), local)
    return _at_owners(graph, labels, engine.map(lambda sums: (sums[0], sums[1][:-1]), local)), total


def _slots(labels: Array, vertex_count: int) -> tuple[Array, Array]:
    """The distinct labels, and the position of each vertex's among them, or NONE."""
    if len(labels) < vertex_count:
        present, slots = ranked(labels)
        return present[present != NONE], slots - np.int32(NONE in present[:1])
    present = np.flatnonzero(labels == np.arange(vertex_count, dtype=np.int32)).astype(np.int32)
    positions = np.empty_like(labels)
    positions[present] = np.arange(len(present), dtype=np.int32)
    return present, take(positions, labels, NONE)


def _sum_locally(labels: Array, values: Array, vertex_count: int) -> Sums:
    present, slots = _slots(labels, vertex_count)
    sums = np.zeros((len(present), values.shape[1]), np.int64)
    add_rows(slots, values, 0, np.arange(len(present), dtype=np.int32), sums)
    return present, sums


def _tally_locally(
    rows: Rows, similarity: Array, labels: Array, halo_labels: Array, vertex_count: int
) -> Sums:
    present, slots = _slots(labels, vertex_count)
    return present, tallies(rows, similarity, halo_labels, slots, len(present))


def _at_owners(graph: Shards, labels: Sharded[Array], local: Sharded[Sums]) -> Sharded[Sums]:
    """Shards sum first, so that a giant cluster sends its owner a row from each, not one from each member."""
    if graph.shards == 1:
        return local
    return graph.engine.map(_sum_at_owner, graph.vertices, labels, graph.scatter(local))


def _sum_at_owner(vertices: Array, labels: Array, records: Sums) -> Sums:
    names_cluster = labels == vertices
    sums = np.zeros((np.count_nonzero(names_cluster), records[1].shape[1]), np.int64)
    add_rows(*records, int(vertices[:1].sum()), np.cumsum(names_cluster, dtype=np.int32) - 1, sums)
    return vertices[names_cluster], sums


def canonical(graph: Shards, labels: Sharded[Array], min_size: int) -> Sharded[Array]:
    """Name each cluster by its smallest member, and dissolve those with fewer than `min_size`."""
    engine = graph.engine
    if graph.shards == 1:
        return engine.keep(engine.map(by_smallest_member, labels, int(min_size)))
    members = engine.map(_smallest_members, labels, graph.vertices)
    names = engine.map(_names, graph.vertices, graph.scatter(members), min_size)
    return engine.keep(graph.gather(names, labels))


def _smallest_members(labels: Array, vertices: Array) -> tuple[Array, Array, Array]:
    present, slots = ranked(labels)
    smallest = np.full(len(present), np.iinfo(np.int32).max, np.int32)
    np.minimum.at(smallest, slots, vertices)
    return present, smallest, np.bincount(slots, minlength=len(present)).astype(np.int32)


def _names(vertices: Array, members: tuple[Array, Array, Array], min_size: int) -> Array:
    labels, smallest, counts = members
    rows = (labels - vertices[:1]).astype(np.intp)
    names, sizes = vertices.copy(), np.zeros(len(vertices), np.int32)
    np.minimum.at(names, rows, smallest)
    np.add.at(sizes, rows, counts)
    names[sizes < min_size] = NONE
    return names
