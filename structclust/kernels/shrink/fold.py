"""Folds a graph onto the merge tree of σ, which leaves about one tie per vertex and the same SHRINK.

A *part* is a component of the edges above some level of σ; the parts that one level joins are
siblings. A super-node can be in a dense pair at a level only if it is a union of whole siblings.
So all that matters of an edge is the two siblings between which it runs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from structclust.kernels.adjacency import Rows, starts_of
from structclust.kernels.fold import Folded, fold_in_shares
from structclust.kernels.jit import Array, inline, kernel, prefetch
from structclust.kernels.links import Links
from structclust.kernels.merge_tree import PARENT, PARENT_PLACE, MergeTree, Order
from structclust.kernels.shrink.network import Ties, bundle
from structclust.kernels.threads import MOST_SHARES, in_parallel, slices, thread_count

_MASS, _LARGEST = range(2)
_LOOK_AHEAD = 16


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


class Families(NamedTuple):
    """A merge tree in which, at each level, one root absorbs all its siblings directly."""

    tree: MergeTree
    of_merge: Array
    sizes: Array
    level: Array


def families_of(tree: MergeTree) -> Families:
    """Places stay as they are: a root's own part, and then its siblings."""
    levels = np.zeros(len(tree.order.places), np.int32)
    levels[tree.merges.sources] = tree.merges.levels
    nodes = np.empty_like(tree.order.nodes)
    in_parallel(_skip_siblings, [(*span, tree.order.nodes, levels, nodes) for span in slices(len(levels))])
    return Families(
        tree._replace(order=tree.order._replace(nodes=nodes)), *_find_families(tree.merges, nodes)
    )


def fold_ties(rows: Rows, similarity: Array, mass: Array, tree: Order, bounds: Array) -> Ties:
    """The edges of these rows, bundled by siblings, each known by its root. An edge counts at one end only.

    A tie's source is absorbed at the tie's level. `mass` is each entry's US, or empty if that is σ.
    `tree` is that of the families, and `bounds` are their `sibling_places`.
    """

    def add_up(share: Iterator[Folded]) -> tuple[Array, list[Ties]]:
        sums = np.zeros((len(bounds), 2), np.int64)
        return sums, [_add_ties(edges, rows, similarity, mass, tree.nodes, bounds, sums) for edges in share]

    (sums, others), *rest = fold_in_shares(add_up, rows, tree)
    for more_sums, more_others in rest:
        sums[:, _MASS] += more_sums[:, _MASS]
        np.maximum(sums[:, _LARGEST], more_sums[:, _LARGEST], out=sums[:, _LARGEST])
        others += more_others
    shares = min(thread_count(), MOST_SHARES)
    bundles = in_parallel(
        lambda share: bundle([ties.take(np.flatnonzero(ties.sources % shares == share)) for ties in others]),
        zip(range(shares)),
    )
    return Ties(*map(np.concatenate, zip(_ties_to_parents(tree.nodes, sums), *bundles, strict=True)))


@kernel
def sibling_places(families: Families) -> Array:
    """For each vertex that is absorbed, the place from which its family's absorbed parts stand."""
    absorbed, places = families.tree.merges.sources, families.tree.order.places
    firsts, bounds = np.full(families.sizes.size, places.size, np.int32), np.full_like(places, places.size)
    for step, family in enumerate(families.of_merge):
        firsts[family] = min(firsts[family], places[absorbed[step]])
    for step, family in enumerate(families.of_merge):
        bounds[absorbed[step]] = firsts[family]
    return bounds


def parts_of(families: Families, ties: Ties) -> Parts:
    """Arrange folded ties by part."""
    members, tree = starts_of(families.sizes), families.tree
    whole, leaves, ends = _number_parts(tree.merges, tree.order.nodes, families.of_merge, members, ties)
    starts = starts_of(np.bincount(ends[:, :2].reshape(-1), minlength=members[-1]))
    siblings, mass, dense = (np.empty(starts[-1], kind) for kind in (np.int32, np.int64, np.bool_))
    parts = Parts(members, families.level, whole, leaves, starts, siblings, mass, dense)
    _list_ties(parts, ends, ties.mass, starts.copy())
    return parts


@kernel
def _skip_siblings(start: int, stop: int, nodes: Array, levels: Array, skipped: Array) -> None:
    """Hang each vertex on its first ancestor that is not absorbed at the same level."""
    for v in range(start, stop):
        child = v
        while levels[v] and levels[nodes[child, PARENT]] == levels[v]:
            child = nodes[child, PARENT]
        skipped[v, PARENT], skipped[v, PARENT_PLACE] = nodes[child, PARENT], nodes[child, PARENT_PLACE]


