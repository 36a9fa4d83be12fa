"""Folds a graph onto the merge tree of σ, which leaves about one tie per vertex and the same SHRINK.

A *part* is a component of the edges above some level of σ; the parts that one level joins are
siblings. A super-node can be in a dense pair at a level only if it is a union of whole siblings.
So all that matters of an edge is the two siblings between which it runs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array, borrowing, inline, kernel, prefetch
from structclust.kernels.primitives.lookup import LOOK_AHEAD, look_up
from structclust.kernels.shrink.network import Ties
from structclust.kernels.similarity.fold import Folded, fold_in_shares
from structclust.kernels.similarity.links import Links
from structclust.kernels.similarity.merge_tree import PARENT, PARENT_PLACE, MergeTree, Order
from structclust.kernels.threads import in_parallel, slices

_MASS, _LARGEST = range(2)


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
    """The edges of these rows as ties between siblings, each known by its root. An edge counts at one end.

    A tie's source is absorbed at the tie's level. `mass` is each entry's US, or empty if that is σ.
    Ties to a parent's part are bundled already, and others are not.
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
    return Ties(*map(np.concatenate, zip(_ties_to_parents(tree.nodes, sums), *others, strict=True)))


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


@borrowing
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
    roots, entries, sigmas = edges.roots, edges.entries, similarity[edges.first :]
    masses = mass[edges.first :]
    starts, later = np.empty_like(roots), np.empty_like(roots)
    look_up(bounds, roots, starts)
    count = 0
    for i in range(roots.size):
        prefetch(sums, 2 * roots[np.uint64(min(i + LOOK_AHEAD, roots.size - 1))])
        root, entry = np.uint32(roots[i]), np.uint32(entries[i])
        to_parent = edges.places[entry] < starts[i]
        sums[root, _MASS] += to_parent * (masses[entry] if mass.size else sigmas[entry])
        sums[root, _LARGEST] = max(sums[root, _LARGEST], to_parent * sigmas[entry])
        later[np.uint64(count)] = i
        count += not to_parent

    ties = _room_for_ties(count)
    for at in range(count):
        entry = entries[later[at]]
        ties.sources[at], ties.targets[at] = roots[later[at]], rows.neighbours[edges.first + entry]
        ties.similarity[at], ties.mass[at] = sigmas[entry], masses[entry] if mass.size else sigmas[entry]
    if rows.halo.size != len(nodes):
        look_up(rows.halo, ties.targets, ties.targets)
    _climb_to_siblings(ties.sources, ties.targets, nodes)
    return ties


@kernel
def _climb_to_siblings(roots: Array, others: Array, nodes: Array) -> None:
    """Move each of `others` up to its ancestor that is a sibling of its root, and put the smaller first.

    All take each step together, and without a branch, so that their cache misses overlap.
    """
    parents, climbing = np.empty_like(roots), np.arange(roots.size, dtype=np.uint32)
    for i in range(roots.size):
        prefetch(nodes, 2 * roots[np.uint64(min(i + LOOK_AHEAD, roots.size - 1))])
        parents[i] = nodes[roots[i], PARENT]
    left = roots.size
    while left:
        count, left = left, 0
        for at in range(count):
            prefetch(nodes, 2 * others[climbing[np.uint64(min(at + LOOK_AHEAD, count - 1))]])
            i = climbing[at]
            parent = nodes[np.uint32(others[i]), PARENT]
            below = parent != parents[i]
            others[i] += below * (parent - others[i])
            climbing[np.uint64(left)] = i
            left += below
    for i in range(roots.size):
        roots[i], others[i] = min(roots[i], others[i]), max(roots[i], others[i])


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
        prefetch(latest, families[min(step + LOOK_AHEAD, count - 1)])
        if step and merges.levels[step] != merges.levels[step - 1]:
            made_before_level = made
        if latest[root] <= made_before_level:
            sizes[made], level[made] = 1, merges.levels[step]
            made += 1
            latest[root] = made
        families[step] = latest[root] - 1
        sizes[latest[root] - 1] += 1
    return families, sizes[:made], level[:made]
