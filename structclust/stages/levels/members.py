"""Tells the members of clusters from the hubs and outliers that are placed in them."""

import numpy as np

from structclust.engines.base import stage
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import any_of, count_of, lifted, mixed, singletons
from structclust.kernels.levels.lists import Lists
from structclust.kernels.levels.ties import Ties, is_tied, measure_ties
from structclust.stages.levels.network import Network
from structclust.stages.levels.parts import connected


@stage("ties")
def members(vertices: Network, labels: Array) -> Array:
    """Whether each vertex is a member. The members of a cluster are connected, and at least two.

    They are the largest connected part of its tied vertices. Where that is not most of those, the cluster
    hangs on loosely tied vertices, as a star may, and all count as members.
    """
    if not len(labels):
        return np.zeros(0, np.bool_)
    ties = Ties(*vertices.ask(_ties, vertices.around(labels)))
    tied = is_tied(ties, labels, vertices.volumes)
    # Losing vertices with one edge into a cluster leaves the rest of it connected.
    doubtful = any_of(labels, ~tied & ties.several_edges)[labels]
    del ties
    pieces = mixed(tied, labels, singletons(len(labels)))
    parts = connected(vertices, pieces, any_of(pieces, doubtful & tied))
    sizes, owners = np.bincount(parts[tied], minlength=count_of(parts)), lifted(parts, labels)
    is_core = (sizes > 1) & (2 * sizes > np.bincount(labels[tied], minlength=count_of(labels))[owners])
    return is_core[parts] | (~any_of(owners, is_core) & (np.bincount(labels) > 1))[labels]


def _ties(lists: Lists, labels: Array) -> Ties:
    return measure_ties(lists, labels if count_of(labels) <= len(labels) else ranked(labels)[1])
