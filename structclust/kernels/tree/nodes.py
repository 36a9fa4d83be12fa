"""Nested clusterings as one tree, numbered so that what lies under a node is consecutive."""

from collections.abc import Iterable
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


def nodes_of(vertices: Array, labels: Iterable[Array]) -> tuple[Nodes, Array]:
    """The tree over these vertices, given their labels at each level, and the leaf of each."""
    names, ups = _groups(vertices, labels)
    level_starts = starts_of(np.array([len(each) for each in names]))
    nodes = Nodes(level_starts, *np.empty((4, level_starts[-1]), np.int32))
    spans = [slice(*level_starts[level : level + 2]) for level in range(len(names))]

    above = np.full(len(names[-1]), NONE, np.int32)
    for level, span in reversed(list(enumerate(spans))):
        order = stable_order(above + 1)
        nodes.names[span], nodes.parents[span] = names[level][order], above[order]
        numbers = np.empty(len(order), np.int32)
        numbers[order] = np.arange(span.start, span.stop, dtype=np.int32)
        above = take(numbers, ups[level], NONE)

    firsts = np.arange(leaves := len(names[0]), dtype=np.int32)
    for level, span in enumerate(spans):
        if level:
            firsts = firsts[np.diff(nodes.parents[spans[level - 1]], prepend=np.int32(NONE)) != 0]
        nodes.firsts[span], nodes.widths[span] = firsts, np.diff(firsts, append=np.int32(leaves))
    return nodes, above


def _groups(vertices: Array, labels: Iterable[Array]) -> tuple[list[Array], list[Array]]:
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
