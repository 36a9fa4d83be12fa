"""Structural similarity σ, in billionths.

Each edge is computed once, from the end with the longer list: that list is marked in a bitmap,
and the shorter is scanned against it. An edge so costs the smaller degree of its ends, however
large the other is.
"""

import math
from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, inline, kernel, prefetch
from structclust.kernels.threads import CACHE_SIZED, in_parallel, over_rows, slices

SCALE = 1_000_000_000
"""σ = 1. Similarities are integers, so that ties are exact and sums do not depend on order."""

COSINE, JACCARD, MIN = range(3)
MEASURES = {"cosine": COSINE, "jaccard": JACCARD, "min": MIN}

UNKNOWN = -1
_BATCH = 1024
_LOOK_AHEAD = 8


class Lists(NamedTuple):
    """Adjacency lists of the vertices from `first` on. Lists that are not needed may be empty."""

    first: int
    starts: Array
    neighbours: Array
    """int32 vertex numbers, ascending within a list."""

    weights: Array
    """float64 for each entry. Empty if the graph is unweighted."""

    scales: Array
    """A power of two for each list. Weights are multiplied by it, which is exact, lest sums overflow."""

    norms: Array
    """Σ w² (cosine) or Σ w over Γ(u), of the scaled weights."""

    similarity: Array
    """int32 for each entry: the output."""


def prepare(first: int, starts: Array, neighbours: Array, weights: Array, measure: int) -> Lists:
    size = len(starts) - 1 if weights.size else 0
    similarity = np.empty(len(neighbours), np.int32)
    in_parallel(lambda start, stop: similarity[start:stop].fill(UNKNOWN), slices(len(similarity)))
    lists = Lists(first, starts, neighbours, weights, np.empty(size), np.empty(size), similarity)
    if weights.size:
        over_rows(_measure_lists, starts, lists, measure)
    return lists


def compare(longer: Lists, shorter: Lists, vertex_count: int, measure: int) -> None:
    """Fill in, on both sides, σ of each edge between the two whose longer list is in `longer`."""
    over_rows(_compare, longer.starts, longer, shorter, vertex_count, measure, per_thread=CACHE_SIZED)


@kernel
def fill_unknown(similarity: Array, neighbours: Array, owners: Array, answers: Array, cursors: Array) -> None:
    """Give each UNKNOWN entry the next of the answers of its neighbour's owner."""
    for entry in range(similarity.size):
        if similarity[entry] == UNKNOWN:
            owner = owners[neighbours[entry]]
            similarity[entry] = answers[cursors[owner]]
            cursors[owner] += 1


@kernel
def _measure_lists(start: int, stop: int, lists: Lists, measure: int) -> None:
    """Fill in `scales` and `norms`."""
    weights = lists.weights
    for row in range(start, stop):
        largest = 1.0
        for entry in range(lists.starts[row], lists.starts[row + 1]):
            largest = max(largest, weights[entry])
        # Minima compare the weights of two lists, so these need one scale for all.
        scale = math.ldexp(1.0, -math.frexp(largest)[1]) if measure == COSINE else 2.0**-64
        norm = scale * scale if measure == COSINE else scale
        for entry in range(lists.starts[row], lists.starts[row + 1]):
            weight = weights[entry] * scale
            norm += weight * weight if measure == COSINE else weight
        lists.scales[row], lists.norms[row] = scale, norm


