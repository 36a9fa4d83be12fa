"""Structural similarity σ, in billionths.

Each edge is computed once, from the end with the longer list: that list is marked in a bitmap,
and the shorter is scanned against it. An edge so costs the smaller degree of its ends, however
large the other is.
"""

import math
from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, borrowing, inline, prefetch
from structclust.kernels.marks import count_marked, find_marked, move_marks, note_ranks, prefetch_run, rank_of
from structclust.kernels.threads import CACHE_SIZED, in_parallel, over_rows, slices

SCALE = 1_000_000_000
"""σ = 1. Similarities are integers, so that ties are exact and sums do not depend on order."""

COSINE, JACCARD, MIN = range(3)
MEASURES = {"cosine": COSINE, "jaccard": JACCARD, "min": MIN}

UNKNOWN = -1
_BATCH = 512
_LOOK_AHEAD = 16
_CHUNK = 256
_EDGE = np.dtype(
    [("entry", "i8"), ("begin", "i8"), ("row", "i4"), ("degree", "i4"), ("common", "i8")], align=True
)
"""The shorter list has `degree` entries from `begin`. After its scan, `begin` is the edge's entry in it."""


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


@borrowing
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


def _compare(start: int, stop: int, longer: Lists, shorter: Lists, vertex_count: int, measure: int) -> None:
    """Compute σ for the rows `start:stop` of `longer`. Cost: Σ of the smaller degree over the edges."""
    marks, batch = np.zeros(vertex_count // 64 + 1, np.uint64), np.zeros(_BATCH + _LOOK_AHEAD + 1, _EDGE)
    if longer.weights.size:
        room = np.empty(len(marks), np.int32), np.empty(_CHUNK, np.int64)
        _compare_weighted(start, stop, longer, shorter, measure, batch, marks, *room)
    else:
        _compare_plain(start, stop, longer, shorter, measure, batch, marks)


@borrowing
def _pick(
    row: int, entry: int, stop: int, longer: Lists, shorter: Lists, batch: Array
) -> tuple[int, int, int]:
    """Batch the next edges whose longer list is the row's. Gives where to go on, and their count."""
    starts, neighbours, other_starts = longer.starts, longer.neighbours, shorter.starts
    others, last, picked = np.uint64(other_starts.size - 1), neighbours.size - 1, 0
    while row < stop and picked < _BATCH:
        degree, end = starts[row + 1] - starts[row], min(starts[row + 1], entry + _BATCH - picked)
        for at in range(entry, end):
            prefetch(other_starts, neighbours[np.uint64(min(at + 4 * _LOOK_AHEAD, last))] - shorter.first)
            v = neighbours[np.uint64(at)]
            other = np.uint64(v - shorter.first)
            if other < others:
                edge, begin = batch[np.uint64(picked)], other_starts[other]
                size = other_starts[other + np.uint64(1)] - begin
                edge.row, edge.entry, edge.begin, edge.degree = row, at, begin, size
                picked += size < degree + (v < longer.first + row)
        row, entry = row + (end == starts[row + 1]), end
    return row, entry, picked


@borrowing
def _compare_plain(
    row: int, stop: int, longer: Lists, shorter: Lists, measure: int, batch: Array, marks: Array
) -> None:
    """Each step on a batch prefetches what the next one needs."""
    starts, others, entry, marked = longer.starts, shorter.neighbours, longer.starts[row], -1
    while row < stop:
        row, entry, picked = _pick(row, entry, stop, longer, shorter, batch)
        for i in range(-_LOOK_AHEAD, picked):
            ahead = batch[np.uint64(i + _LOOK_AHEAD)]
            prefetch_run(others, ahead.begin, ahead.degree, 16)
            if i >= 0:
                edge = batch[np.uint64(i)]
                if edge.row != marked:
                    move_marks(marks, starts, longer.neighbours, marked, edge.row)
                    marked = edge.row
                edge.common, edge.begin = count_marked(
                    marks, others, edge.begin, edge.degree, longer.first + marked
                )
                prefetch(shorter.similarity, edge.begin)
        for i in range(picked):
            edge = batch[np.uint64(i)]
            degree = starts[np.uint64(edge.row + 1)] - starts[np.uint64(edge.row)]
            value = np.rint(SCALE * _ratio(edge.common + 2.0, degree + 1.0, edge.degree + 1.0, measure))
            longer.similarity[np.uint64(edge.entry)] = shorter.similarity[np.uint64(edge.begin)] = value


@borrowing
def _compare_weighted(
    row: int,
    stop: int,
    longer: Lists,
    shorter: Lists,
    measure: int,
    batch: Array,
    marks: Array,
    ranks: Array,
    hits: Array,
) -> None:
    """Terms are added in the order of the ids, so the sum is the same everywhere."""
    starts, others, entry, marked = longer.starts, shorter.neighbours, longer.starts[row], -1
    while row < stop:
        row, entry, picked = _pick(row, entry, stop, longer, shorter, batch)
        for i in range(-_LOOK_AHEAD, picked):
            ahead = batch[np.uint64(i + _LOOK_AHEAD)]
            prefetch_run(others, ahead.begin, ahead.degree, 16)
            prefetch_run(shorter.weights, ahead.begin, ahead.degree, 8)
            prefetch(shorter.scales, longer.neighbours[ahead.entry] - shorter.first)
            prefetch(shorter.norms, longer.neighbours[ahead.entry] - shorter.first)
            if i < 0:
                continue
            edge = batch[np.uint64(i)]
            u, v = edge.row, longer.neighbours[edge.entry] - shorter.first
            if u != marked:
                move_marks(marks, starts, longer.neighbours, marked, u)
                note_ranks(ranks, longer.neighbours, starts[u], starts[u + 1])
                marked = u
            u_scale, v_scale, weight = longer.scales[u], shorter.scales[v], longer.weights[edge.entry]
            shared = 2.0 * (weight * u_scale * v_scale if measure == COSINE else min(weight, 1.0) * u_scale)
            finish = edge.begin + edge.degree
            for begin in range(edge.begin, finish, _CHUNK):
                count, before = find_marked(
                    marks, others, begin, min(begin + _CHUNK, finish), longer.first + u, hits
                )
                edge.begin += before
                for hit in range(count):
                    at = np.uint64(hits[np.uint64(hit)])
                    a = longer.weights[np.uint64(starts[u] + rank_of(marks, ranks, others[at]))] * u_scale
                    b = shorter.weights[at] * v_scale
                    shared += a * b if measure == COSINE else min(a, b)
            prefetch(shorter.similarity, edge.begin)
            edge.common = np.rint(
                SCALE * min(_ratio(shared, longer.norms[u], shorter.norms[v], measure), 1.0)
            )
        for i in range(picked):
            edge = batch[np.uint64(i)]
            longer.similarity[np.uint64(edge.entry)] = shorter.similarity[np.uint64(edge.begin)] = edge.common


@inline
def _ratio(shared: float, u_norm: float, v_norm: float, measure: int) -> float:
    if measure == COSINE:
        # One root of one quotient, so that equal fractions give equal doubles.
        return math.sqrt(shared * shared / (u_norm * v_norm))
    if measure == JACCARD:
        return shared / (u_norm + v_norm - shared)
    return shared / min(u_norm, v_norm)
