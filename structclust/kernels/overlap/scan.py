"""Iterative Scan: from each seed to a cluster that no single change improves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.jit import Array, borrowing, prefetch
from structclust.kernels.overlap.bit_tree import empty_tree, erase, first_from, insert
from structclust.kernels.overlap.metrics import EDGE_RATIO, Objective, density, penalty
from structclust.kernels.overlap.sets import Sets, join_sets

TIE = 1e-14
"""A gain no larger than this is rounding error, and counts as none."""

LOOSE = 8
"""A neighbour is loose if it has at least so many other edges for each one to the cluster.

It cannot raise an edge ratio of 1/LOOSE or more. Most neighbours are loose, so a pass then skips them.
"""

SIZE, INTERNAL, BOUNDARY = range(3)
"""The columns of `Clusters.counts`."""

METRIC, SCORE = range(2)
"""The columns of `Clusters.values`: without the size penalty, and with it."""


class Network(NamedTuple):
    """Symmetric adjacency lists of the whole graph."""

    starts: Array
    neighbours: Array
    edges: Array
    """uint8 per entry: the edges between the two, which are 2 if arcs run both ways."""

    degrees: Array
    """int32 per vertex: its edges."""


class Plan(NamedTuple):
    """What is done with each seed."""

    radius: int
    """It first takes in all vertices within so many steps."""

    scan: bool
    pinned: bool
    """Whether the scan must keep the seed's own vertices."""


class Clusters(NamedTuple):
    sets: Sets
    """Each in ascending order."""

    counts: Array
    values: Array

    def take(self, positions: Array) -> "Clusters":
        return Clusters(self.sets.take(positions), self.counts[positions], self.values[positions])


_VERTEX = np.dtype([("links", "i4"), ("degree", "i4"), ("inside", "?"), ("pinned", "?")], align=True)
"""`links` are its edges to members. As one record, a candidate costs one miss of the cache."""


class _Cluster(NamedTuple):
    """The cluster under way. Between seeds it is empty, so that no seed costs O(vertices)."""

    candidates: Array
    """A bit tree of the members and their neighbours, and of some that have ceased to be either."""

    close: Array
    """Likewise, without the loose neighbours."""

    vertices: Array
    counts: Array


def join_clusters(parts: Sequence[Clusters]) -> Clusters:
    sets, counts, values = zip(*parts, strict=True)
    return Clusters(join_sets(sets), np.concatenate(counts), np.concatenate(values))


def scan_seeds(seeds: Sets, network: Network, objective: Objective, plan: Plan) -> Clusters:
    """One cluster for each seed, in their order."""
    vertex_count, count = len(network.degrees), len(seeds.starts) - 1
    trees = empty_tree(vertex_count), empty_tree(vertex_count)
    cluster = _Cluster(*trees, np.zeros(vertex_count, _VERTEX), np.zeros(3, np.int64))
    cluster.vertices["degree"] = network.degrees
    counts, values = np.empty((count, 3), np.int64), np.empty((count, 2))
    room = np.empty(2 * vertex_count, np.int32)
    members, done = [room[:0]], 0
    while done < count:
        done, used = _scan_until_full(done, seeds, network, objective, plan, cluster, room, counts, values)
        members.append(room[:used].copy())
    return Clusters(Sets(starts_of(counts[:, SIZE]), np.concatenate(members)), counts, values)


@borrowing
def _scan_until_full(
    i: int,
    seeds: Sets,
    network: Network,
    objective: Objective,
    plan: Plan,
    cluster: _Cluster,
    room: Array,
    counts: Array,
    values: Array,
) -> tuple[int, int]:
    """Scan from seed i on, while `room` can take any cluster. Returns the next seed and the room used."""
    used = 0
    while i < len(counts) and used + cluster.vertices.size <= room.size:
        for v in seeds.members[seeds.starts[i] : seeds.starts[i + 1]]:
            _toggle(v, network, cluster)
            cluster.vertices[v].pinned = plan.pinned
        for _ in range(plan.radius):
            if not _widen(network, cluster, room[used:]):
                break
        while plan.scan and _one_pass(network, objective, cluster):
            pass
        size, internal, boundary = cluster.counts[SIZE], cluster.counts[INTERNAL], cluster.counts[BOUNDARY]
        counts[i, SIZE], counts[i, INTERNAL], counts[i, BOUNDARY] = size, internal, boundary
        values[i, METRIC] = density(objective, size, internal, boundary)
        values[i, SCORE] = values[i, METRIC] - penalty(objective, size)
        _drain(cluster, room[used:])
        i, used = i + 1, used + size
    return i, used