@kernel
def _compare(start: int, stop: int, longer: Lists, shorter: Lists, vertex_count: int, measure: int) -> None:
    """Compute σ for the rows `start:stop` of `longer`. Cost: Σ of the smaller degree over the edges.

    Edges are picked a batch ahead of their scans, so that their lists can be prefetched.
    """
    marks = np.zeros(vertex_count // 32 + 1, np.uint32)
    batch = np.zeros((_BATCH + _LOOK_AHEAD + 1, 4), np.int64)
    starts, neighbours, other_starts = longer.starts, longer.neighbours, shorter.starts
    row, entry, marked = start, starts[start], -1
    while row < stop:
        picked = 0
        while row < stop and picked < _BATCH:
            degree, end = starts[row + 1] - starts[row], starts[row + 1]
            while entry < end and picked < _BATCH:
                other = neighbours[entry] - shorter.first
                if 0 <= other < other_starts.size - 1:
                    begin, finish = other_starts[other], other_starts[other + 1]
                    batch[picked, 0], batch[picked, 1] = row, entry
                    batch[picked, 2], batch[picked, 3] = begin, finish
                    picked += finish - begin < degree + (neighbours[entry] < longer.first + row)
                entry += 1
            row += entry == end

        for i in range(picked):
            ahead = batch[i + _LOOK_AHEAD, 2]
            prefetch(shorter.neighbours, ahead)
            prefetch(shorter.neighbours, ahead + 16)
            prefetch(shorter.similarity, ahead)
            prefetch(shorter.similarity, ahead + 16)
            u, edge, begin, finish = batch[i, 0], batch[i, 1], batch[i, 2], batch[i, 3]
            if u != marked:
                if marked >= 0:
                    _flip(marks, neighbours, starts[marked], starts[marked + 1])
                _flip(marks, neighbours, starts[u], starts[u + 1])
                marked = u
            common, before = _scan(marks, shorter.neighbours, begin, finish, longer.first + u)
            if longer.weights.size:
                value = _weighted(longer, shorter, marks, u, edge, measure)
            else:
                value = _ratio(common + 2.0, starts[u + 1] - starts[u] + 1.0, finish - begin + 1.0, measure)
            longer.similarity[edge] = shorter.similarity[begin + before] = np.rint(value * SCALE)


@inline
def _flip(marks: Array, neighbours: Array, begin: int, finish: int) -> None:
    for entry in range(np.uint64(begin), np.uint64(finish)):
        x = np.uint32(neighbours[entry])
        marks[x >> np.uint32(5)] ^= np.uint32(1) << (x & np.uint32(31))


@inline
def _scan(marks: Array, neighbours: Array, begin: int, finish: int, vertex: int) -> tuple[int, int]:
    """How many of these neighbours are marked, and how many come before `vertex`."""
    # Unsigned indices spare Numba's test for negative ones.
    common = before = 0
    for entry in range(np.uint64(begin), np.uint64(finish)):
        x = np.uint32(neighbours[entry])
        common += np.int64(marks[x >> np.uint32(5)] >> (x & np.uint32(31)) & np.uint32(1))
        before += x < vertex
    return common, before


@kernel
def _weighted(longer: Lists, shorter: Lists, marks: Array, u: int, edge: int, measure: int) -> float:
    """σ of a weighted edge. Terms are added in the order of the ids, so the sum is the same everywhere."""
    v = longer.neighbours[edge] - shorter.first
    u_scale, v_scale, weight = longer.scales[u], shorter.scales[v], longer.weights[edge]
    shared = 2.0 * (weight * u_scale * v_scale if measure == COSINE else min(weight, 1.0) * u_scale)
    low = longer.starts[u]
    for entry in range(shorter.starts[v], shorter.starts[v + 1]):
        x = shorter.neighbours[entry]
        if marks[x >> 5] >> (x & 31) & 1:
            high = longer.starts[u + 1]
            while low < high:
                middle = (low + high) >> 1
                if longer.neighbours[middle] < x:
                    low = middle + 1
                else:
                    high = middle
            a, b = longer.weights[low] * u_scale, shorter.weights[entry] * v_scale
            shared += a * b if measure == COSINE else min(a, b)
    return min(_ratio(shared, longer.norms[u], shorter.norms[v], measure), 1.0)


@inline
def _ratio(shared: float, u_norm: float, v_norm: float, measure: int) -> float:
    if measure == COSINE:
        # One root of one quotient, so that equal fractions give equal doubles.
        return math.sqrt(shared * shared / (u_norm * v_norm))
    if measure == JACCARD:
        return shared / (u_norm + v_norm - shared)
    return shared / min(u_norm, v_norm)
