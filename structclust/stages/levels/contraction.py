"""Smaller networks made from a larger one. One that fits the driver's budget moves there."""

from itertools import pairwise

import numpy as np

from structclust.engines.base import Letters, in_order
from structclust.engines.embedded import EmbeddedEngine
from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import count_of, singletons, sums
from structclust.kernels.levels.lists import Lists, only_within
from structclust.kernels.levels.merging import Merged, merge_rows
from structclust.options.engine import EngineOptions
from structclust.stages.levels.network import Network

DRIVER_BYTES_PER_ENTRY = 60
"""12 for the entry, 12 for it on its way or in a buffer, and 36 for the contractions that follow it."""


def contract(network: Network, labels: Array) -> Network:
    """One node for each cluster. The labels run from 0 without gaps, and −1 leaves a node out."""
    engine, count = network.engine, count_of(labels)
    if count == network.count and np.array_equal(labels, singletons(count)):
        return network
    labels = np.where(labels < 0, np.int32(count), labels)
    sizes, volumes = (sums(labels, values, count + 1)[:count] for values in (network.sizes, network.volumes))
    around = network.around(labels)
    if _is_local(network):
        return _on_driver(engine.each(_merge_own, network.lists, around, count), sizes, volumes)

    load = starts_of(sums(labels, network.lengths + 1, count + 1)[:count])
    bounds = np.searchsorted(load, load[-1] * np.arange(network.shards + 1) // network.shards)
    merged = engine.keep(engine.map(_merge_letters, engine.send(_post, network.lists, around, bounds)))
    entries = sum(engine.each(lambda part: len(part.neighbours), merged))
    if _fits(network, entries):
        return _on_driver(engine.collect(merged), sizes, volumes)
    own = engine.distribute([(int(a), sizes[a:b], volumes[a:b]) for a, b in pairwise(bounds)])
    lists = engine.keep(engine.map(_as_lists, merged, own))
    return Network.of(engine, bounds, lists, sizes, volumes, network.spare_bytes)


def confine(network: Network, labels: Array) -> Network:
    """The same nodes with only the edges inside a cluster."""
    engine, sizes, volumes = network.engine, network.sizes, network.volumes
    lists = engine.keep(engine.map(only_within, network.lists, network.around(labels)))
    confined = Network.of(engine, network.bounds, lists, sizes, volumes, network.spare_bytes)
    if _is_local(network) or not _fits(network, int(confined.lengths.sum())):
        return confined
    return _on_driver(engine.each(_unmerged, lists), sizes, volumes)


def _is_local(network: Network) -> bool:
    return network.shards == 1 and isinstance(network.engine, EmbeddedEngine)


def _fits(network: Network, entries: int) -> bool:
    return network.spare_bytes is None or DRIVER_BYTES_PER_ENTRY * entries <= network.spare_bytes


def _unmerged(lists: Lists) -> Merged:
    return Merged(lists.halo[lists.own], np.diff(lists.starts), lists.halo[lists.neighbours], lists.weights)


def _merge_own(lists: Lists, labels: Array, count: int) -> Merged:
    entries = lists.starts, lists.neighbours, lists.weights
    if count <= len(labels):
        return merge_rows(*entries, labels[lists.own], labels, count)
    present, slots = ranked(labels)
    merged = merge_rows(*entries, slots[lists.own], slots, int(np.searchsorted(present, count)))
    return merged._replace(clusters=present[merged.clusters], neighbours=present[merged.neighbours])


def _post(lists: Lists, labels: Array, bounds: Array) -> Letters:
    clusters, lengths, neighbours, weights = _merge_own(lists, labels, int(bounds[-1]))
    starts = starts_of(lengths)
    for shard, (a, b) in enumerate(pairwise(np.searchsorted(clusters, bounds))):
        entries = slice(starts[a], starts[b])
        yield shard, Merged(clusters[a:b], lengths[a:b], neighbours[entries], weights[entries])


def _merge_letters(letters: Letters) -> Merged:
    clusters, lengths, neighbours, weights = _joined(in_order(letters))
    present, slots = ranked(np.concatenate([clusters, neighbours]))
    homes, others = slots[: len(clusters)], slots[len(clusters) :]
    merged = merge_rows(starts_of(lengths), others, weights, homes, singletons(len(present)), len(present))
    return merged._replace(clusters=present[merged.clusters], neighbours=present[merged.neighbours])


def _joined(parts: list[Merged]) -> Merged:
    return parts[0] if len(parts) == 1 else Merged(*map(np.concatenate, zip(*parts, strict=True)))


def _starts(merged: Merged, first: int, count: int) -> Array:
    lengths = np.zeros(count, np.int64)
    lengths[merged.clusters - first] = merged.lengths
    return starts_of(lengths)


def _as_lists(merged: Merged, own: tuple[int, Array, Array]) -> Lists:
    first, sizes, volumes = own
    count = len(sizes)
    halo, positions = ranked(np.concatenate([singletons(count) + np.int32(first), merged.neighbours]))
    offset = int(positions[0]) if count else 0
    return Lists(
        offset, _starts(merged, first, count), positions[count:], merged.weights, halo, sizes, volumes
    )


def _on_driver(parts: list[Merged], sizes: Array, volumes: Array) -> Network:
    merged, count, engine = _joined(parts), len(sizes), EmbeddedEngine(EngineOptions())
    lists = Lists(
        0, _starts(merged, 0, count), merged.neighbours, merged.weights, singletons(count), sizes, volumes
    )
    return Network.of(engine, np.array([0, count]), engine.distribute([lists]), sizes, volumes, None)
