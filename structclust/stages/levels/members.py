"""Tells the members of clusters from the hubs and outliers that are placed in them."""

import numpy as np

from structclust.engines.base import Sharded, stage
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import count_of
from structclust.kernels.levels.lists import Lists
from structclust.kernels.levels.ties import ALONE, CUT_OFF, FIRM, Ties, measure_ties, verdicts
from structclust.stages.levels.networks.network import Labels, Network
from structclust.stages.levels.networks.one_task import in_one_task_if_small


@stage("ties")
@in_one_task_if_small
def members(vertices: Network, labels: Labels) -> tuple[Sharded[Array], Sharded[Array]]:
    """Whether each vertex is a member, and the verdict on its tie.

    The members of a cluster are connected, and at least two: the largest connected part of its tied vertices.
    Where that is not most of those, the cluster hangs on loose ones, as a star may, and all count as members.
    """
    engine, ties = vertices.engine, vertices.compute(_ties, vertices.lists, vertices.pull(labels))
    own, several = (engine.map(getattr, ties, name) for name in ("own_weight", "several_edges"))
    sizes, *sums = vertices.across_all(labels, vertices.sizes, several, own, vertices.volumes)
    found = vertices.compute(verdicts, ties, vertices.volumes, sizes, *sums)
    tied = vertices.compute(np.equal, found, FIRM)
    del ties, own, several, sums
    parts = vertices.connected(vertices.compute(_apart, tied, labels, vertices.singletons))
    is_core = vertices.compute(_is_most, vertices.across(parts, tied), vertices.across(labels, tied))
    cores = vertices.across(labels, is_core)
    is_member = vertices.compute(
        lambda own, cores, sizes: own | ((cores == 0) & (sizes > 1)), is_core, cores, sizes
    )
    return is_member, vertices.compute(_final, found, is_member, sizes)


def _final(found: Array, is_member: Array, sizes: Array) -> Array:
    return np.where(
        sizes == 1, np.int8(ALONE), np.where((found == FIRM) & ~is_member, np.int8(CUT_OFF), found)
    )


def _ties(lists: Lists, labels: Array) -> Ties:
    return measure_ties(lists, labels if count_of(labels) <= len(labels) else ranked(labels)[1])


def _apart(tied: Array, labels: Array, vertices: Array) -> Array:
    return np.where(tied, labels, ~vertices)


def _is_most(part: Array, whole: Array) -> Array:
    return (part > 1) & (2 * part > whole)
