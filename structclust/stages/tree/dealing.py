"""Brings each cluster's adjacency lists together in one shard, unless it is too large for that.

The lists travel once, to the shard of the coarsest cluster of theirs that is not large. Everything
under that cluster is then whole there, and only the few large clusters are left to be summed across shards.
A list that would outweigh its shard is cut into a piece for each.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Letters, Sharded, in_order
from structclust.engines.graph import Graph, group_by_owner
from structclust.kernels.graph.adjacency import Rows, entries_of, starts_of
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.primitives.lookup import take
from structclust.kernels.similarity.cores import NONE
from structclust.kernels.tree.sweep import Lists

PARTS_OF_A_SHARD = 16
"""A cluster is large from about this fraction of a shard's entries. More parts even out the shards."""

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Hand(NamedTuple):
    """Lists, and the vertices to which they point."""

    lists: Lists
    vertices: Array
    labels: Sequence[Array]
    """Of these vertices, at each level."""


def dealt(graph: Graph, levels: Sequence[Sharded[Array]]) -> tuple[Sharded[Hand], list[Array]]:
    """Each shard's hand, and the labels of each level's large clusters, which every hand knows."""
    engine = graph.engine
    if graph.shards == 1:
        return engine.map(_whole, graph.rows, graph.values, *levels), [np.empty(0, np.int32)] * len(levels)
    # All in a leaf share their labels, so a list need only say in which leaves its neighbours are.
    leaves = graph.pull(engine.map(_leaf_labels, graph.vertices, levels[0]))
    large = _large_clusters(graph, levels)
    longest = graph.edge_count // graph.shards
    letters = engine.send(_deal, graph.rows, graph.values, leaves, large, graph.shards, longest, *levels)
    taken = engine.keep(engine.map(_taken_up, letters, large, graph.numbers))
    paths = graph.gather(engine.map(_paths, *levels), engine.map(lambda hand: hand.vertices, taken))
    return engine.map(lambda hand, paths: hand._replace(labels=list(paths.T.copy())), taken, paths), large


def _whole(rows: Rows, weights: Array, *labels: Array) -> Hand:
    return Hand(Lists(rows.halo, rows.halo, rows.starts, rows.neighbours, weights), rows.halo, labels)


def _leaf_labels(vertices: Array, labels: Array) -> Array:
    return np.where(labels == NONE, vertices, labels)


def _paths(*labels: Array) -> Array:
    return np.column_stack(labels)


def _large_clusters(graph: Graph, levels: Sequence[Sharded[Array]]) -> list[Array]:
    """Shards report only what is large for them, so a cluster's sum is short by less than the threshold."""
    parts, volumes = PARTS_OF_A_SHARD * graph.shards, [Counter[int]() for _ in levels]
    for reports in graph.engine.each(_large_here, graph.rows, parts, *levels):
        for level, report in zip(volumes, reports, strict=True):
            level.update(report)
    least = 2 * graph.edge_count / parts
    return [np.array(sorted(key for key in level if level[key] > least), np.int32) for level in volumes]


def _large_here(rows: Rows, parts: int, *levels: Array) -> list[dict[int, int]]:
    degrees, reports = np.diff(rows.starts), []
    for labels in levels:
        names, positions = ranked(labels)
        volumes = np.bincount(positions, degrees, len(names)).astype(np.int64)
        large = (volumes * parts > rows.starts[-1]) & (names != NONE)
        reports.append(dict(zip(names[large].tolist(), volumes[large].tolist(), strict=True)))
    return reports


def _deal(
    rows: Rows, weights: Array, leaves: Array, large: list[Array], shards: int, longest: int, *levels: Array
) -> Letters:
    anchors = rows.vertices
    for labels, names in zip(levels, large, strict=True):
        anchors = np.where((labels == NONE) | np.isin(labels, names), anchors, labels)
    # By a hash, since the smallest members crowd into the first shards.
    owners = (anchors.astype(np.uint64) * _GOLDEN >> np.uint64(32)) % np.uint64(shards)
    giants = np.flatnonzero(np.diff(rows.starts) > longest)
    owners[giants] = shards
    for shard, chosen in enumerate(group_by_owner(owners, shards + 1)[:-1]):
        starts, entries = entries_of(rows.starts, chosen)
        pieces = [np.arange(rows.starts[row] + shard, rows.starts[row + 1], shards) for row in giants]
        chosen, entries = np.append(chosen, giants), np.concatenate([entries, *pieces])
        lengths = np.concatenate([np.diff(starts), np.array(list(map(len, pieces)), np.int64)])
        own, around = leaves[rows.offset + chosen], take(leaves, rows.neighbours[entries], NONE)
        loads = weights[entries] if len(weights) else weights
        yield shard, (rows.vertices[chosen], own, lengths, around, loads, rows.vertices[giants])


def _taken_up(letters: Letters, large: list[Array], shard: int) -> Hand:
    columns = zip(*in_order(letters), strict=True)
    vertices, own, lengths, around, weights, giants = map(np.concatenate, columns)
    mentioned, positions = ranked(np.concatenate([own, around, *large]))
    places, neighbours = positions[: len(own)], positions[len(own) : len(own) + len(around)]
    guests = giants if shard else giants[:0]
    lists = Lists(vertices, places, starts_of(lengths), neighbours, weights, giants, guests)
    return Hand(lists, mentioned, ())
