"""A smaller network with a node for each cluster. One with no edge to another is finished, and has none."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Letters, Sharded, in_order
from structclust.engines.graph import Shards, taken_at
from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.levels.lists import Lists
from structclust.kernels.levels.merging import Merged, contracted, merge_rows
from structclust.stages.levels.networks.network import Labels, Network
from structclust.stages.levels.networks.numbering import numbered
from structclust.stages.levels.networks.packets import Packet


class Contraction(NamedTuple):
    source: Network
    labels: Labels
    network: Network
    names: Sharded[Array]
    """Per new node: the label of its cluster."""

    nodes: Sharded[Array]
    """Per node of the source: its new node, or −1."""

    def expanded(self, groups: Labels) -> Labels:
        """From clusters of the new nodes to those of the source's."""
        network = self.network
        if network.is_seen_whole:
            group_names = network.on_whole(partial(taken_at, missing=-1), self.names, groups)
        else:
            group_names = network.gather(self.names, groups)
        names = network.gather(group_names, self.nodes)
        return network.compute(lambda names, labels: np.where(names < 0, labels, names), names, self.labels)

    def lifted(self, values: Sharded[Array]) -> Sharded[Array]:
        """Per new node: the value of its smallest member."""
        return self.network.engine.keep(self.source.gather(values, self.names))

    def summed(self, values: Sharded[Array]) -> Sharded[Array]:
        return self.lifted(self.source.across(self.labels, values))


def contract(network: Network, labels: Labels) -> Contraction:
    engine = network.engine
    if network.is_here:
        whole, *columns = contracted(engine.collect(network.lists)[0], network.collect_values(labels))
        names, nodes = (engine.distribute([column]) for column in columns)
        return Contraction(network, labels, Network.here(whole, network.volume, network.limit), names, nodes)

    own = network.compute(_merge_own, network.lists, network.pull(labels))
    numbering = numbered(network, engine.map(lambda own: (own.labels[own.present], own.merged.lengths), own))
    numbers = engine.keep(network.gather(numbering.numbers, engine.map(lambda own: own.labels, own)))
    merged = network.compute(_merge_letters, engine.send(_post, own, numbers, numbering.bounds))
    lists, names = (engine.map(tuple.__getitem__, merged, part) for part in (0, 1))
    routes = Shards.with_halos(engine, numbering.bounds, engine.map(lambda lists: lists.halo, lists)).routes
    nodes = network.compute(lambda own, numbers: numbers[own.present[own.homes]], own, numbers)
    entries = network.total(lambda lists, _: len(lists.neighbours), lists, nodes)
    smaller = Network(engine, numbering.bounds, routes, lists, entries, network.volume, network.limit)
    return Contraction(network, labels, smaller, names, nodes)


class _Own(NamedTuple):
    """One shard's share of the clusters that its halo meets."""

    labels: Array
    present: Array
    """The positions of the labels that its rows have. `merged` has a row for each."""

    homes: Array
    """Each row's place among those."""

    merged: Merged


def _merge_own(lists: Lists, labels: Array) -> _Own:
    met, slots = ranked(labels)
    present, homes = ranked(slots[lists.own])
    return _Own(met, present, homes, merge_rows(lists, homes, slots, present, len(met)))


def _post(own: _Own, numbers: Array, bounds: Array) -> Letters:
    lengths, sizes, volumes, loops, neighbours, weights = own.merged
    nodes, names = numbers[own.present], own.labels[own.present]
    rows, starts = np.flatnonzero(nodes >= 0), starts_of(lengths)
    cuts = np.searchsorted(nodes[rows], bounds)
    for shard, (a, b) in enumerate(pairwise(cuts)):
        part = rows[a:b]
        entries = slice(starts[part[0]], starts[part[-1] + 1]) if a < b else slice(0)
        lists = nodes[part], lengths[part], numbers[neighbours[entries]], weights[entries]
        yield shard, Packet(*lists, sizes[part], volumes[part], loops[part], [names[part]])


def _merge_letters(letters: Letters) -> tuple[Lists, Array]:
    packet = Packet.joined(in_order(letters))
    parts, halo, homes = packet.unpacked()
    own, homes = ranked(homes)
    lengths, *columns, neighbours, weights = merge_rows(parts, homes, parts.halo, own, len(halo))
    names = np.empty(len(own), np.int32)
    names[homes] = packet.columns[0]
    return Lists(int(own[:1].sum()), starts_of(lengths), neighbours, weights, halo, *columns), names
