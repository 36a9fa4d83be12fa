"""Optimises one objective on one network: by Leiden if it is small, and otherwise by rounds until it is."""

import numpy as np

from structclust.engines.base import Sharded
from structclust.kernels.jit import Array
from structclust.kernels.levels.leiden import leiden
from structclust.kernels.levels.lists import Lists
from structclust.kernels.levels.moves import moved
from structclust.kernels.levels.objectives import MODULARITY, Objective
from structclust.stages.levels.networks.contraction import contract
from structclust.stages.levels.networks.network import Labels, Network
from structclust.stages.levels.networks.one_task import in_one_task_if_small
from structclust.stages.levels.networks.rounds import in_rounds

Due = Sharded[Array] | None
"""Per node: whether it may start to move. None for all."""

FORMING_ROUNDS, MENDING_ROUNDS = 4, 2

CAUTION = 1024
"""Rounds cannot undo a merge, so under modularity they start at this resolution, and quarter it each time."""

STALLED = 0.95
"""Rounds that leave this share of the nodes have found what there is."""


@in_one_task_if_small
def optimise(network: Network, objective: Objective, due: Due = None, caution: float = CAUTION) -> Labels:
    """Clusters from scratch. They need not be connected."""
    if network.is_small:
        return network.compute(_leiden, network.lists, objective, network.singletons, due)
    least = caution / network.volume if objective.kind == MODULARITY else 0.0
    cautious = objective._replace(penalty=max(objective.penalty, least))
    pieces = network.renamed(in_rounds(network, cautious, network.singletons, due, FORMING_ROUNDS))
    contraction = contract(network, pieces)
    stalled = contraction.network.vertex_count > STALLED * network.vertex_count
    if stalled and cautious == objective:
        return pieces
    groups = optimise(
        contraction.network,
        objective,
        due and network.compute(lambda counts: counts > 0, contraction.summed(due)),
        caution / 4,
    )
    labels = contraction.expanded(groups)
    # Where the pieces are nearly the nodes themselves, these have just chosen.
    return labels if stalled else move(network, objective, labels, due)


@in_one_task_if_small
def move(network: Network, objective: Objective, labels: Labels, due: Due = None) -> Labels:
    """Let single nodes choose their cluster again."""
    if network.is_small:
        return network.compute(_moved, network.lists, objective, labels, due)
    return network.renamed(in_rounds(network, objective, labels, due, MENDING_ROUNDS))


@in_one_task_if_small
def improve(network: Network, objective: Objective, labels: Labels) -> Labels:
    """Like `move`, but where the network is small, pieces of all sizes choose too."""
    if network.is_small:
        return network.compute(_leiden, network.lists, objective, labels, None)
    return move(network, objective, labels)


def _leiden(lists: Lists, objective: Objective, labels: Array, due: Array | None) -> Array:
    return leiden(lists, objective, labels, np.ones(len(labels), np.bool_) if due is None else due)


def _moved(lists: Lists, objective: Objective, labels: Array, due: Array | None) -> Array:
    return moved(lists, objective, labels, np.ones(len(labels), np.bool_) if due is None else due)
