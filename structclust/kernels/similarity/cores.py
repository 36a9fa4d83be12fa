"""SCAN's two facts about each vertex: its core similarity and its attractor."""

from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array, borrowing, kernel, prefetch
from structclust.kernels.primitives import lanes
from structclust.kernels.primitives.lanes import WIDTH
from structclust.kernels.similarity.links import Links
from structclust.kernels.threads import in_parallel, over_rows, slices

NONE = -1
"""No vertex, or no cluster."""

_LOOK_AHEAD = 6
_PREFETCHES = 3


class Attraction(NamedTuple):
    """The best neighbours of each row. All int32."""

    attractors: Array
    """The vertex that would make it a border, or NONE."""

    levels: Array
    """The largest ε at which the attractor reaches it."""

    partners: Array
    """The halo position of the first neighbour with the largest CCS, or NONE if that is 0."""


def core_similarity(rows: Rows, similarity: Array, mu: int) -> Array:
    """The μ-th largest similarity of each row, its own σ(u,u) = 1 included; 0 if it has fewer."""
    cores = np.zeros(len(rows.starts) - 1, np.int32)
    if mu - 1 <= len(similarity):
        over_rows(_kth_largest, rows.starts, rows.starts, similarity, mu - 1, cores)
    return cores


def attraction(rows: Rows, similarity: Array, halo_cores: Array) -> Attraction:
    found = Attraction(*np.empty((3, len(rows.starts) - 1), np.int32))
    over_rows(_attract, rows.starts, rows, similarity, halo_cores, found)
    return found


@kernel
def anchors(vertices: Array, cores: Array, attraction: Attraction, epsilon: int) -> Array:
    """The core whose component each vertex belongs to: itself, its attractor, or NONE."""
    found = np.empty_like(vertices)
    for row in range(found.size):
        attractor = attraction.attractors[row] if attraction.levels[row] >= epsilon else NONE
        found[row] = vertices[row] if cores[row] >= epsilon else attractor
    return found


def border_links(vertices: Array, cores: Array, attraction: Attraction) -> list[Links]:
    """A link to its attractor from each vertex that is a border at some ε, in several parts."""
    links = Links(vertices, attraction.attractors, attraction.levels)
    return in_parallel(_above, [(links.take(slice(a, b)), cores[a:b]) for a, b in slices(len(cores))])


@kernel
def _above(links: Links, floors: Array) -> Links:
    kept, count = Links(np.empty_like(floors), np.empty_like(floors), np.empty_like(floors)), 0
    for at in range(0, floors.size, WIDTH):
        present = lanes.within(at, floors.size)
        u, v = lanes.load(links.sources, at, present), lanes.load(links.targets, at, present)
        level = lanes.load(links.levels, at, present)
        count = lanes.append(kept, count, (u, v, level), level > lanes.load(floors, at, present))
    return Links(kept.sources[:count], kept.targets[:count], kept.levels[:count])


@kernel
def _kth_largest(start: int, stop: int, starts: Array, values: Array, k: int, found: Array) -> None:
    heap = np.empty(k, np.int32)
    for row in range(start, stop):
        begin, end = starts[row], starts[row + 1]
        if end - begin > 2 * WIDTH:
            found[row] = _by_heap(values[begin:end], heap) if end - begin >= k else 0
        elif end - begin >= k:
            # Each lane holds two values. The largest of all gives way to its lane's other, k − 1 times.
            middle = min(begin + WIDTH, end)
            a = lanes.load(values, begin, lanes.within(begin, end))
            b = lanes.load(values, middle, lanes.within(middle, end))
            high, low = lanes.maximum(a, b), lanes.minimum(a, b)
            for _ in range(k - 1):
                tied = high == lanes.largest(high)
                high, low = lanes.where(tied & -tied, low, high), lanes.where(tied & -tied, 0, low)
            found[row] = lanes.largest(high)


@borrowing
def _by_heap(values: Array, heap: Array) -> int:
    """Keep the largest values in a min-heap, and give its least. Cost: values × log(size of the heap)."""
    heap.fill(0)
    for value in values:
        if value > heap[0]:
            hole, child = 0, 1
            while child < heap.size:
                child += child + 1 < heap.size and heap[child + 1] < heap[child]
                if heap[child] >= value:
                    break
                heap[hole] = heap[child]
                hole, child = child, 2 * child + 1
            heap[hole] = value
    return heap[0]


@borrowing
def _attract(start: int, stop: int, rows: Rows, similarity: Array, cores: Array, found: Attraction) -> None:
    """Maximise (min(CS(u), σ), σ) over each row; the first, and so the smallest id, wins a tie.

    The neighbours that make a row a core are looked up first, and seldom leave any other a chance.
    """
    starts, neighbours, offset = rows.starts, rows.neighbours, rows.offset
    for row in range(start, stop):
        ahead = min(row + _LOOK_AHEAD, stop - 1)
        begin, end = starts[ahead], starts[ahead + 1]
        likely = lanes.load(similarity, begin, lanes.within(begin, end)) >= cores[offset + ahead]
        for _ in range(_PREFETCHES if begin < end else 0):
            prefetch(cores, neighbours[np.uint64(min(begin + lanes.first(likely), end - 1))])
            likely &= likely - 1

        core, best, winner, heaviest, partner = cores[offset + row], 0, 0, 0, 0
        for at in range(starts[row], starts[row + 1], WIDTH):
            present = lanes.within(at, starts[row + 1])
            sigma, others = lanes.load(similarity, at, present), lanes.load(neighbours, at, present)
            reach = lanes.minimum(sigma, lanes.gather(cores, others, present & (sigma >= core)))
            level = lanes.largest(reach)
            rest = present & (sigma < core) & (sigma >= max(level, best >> 32))
            if rest:
                reach = lanes.where(rest, lanes.minimum(sigma, lanes.gather(cores, others, rest)), reach)
                level = lanes.largest(reach)

            tied = lanes.where(reach == level, sigma, 0)
            key = np.int64(level) << 32 | lanes.largest(tied)
            winner += (key > best) * (at + lanes.first(tied == np.int32(key)) - winner)
            weight = min(level, core)
            partner += (weight > heaviest) * (at + lanes.first(reach >= weight) - partner)
            best, heaviest = max(key, best), max(weight, heaviest)
        found.attractors[row] = neighbours[winner] if best >> 32 else NONE
        found.levels[row], found.partners[row] = best >> 32, neighbours[partner] if heaviest else NONE
    for row in range(start, stop):
        if found.attractors[row] != NONE:
            found.attractors[row] = rows.halo[found.attractors[row]]