@kernel
def _add_ties(
    edges: Folded, rows: Rows, similarity: Array, mass: Array, nodes: Array, bounds: Array, sums: Array
) -> Ties:
    """Add to `sums` the edges between a root and its parent's part, and give those between two siblings."""
    later = np.empty(edges.roots.size, np.int32)
    count = 0
    for i in range(edges.roots.size):
        root, entry = np.uint32(edges.roots[i]), np.uint64(edges.first + edges.entries[i])
        to_parent = edges.places[np.uint32(edges.entries[i])] < bounds[root]
        sums[root, _MASS] += to_parent * (mass[entry] if mass.size else similarity[entry])
        sums[root, _LARGEST] = max(sums[root, _LARGEST], to_parent * similarity[entry])
        later[np.uint64(count)] = i
        count += not to_parent

    ties = _room_for_ties(count)
    for at in range(count):
        ahead = edges.first + edges.entries[later[min(at + _LOOK_AHEAD, count - 1)]]
        prefetch(nodes, 2 * _vertex(rows, ahead, nodes))
        root, entry = edges.roots[later[at]], edges.first + edges.entries[later[at]]
        sibling = _vertex(rows, entry, nodes)
        while nodes[sibling, PARENT] != nodes[root, PARENT]:
            sibling = nodes[sibling, PARENT]
        ties.sources[at], ties.targets[at] = min(root, sibling), max(root, sibling)
        ties.similarity[at], ties.mass[at] = (
            similarity[entry],
            mass[entry] if mass.size else similarity[entry],
        )
    return ties


@kernel
def _vertex(rows: Rows, entry: int, nodes: Array) -> int:
    return rows.neighbours[entry] if rows.halo.size == len(nodes) else rows.halo[rows.neighbours[entry]]


@kernel
def _ties_to_parents(nodes: Array, sums: Array) -> Ties:
    """What was summed at a root that is never absorbed ran between two trees, at σ = 0, and is left out."""
    ties, count = _room_for_ties(len(nodes)), 0
    for v in range(len(nodes)):
        ties.sources[count], ties.targets[count] = v, nodes[v, PARENT]
        ties.similarity[count], ties.mass[count] = sums[v, _LARGEST], sums[v, _MASS]
        count += (sums[v, _MASS] > 0) & (nodes[v, PARENT] != v)
    return Ties(ties.sources[:count], ties.targets[:count], ties.similarity[:count], ties.mass[:count])


@inline
def _room_for_ties(count: int) -> Ties:
    ends = np.empty((3, count), np.int32)
    return Ties(ends[0], ends[1], ends[2], np.empty(count, np.int64))


@kernel
def _find_families(merges: Links, nodes: Array) -> tuple[Array, Array, Array]:
    """The family of each merge; and each family's size and level. One root builds one family in a level."""
    count = merges.levels.size
    families, sizes, level = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.int32)
    latest = np.zeros(nodes.shape[0], np.int32)  # One more than the last family under each root.
    for step, absorbed in enumerate(merges.sources):
        families[step] = nodes[absorbed, PARENT]
    made = made_before_level = 0
    for step, root in enumerate(families):
        prefetch(latest, families[min(step + _LOOK_AHEAD, count - 1)])
        if step and merges.levels[step] != merges.levels[step - 1]:
            made_before_level = made
        if latest[root] <= made_before_level:
            sizes[made], level[made] = 1, merges.levels[step]
            made += 1
            latest[root] = made
        families[step] = latest[root] - 1
        sizes[latest[root] - 1] += 1
    return families, sizes[:made], level[:made]


@kernel
def _number_parts(
    merges: Links, nodes: Array, families: Array, members: Array, ties: Ties
) -> tuple[Array, Array, Array]:
    """`whole` and `leaves`; and for each tie its two parts and whether it is dense."""
    vertex_count, family_count = nodes.shape[0], members.size - 1
    # The number as a part of each vertex, and then of each family.
    numbers = np.empty(vertex_count + family_count, np.int32)
    for i in range(numbers.size):
        numbers[i] = -1
    # What each root stands for so far. Once absorbed: its part, its family's first part, and their level.
    roots = np.empty((vertex_count, 4), np.int32)
    for v in range(vertex_count):
        roots[v, 0] = v
    filled = np.zeros(family_count, np.int32)
    for step, absorbed in enumerate(merges.sources):
        family, first = families[step], members[families[step]]
        if not filled[family]:
            root = nodes[absorbed, PARENT]
            numbers[roots[root, 0]], roots[root, 0] = first, vertex_count + family
        filled[family] += 1
        numbers[roots[absorbed, 0]] = roots[absorbed, 1] = first + filled[family]
        roots[absorbed, 2], roots[absorbed, 3] = first, merges.levels[step]

    ends = np.empty((ties.mass.size, 3), np.int32)
    for i in range(ties.mass.size):
        source, target = ties.sources[i], ties.targets[i]
        ends[i, 0] = roots[source, 1]
        ends[i, 1] = roots[source, 2] if nodes[source, PARENT] == target else roots[target, 1]
        ends[i, 2] = ties.similarity[i] == roots[source, 3]
    return numbers[vertex_count:], numbers[:vertex_count], ends


@kernel
def _list_ties(parts: Parts, ends: Array, mass: Array, cursors: Array) -> None:
    for i in range(mass.size):
        if i + _LOOK_AHEAD < mass.size:
            prefetch(cursors, ends[i + _LOOK_AHEAD, 0])
        for side in range(2):
            at = cursors[ends[i, side]]
            cursors[ends[i, side]] = at + 1
            parts.siblings[at], parts.mass[at], parts.dense[at] = ends[i, 1 - side], mass[i], ends[i, 2]
