"""Nested clusterings as one tree, numbered so that what lies under a node is consecutive."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import stable_order, starts_of
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.primitives.lookup import take
from structclust.kernels.similarity.cores import NONE


class Nodes(NamedTuple):
    """A node is a cluster, or a vertex that is alone, at one level. Those of level 0 are the *leaves*."""

    level_starts: Array
    """The nodes of level l are `level_starts[l]:level_starts[l + 1]`, by parent and then by name."""

    names: Array
    """The label of each cluster. NONE for a vertex that is alone."""

    parents: Array
    """NONE at the top."""

    widths: Array
    """How many leaves lie under it."""

    firsts: Array
    """The first of them."""

    def levels_of(self, nodes: Array) -> Array:
        return np.searchsorted(self.level_starts, nodes, side="right") - 1


def nodes_of(vertices: Array, labels: Sequence[Array]) -> tuple[Nodes, Array]:
    """The tree over these vertices, given their labels at each level, and the leaf of each."""
    names, ups = _groups(vertices, labels)
    level_starts = starts_of(np.array([len(each) for each in names]))
    nodes = Nodes(level_starts, *np.empty((4, level_starts[-1]), np.int32))
    spans = [slice(*level_starts[level : level + 2]) for level in range(len(names))]

    numbers = np.arange(len(names[-1]), dtype=np.int32)
    nodes.names[spans[-1]], nodes.parents[spans[-1]] = names[-1], NONE
    for level in reversed(range(len(names) - 1)):
        order = stable_order(above := take(numbers, ups[level + 1], NONE))
        nodes.names[spans[level]] = names[level][order]
        nodes.parents[spans[level]] = above[order] + level_starts[level + 1]
        numbers = np.empty(len(order), np.int32)
        numbers[order] = np.arange(len(order), dtype=np.int32)

    firsts = np.arange(len(numbers), dtype=np.int32)
    for level, span in enumerate(spans):
        if level:
            firsts = firsts[np.diff(nodes.parents[spans[level - 1]], prepend=np.int32(NONE)) != 0]
        nodes.firsts[span], nodes.widths[span] = firsts, np.diff(firsts, append=np.int32(len(numbers)))
    return nodes, take(numbers, ups[0], NONE)


def _groups(vertices: Array, labels: Sequence[Array]) -> tuple[list[Array], list[Array]]:
    """For each level, the names of its nodes, and the node of each vertex or node of the level below."""
    names, ups, samples = [], [], np.arange(len(vertices), dtype=np.int32)
    for level in labels:
        # One vertex under a node tells where all of them go.
        held = take(level, samples, NONE)
        keys, up = ranked(np.where(held == NONE, take(vertices, samples, NONE), held))
        below, samples = samples, np.empty(len(keys), np.int32)
        samples[up] = below
        names.append(take(level, samples, NONE))
        ups.append(up)
    return names, ups
