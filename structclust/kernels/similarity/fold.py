"""Folds a graph's edges onto a merge tree: each edge becomes internal when one root is absorbed.

In the tree's order a root stands before all that it absorbed, and those in their turn. So from the
end of an edge that stands later, that root is the last ancestor which still stands after the other end.
All the edges of a row climb together.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array, borrowing, kernel, prefetch
from structclust.kernels.primitives import lanes
from structclust.kernels.primitives.lanes import WIDTH
from structclust.kernels.primitives.lookup import LOOK_AHEAD, look_up
from structclust.kernels.similarity.merge_tree import PARENT, PARENT_PLACE, Order
from structclust.kernels.threads import CACHE_SIZED, in_shares, row_slices

T = TypeVar("T")

_ROWS_AHEAD = 8
_STEPS_PER_TEST = 4
"""Needless steps change nothing, and cost less than a mispredicted branch."""


class Folded(NamedTuple):
    """Some edges, each seen from its later end."""

    roots: Array
    """The root whose absorption makes the edge internal. Between two trees, one that is never absorbed."""

    entries: Array
    """The edge's entry, counted from `first`."""

    first: int
    places: Array
    """For each entry from `first` on, the place of its neighbour."""


def fold_in_shares(add_up: Callable[[Iterator[Folded]], T], rows: Rows, tree: Order) -> list[T]:
    """Call `add_up` on each thread, with its share of the edges. Cost: entries + rows × the tree's depth."""
    places = tree.places if len(rows.halo) == len(tree.places) else tree.places[rows.halo]
    return in_shares(
        lambda spans: add_up(_fold(start, stop, rows, places, tree.nodes) for start, stop in spans),
        row_slices(rows.starts, 4 * CACHE_SIZED),
    )


def fold(rows: Rows, similarity: Array, tree: Order) -> Array:
    """For each vertex, Σ σ over the edges of these rows that its absorption makes internal."""

    def add_up(share: Iterator[Folded]) -> Array:
        sums = np.zeros(len(tree.nodes), np.int64)
        for edges in share:
            _add(edges, similarity, sums)
        return sums

    sums, *rest = fold_in_shares(add_up, rows, tree)
    for other in rest:
        sums += other
    return sums


@kernel
def _fold(start: int, stop: int, rows: Rows, halo_places: Array, nodes: Array) -> Folded:
    first, size = rows.starts[start], rows.starts[stop] - rows.starts[start]
    places, roots, entries = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    look_up(halo_places, rows.neighbours[first : first + size], places)
    count = 0
    for row in range(start, stop):
        prefetch(nodes, 2 * nodes[rows.first + min(row + _ROWS_AHEAD, stop - 1), PARENT])
        end = rows.starts[row + 1] - first
        for at in range(rows.starts[row] - first, end, WIDTH):
            present = lanes.within(at, end)
            others = lanes.load(places, at, present)
            earlier = present & (others < halo_places[rows.offset + row])
            root = rows.first + row
            found = lanes.where(earlier, root, 0)
            climbing = earlier & (others < nodes[root, PARENT_PLACE])
            while climbing:
                for _ in range(_STEPS_PER_TEST):
                    root = nodes[np.uint32(root), PARENT]
                    found = lanes.where(climbing, root, found)
                    climbing &= others < nodes[np.uint32(root), PARENT_PLACE]
            count = lanes.append((roots, entries), count, (found, lanes.counting_from(at)), earlier)
    return Folded(roots[:count], entries[:count], first, places)


@borrowing
def _add(edges: Folded, similarity: Array, sums: Array) -> None:
    values = similarity[edges.first :]
    for i in range(edges.roots.size):
        prefetch(sums, edges.roots[np.uint64(min(i + LOOK_AHEAD, edges.roots.size - 1))])
        sums[np.uint32(edges.roots[i])] += values[np.uint32(edges.entries[i])]