@borrowing
def _toggle(v: Any, network: Network, cluster: _Cluster) -> None:
    """Add v or remove it. It is an int32 in every call, so that this is compiled once. Cost: its degree."""
    candidates, close, vertices, counts = cluster
    vertex = vertices[v]
    sign = -1 if vertex.inside else 1
    vertex.inside = sign > 0
    counts[SIZE] += sign
    counts[INTERNAL] += sign * vertex.links
    counts[BOUNDARY] += sign * (vertex.degree - 2 * vertex.links)
    insert(candidates, v)
    insert(close, v)
    entries = range(np.uint64(network.starts[v]), np.uint64(network.starts[v + 1]))
    prefetch(network.edges, network.starts[v])
    for entry in entries:
        prefetch(vertices, network.neighbours[entry])
    for entry in entries:
        u = network.neighbours[entry]
        neighbour = vertices[np.uint32(u)]
        neighbour.links += sign * network.edges[entry]
        insert(candidates, u)
        if LOOSE * neighbour.links > neighbour.degree - neighbour.links:
            insert(close, u)
            prefetch(network.starts, u)


@borrowing
def _widen(network: Network, cluster: _Cluster, room: Array) -> int:
    """Add all neighbours of a cluster that has never lost a member. Returns how many there were."""
    count, v = 0, first_from(cluster.candidates, 0)
    while v < cluster.vertices.size:
        room[count] = v
        count += not cluster.vertices[v].inside
        prefetch(network.neighbours, network.starts[v])
        prefetch(network.edges, network.starts[v])
        v = first_from(cluster.candidates, v + 1)
    for i in range(count):
        _toggle(room[i], network, cluster)
    return count


@borrowing
def _one_pass(network: Network, objective: Objective, cluster: _Cluster) -> bool:
    """Try each vertex that is a member or a neighbour when its turn comes, by id. True on any change."""
    candidates, close, vertices, counts = cluster
    size, internal, boundary = counts[SIZE], counts[INTERNAL], counts[BOUNDARY]
    score = density(objective, size, internal, boundary) - penalty(objective, size)
    changed, v = False, -1
    while True:
        # Below `min_size`, even a loose neighbour may pay, since it lowers the penalty.
        skips_loose = objective.metric == EDGE_RATIO and size >= objective.min_size
        if skips_loose and LOOSE * internal >= internal + boundary:
            v = first_from(close, v + 1)
        else:
            v = first_from(candidates, v + 1)
        if v == vertices.size:
            return changed
        vertex = vertices[np.uint64(v)]
        if (size > 1 and not vertex.pinned) if vertex.inside else vertex.links > 0:
            sign = -1 if vertex.inside else 1
            new_size, new_internal = size + sign, internal + sign * vertex.links
            new_boundary = boundary + sign * (vertex.degree - 2 * vertex.links)
            tried = density(objective, new_size, new_internal, new_boundary) - penalty(objective, new_size)
            if tried > score + TIE:
                _toggle(np.int32(v), network, cluster)
                size, internal, boundary = new_size, new_internal, new_boundary
                score, changed = tried, True
        elif not vertex.inside:
            erase(candidates, v)
            erase(close, v)


@borrowing
def _drain(cluster: _Cluster, room: Array) -> None:
    """Write the members in ascending order, and leave the cluster empty."""
    candidates, close, vertices, counts = cluster
    count, v = 0, first_from(candidates, 0)
    while v < vertices.size:
        vertex = vertices[v]
        room[count] = v
        count += vertex.inside
        vertex.links, vertex.inside, vertex.pinned = 0, False, False
        erase(candidates, v)
        erase(close, v)
        v = first_from(candidates, v + 1)
    counts[SIZE] = counts[INTERNAL] = counts[BOUNDARY] = 0
