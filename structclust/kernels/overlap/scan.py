"""Iterative Scan: from each seed to a cluster that no single change improves."""

from typing import Any, NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.jit import Array, borrowing, prefetch
from structclust.kernels.overlap.bit_tree import empty_tree, erase, first_from, insert
from structclust.kernels.overlap.clusters import (
    BOUNDARY,
    INTERNAL,
    METRIC,
    SCORE,
    SIZE,
    Clusters,
    Network,
    Seeds,
    join_seeds,
)
from structclust.kernels.overlap.metrics import EDGE_RATIO, Objective, density, penalty
from structclust.kernels.overlap.parts import part_labels
from structclust.kernels.overlap.sets import Sets

TIE = 1e-14
"""A gain no larger than this is rounding error, and counts as none."""

LOOSE = 8
"""A neighbour is loose if it has at least so many other edges for each one to the cluster.

It cannot raise an edge ratio of 1/LOOSE or more. Most neighbours are loose, so a pass then skips them.
"""

_DONE = -1
"""In place of a seed's steps."""


class Plan(NamedTuple):
    """What is done with each seed, once it is widened."""

    scan: bool
    pinned: Array
    """int32: members of every seed that the scan must keep."""


class Scanned(NamedTuple):
    done: Clusters
    left: Seeds
    """Those that stopped for want of a list, followed by those that were not begun."""

    shares: Array
    """float32 per vertex: the largest share of its edges that lead into one that stopped."""


class _Results(NamedTuple):
    """A row for each seed, and `shares` for each vertex."""

    steps: Array
    last: Array
    counts: Array
    values: Array
    shares: Array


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


def network_of(starts: Array, neighbours: Array, edges: Array, degrees: Array) -> Network:
    """Empty `edges` stand for one at each entry."""
    return Network(starts, neighbours, edges if len(edges) else np.ones(len(neighbours), np.uint8), degrees)


def scan_seeds(
    seeds: Seeds, network: Network, objective: Objective, plan: Plan, most: int = 2**62
) -> Scanned:
    """The seeds' members need their lists. No seed is begun once the sets have over `most` members."""
    vertex_count, count = len(network.degrees), len(seeds.tickets)
    trees = empty_tree(vertex_count), empty_tree(vertex_count)
    cluster = _Cluster(*trees, np.zeros(vertex_count, _VERTEX), np.zeros(3, np.int64))
    cluster.vertices["degree"] = network.degrees
    figures = np.empty((count, 3), np.int64), np.empty((count, 2)), np.zeros(vertex_count, np.float32)
    results = _Results(seeds.steps.copy(), seeds.last.copy(), *figures)
    room = np.empty(2 * vertex_count, np.int32)
    members, begun = [room[:0]], 0
    while begun < count and most >= 0:
        spare = room[: vertex_count + min(most, vertex_count)]
        begun, used = _scan_until_full(begun, seeds.sets, network, objective, plan, cluster, spare, results)
        members.append(room[:used].copy())
        most -= used

    sets = Sets(starts_of(results.counts[:begun, SIZE]), np.concatenate(members))
    is_done = results.steps[:begun] == _DONE
    done, stopped = np.flatnonzero(is_done), np.flatnonzero(~is_done)
    left = Seeds(sets, seeds.tickets, results.steps, results.last).take(stopped)
    sets = sets.take(done) if len(stopped) else sets
    found = Clusters(
        sets, part_labels(sets, network), seeds.tickets[done], results.counts[done], results.values[done]
    )
    return Scanned(found, join_seeds(left, seeds.take(np.arange(begun, count))), results.shares)


@borrowing
def _scan_until_full(
    i: int,
    seeds: Sets,
    network: Network,
    objective: Objective,
    plan: Plan,
    cluster: _Cluster,
    room: Array,
    results: _Results,
) -> tuple[int, int]:
    """Scan from seed i on, while `room` can take any cluster. Returns the next seed and the room used."""
    steps, last, counts, values, shares = results
    used = 0
    while i < len(counts) and used + cluster.vertices.size <= room.size:
        for v in seeds.members[seeds.starts[i] : seeds.starts[i + 1]]:
            _toggle(v, network, cluster)
        for v in plan.pinned:
            cluster.vertices[v].pinned = True
        listed = True
        while listed and steps[i]:
            added, listed = _widen(network, cluster, room[used:])
            steps[i] = steps[i] - 1 if added else 0
        changed = plan.scan
        while listed and changed:
            changed, last[i] = _one_pass(network, objective, cluster, last[i])
            listed = last[i] < 0
        size, internal, boundary = cluster.counts[SIZE], cluster.counts[INTERNAL], cluster.counts[BOUNDARY]
        counts[i, SIZE], counts[i, INTERNAL], counts[i, BOUNDARY] = size, internal, boundary
        if listed:
            steps[i], values[i, METRIC] = _DONE, density(objective, size, internal, boundary)
            values[i, SCORE] = values[i, METRIC] - penalty(objective, size)
        _drain(cluster, room[used:], shares[:0] if listed else shares)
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
def _widen(network: Network, cluster: _Cluster, room: Array) -> tuple[int, bool]:
    """Add all neighbours of a cluster that has never lost a member: how many, and whether all had lists."""
    count, v = 0, first_from(cluster.candidates, 0)
    while v < cluster.vertices.size:
        room[count] = v
        count += not cluster.vertices[v].inside
        prefetch(network.neighbours, network.starts[v])
        prefetch(network.edges, network.starts[v])
        v = first_from(cluster.candidates, v + 1)
    listed = True
    for u in room[:count]:
        _toggle(u, network, cluster)
        listed = listed and network.starts[u] < network.starts[u + 1]
    return count, listed


@borrowing
def _one_pass(network: Network, objective: Objective, cluster: _Cluster, last: int) -> tuple[bool, int]:
    """Try each vertex after `last` that is a member or a neighbour when its turn comes, by id.

    Returns whether the pass has changed anything, and −1 or else the vertex without a list that it has added.
    """
    candidates, close, vertices, counts = cluster
    size, internal, boundary = counts[SIZE], counts[INTERNAL], counts[BOUNDARY]
    score = density(objective, size, internal, boundary) - penalty(objective, size)
    v: int = np.int64(last)
    changed = last >= 0
    while True:
        # Below `min_size`, even a loose neighbour may pay, since it lowers the penalty.
        skips_loose = objective.metric == EDGE_RATIO and size >= objective.min_size
        if skips_loose and LOOSE * internal >= internal + boundary:
            v = first_from(close, v + 1)
        else:
            v = first_from(candidates, v + 1)
        if v == vertices.size:
            return changed, -1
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
                if vertex.links and network.starts[v] == network.starts[v + 1]:
                    return True, v
        elif not vertex.inside:
            erase(candidates, v)
            erase(close, v)


@borrowing
def _drain(cluster: _Cluster, room: Array, shares: Array) -> None:
    """Write the members in ascending order, and leave the cluster empty. Raise the `shares`, if given."""
    candidates, close, vertices, counts = cluster
    count, v = 0, first_from(candidates, 0)
    while v < vertices.size:
        vertex = vertices[v]
        room[count] = v
        count += vertex.inside
        if shares.size and vertex.links:
            shares[v] = max(float(shares[v]), vertex.links / vertex.degree)
        vertex.links, vertex.inside, vertex.pinned = 0, False, False
        erase(candidates, v)
        erase(close, v)
        v = first_from(candidates, v + 1)
    counts[SIZE] = counts[INTERNAL] = counts[BOUNDARY] = 0
