"""The folded graph, arranged by part for the rounds of SHRINK."""

from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.jit import Array, borrowing, kernel, prefetch
from structclust.kernels.shrink.fold import Families
from structclust.kernels.shrink.network import Ties
from structclust.kernels.similarity.links import Links
from structclust.kernels.similarity.merge_tree import PARENT
from structclust.kernels.threads import in_parallel, slices

# A root's row: what it stands for so far. Once absorbed: its part, its family's first, and their level.
_LATEST, _PART, _FIRST, _LEVEL = range(4)
_LOOK_AHEAD = 32


class Parts(NamedTuple):
    """The tree of parts. A *family* is the set of siblings under one part, numbered consecutively.

    Families are numbered by falling level, so each comes after those of its members. A whole
    component has no siblings, and so no number as a part: it is −1 below.
    """

    members: Array
    """The parts of family f are `members[f]:members[f + 1]`."""

    level: Array
    """For each family: the σ at which its parts join."""

    whole: Array
    """For each family: the part that it makes up."""

    leaves: Array
    """For each super-node: the part that it is."""

    starts: Array
    """With the next three, the ties of each part to its siblings, as CSR lists."""

    siblings: Array
    mass: Array
    dense: Array
    """Whether a tie has an edge at the very level of the family."""


def parts_of(families: Families, ties: Ties) -> Parts:
    members, (order, merges) = starts_of(families.sizes), families.tree
    roots, ends = np.empty((len(order.nodes), 4), np.int32), np.empty((len(ties.mass), 3), np.int32)
    whole, leaves = _number_parts(merges, order.nodes, families.of_merge, members, roots)
    in_parallel(_find_ends, [(*span, ties, order.nodes, roots, ends) for span in slices(len(ends))])
    del roots

    # The two sides of the ties are listed at once: a part has first those of which it is the source.
    sources, targets = counts = np.zeros((2, members[-1]), np.int64)
    in_parallel(_count_side, [(ends, side, counts[side]) for side in range(2)])
    starts = starts_of(sources + targets)
    siblings, mass, dense = (np.empty(starts[-1], kind) for kind in (np.int32, np.int64, np.bool_))
    parts = Parts(members, families.level, whole, leaves, starts, siblings, mass, dense)
    np.add(starts[:-1], sources, out=targets)
    sources[:] = starts[:-1]
    in_parallel(_list_side, [(parts, ends, side, ties.mass, counts[side]) for side in range(2)])
    return parts


@kernel
def _number_parts(
    merges: Links, nodes: Array, families: Array, members: Array, roots: Array
) -> tuple[Array, Array]:
    """`whole` and `leaves`. Fills in `roots`."""
    vertex_count, family_count = len(nodes), members.size - 1
    # The number as a part of each vertex, and then of each family.
    numbers = np.full(vertex_count + family_count, -1, np.int32)
    for v in range(vertex_count):
        roots[v, _LATEST] = v
    filled = np.zeros(family_count, np.int32)
    for step, absorbed in enumerate(merges.sources):
        ahead = min(step + _LOOK_AHEAD, families.size - 1)
        prefetch(nodes, 2 * merges.sources[ahead])
        prefetch(roots, 4 * merges.sources[ahead])
        prefetch(roots, 4 * merges.targets[ahead])
        family, first = families[step], members[families[step]]
        if not filled[family]:
            root = nodes[absorbed, PARENT]
            numbers[roots[root, _LATEST]], roots[root, _LATEST] = first, vertex_count + family
        filled[family] += 1
        numbers[roots[absorbed, _LATEST]] = roots[absorbed, _PART] = first + filled[family]
        roots[absorbed, _FIRST], roots[absorbed, _LEVEL] = first, merges.levels[step]
    return numbers[vertex_count:], numbers[:vertex_count]


@borrowing
def _find_ends(start: int, stop: int, ties: Ties, nodes: Array, roots: Array, ends: Array) -> None:
    """For each tie, its two parts and whether it is dense."""
    for i in range(start, stop):
        ahead = min(i + _LOOK_AHEAD, stop - 1)
        prefetch(nodes, 2 * ties.sources[ahead])
        prefetch(roots, 4 * ties.sources[ahead])
        prefetch(roots, 4 * ties.targets[ahead])
        source, target = ties.sources[i], ties.targets[i]
        ends[i, 0] = roots[source, _PART]
        ends[i, 1] = roots[source, _FIRST] if nodes[source, PARENT] == target else roots[target, _PART]
        ends[i, 2] = ties.similarity[i] == roots[source, _LEVEL]


@borrowing
def _count_side(ends: Array, side: int, counts: Array) -> None:
    for i in range(len(ends)):
        prefetch(counts, ends[min(i + _LOOK_AHEAD, len(ends) - 1), side])
        counts[ends[i, side]] += 1


@borrowing
def _list_side(parts: Parts, ends: Array, side: int, mass: Array, cursors: Array) -> None:
    for i in range(mass.size):
        prefetch(cursors, ends[min(i + _LOOK_AHEAD, mass.size - 1), side])
        soon = cursors[ends[min(i + _LOOK_AHEAD // 2, mass.size - 1), side]]
        prefetch(parts.siblings, soon)
        prefetch(parts.mass, soon)
        prefetch(parts.dense, soon)
        at = cursors[ends[i, side]]
        cursors[ends[i, side]] = at + 1
        parts.siblings[at], parts.mass[at], parts.dense[at] = ends[i, 1 - side], mass[i], ends[i, 2]
