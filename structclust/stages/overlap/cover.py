"""Clusters that lie on the shards: each of them once and in order, and their connected parts."""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Letters, Sharded, in_order
from structclust.engines.graph import Graph
from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.jit import Array
from structclust.kernels.overlap.clusters import Clusters, Seeds, fresh_seeds, join_clusters
from structclust.kernels.overlap.sets import by_label

DISCONNECTED_LISTED = 20

SAMPLES_PER_SHARD, SAMPLED_BYTES = 32, 256
"""The shards' ranges of clusters are cut at the beginnings of some, which the driver sorts."""


class Cover(NamedTuple):
    """Distinct clusters in the order of their lists of members, which runs on from shard to shard."""

    clusters: Sharded[Clusters]
    firsts: Array
    """The number of each shard's first cluster, followed by the count of all."""

    disconnected: int
    first_disconnected: list[int]


def cover_of(graph: Graph, clusters: Sharded[Clusters]) -> Cover:
    engine = graph.engine
    if graph.shards > 1:
        cuts = _cuts(engine.each(_sample, clusters), graph.shards)
        letters = engine.send(_by_range, clusters, cuts)
        clusters = engine.map(lambda letters: join_clusters(*in_order(letters)), letters)
    clusters = engine.keep(engine.map(lambda clusters: _distinct(clusters)[0], clusters))
    counts, broken, listed = zip(*engine.each(_facts, clusters), strict=True)
    firsts = starts_of(np.array(counts))
    numbers = np.concatenate([first + some for first, some in zip(firsts, listed, strict=False)])
    return Cover(clusters, firsts, sum(broken), numbers[:DISCONNECTED_LISTED].tolist())


def connected_parts(clusters: Clusters, pinned: Array) -> Seeds:
    """The parts, without a vertex that splits off alone. With `pinned` vertices, the parts that hold one."""
    (starts, members), sizes = clusters.sets, clusters.sets.sizes
    parts = np.repeat(starts[:-1], sizes) + clusters.parts
    if len(pinned):
        kept = np.isin(parts, parts[np.isin(members, pinned)])
    else:
        kept = (np.bincount(parts)[parts] > 1) | np.repeat(sizes == 1, sizes)
    return fresh_seeds(by_label(members[kept], parts[kept]))


def _distinct(clusters: Clusters) -> tuple[Clusters, list[bytes]]:
    positions = {key: position for position, key in enumerate(clusters.sets.as_keys())}
    keys = sorted(positions)
    return clusters.take(np.array([positions[key] for key in keys], np.int64)), keys


def _sample(clusters: Clusters) -> list[tuple[bytes, int]]:
    """The beginnings of the clusters at evenly spread memberships, each with the shard's memberships."""
    total = len(clusters.parts)
    entries = np.linspace(0, total, SAMPLES_PER_SHARD if total else 0, endpoint=False)
    chosen = clusters.sets.take(np.searchsorted(clusters.sets.starts, entries, side="right") - 1)
    return [(key[:SAMPLED_BYTES], total) for key in chosen.as_keys()]


def _cuts(samples: list[list[tuple[bytes, int]]], shards: int) -> list[bytes]:
    """The least key of each shard but the first, so that they get about as many memberships."""
    keys, weights = zip(*sorted(each for sample in samples for each in sample) or [(b"", 1)], strict=True)
    reached = np.cumsum(weights)
    return [keys[at] for at in np.searchsorted(reached, np.arange(1, shards) * reached[-1] / shards)]


def _by_range(clusters: Clusters, cuts: list[bytes]) -> Letters:
    clusters, keys = _distinct(clusters)
    ends = [0, *(bisect_left(keys, cut) for cut in cuts), len(keys)]
    return enumerate(clusters.take(np.arange(*span)) for span in pairwise(ends))


def _facts(clusters: Clusters) -> tuple[int, int, Array]:
    broken = clusters.disconnected
    return len(clusters.tickets), len(broken), broken[:DISCONNECTED_LISTED]
