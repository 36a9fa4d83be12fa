"""The connected parts of clusters."""

import numpy as np

from structclust.kernels.graph.components import linked_components
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import mixed, numbered, singletons
from structclust.kernels.levels.lists import Lists, linked_within
from structclust.stages.levels.network import Network


def connected(network: Network, labels: Array, suspects: Array | None = None) -> Array:
    """Split each cluster into its connected parts; or only those for which `suspects` is true.

    Each round, a shard tells each of its nodes the smallest part that its own edges connect it to.
    """
    nodes = (
        singletons(network.count) if suspects is None else np.flatnonzero(suspects[labels]).astype(np.int32)
    )
    if not len(nodes):
        return numbered(labels)
    rows, around, parts = network.rows_of(nodes), network.around(labels), singletons(network.count)
    if network.shards == 1:
        parts = network.ask(linked_within, around, rows)
    while network.shards > 1:
        own, smaller = network.ask(_offers, around, rows, network.around(parts))
        if not len(own):
            break
        parts = linked_components(own, smaller, network.count)[parts]
    return numbered(parts) if suspects is None else mixed(suspects[labels], parts, labels)


def _offers(lists: Lists, labels: Array, rows: Array, parts: Array) -> tuple[Array, Array]:
    roots, smallest = linked_within(lists, labels, rows), parts.copy()
    np.minimum.at(smallest, roots, parts)
    own, offered = parts[lists.offset + rows], smallest[roots[lists.offset + rows]]
    return own[offered < own], offered[offered < own]
