"""Mends one clustering after a change: moves nodes, splits what has come apart, and merges."""

from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import (
    any_of,
    count_of,
    lifted,
    mixed,
    numbered,
    singletons,
    subset,
    sums,
)
from structclust.kernels.levels.moves import Objective, scrambled
from structclust.stages.levels.contraction import contract
from structclust.stages.levels.moving import optimise, settle
from structclust.stages.levels.network import Network
from structclust.stages.levels.parts import connected

TURNOVER = 1 / 4
"""A cluster is taken apart and put together again each time that this share of its members has changed."""

LOYALTY = 2.0
"""Its parts then stay apart only if they would at a scale this many times coarser."""


class News(NamedTuple):
    """int64 per node: how many of its vertices have changed, and a number that looks random if any has."""

    counts: Array
    draws: Array

    @classmethod
    def of(cls, changed: Array) -> "News":
        return cls((changed > 0).astype(np.int64), changed.astype(np.int64))

    def summed(self, labels: Array) -> "News":
        return News(*(sums(labels, column, count_of(labels)) for column in self))

    def doubted(self, labels: Array, sizes: Array) -> Array:
        """Which clusters to take apart. Under TURNOVER it goes by lot, so that slow drift is found too."""
        counts, draws = self.summed(labels)
        return counts > scrambled(draws, 0) / 2**32 * TURNOVER * sums(labels, sizes, len(counts))


def revised(
    network: Network, objective: Objective, labels: Array, due: Array, news: News, within: Array | None
) -> tuple[Array, Network]:
    """The new labels and their contraction, for an objective under which each cluster counts alone."""
    labels = settle(network, objective, labels, due, within)
    if (doubted := news.doubted(labels, network.sizes)[labels]).any():
        nodes = subset(singletons(network.count), doubted)
        parts = split(contract(network, nodes), objective, numbered(labels[doubted]), doubted[doubted])
        labels = mixed(doubted, parts[nodes], labels)
    return merged(network, objective, labels, due, within)


def split(network: Network, objective: Objective, labels: Array, doubted: Array) -> Array:
    """Regroup the doubted nodes from scratch, each inside its cluster."""
    start = mixed(doubted, singletons(network.count), labels)
    if not doubted.any():
        return start
    return optimise(network, objective.coarser(LOYALTY)._replace(inertia=0.0), start, doubted, labels)


def merged(
    network: Network, objective: Objective, labels: Array, due: Array, within: Array | None
) -> tuple[Array, Network]:
    """The connected parts of the clusters, merged around the due nodes, and their contraction."""
    labels = connected(network, labels)
    network, within = contract(network, labels), None if within is None else lifted(labels, within)
    groups = connected(network, optimise(network, objective, None, any_of(labels, due), within))
    return groups[labels], contract(network, groups)
