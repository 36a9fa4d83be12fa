"""Similarity modularity, Qs = Σ IS/TS − (DS/TS)², from exact integer sums."""

import numpy as np

from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array, borrowing, kernel, prefetch
from structclust.kernels.primitives import lanes, wide
from structclust.kernels.primitives.lanes import WIDTH
from structclust.kernels.similarity.links import Links
from structclust.kernels.similarity.measures import SCALE
from structclust.kernels.threads import over_rows

SIZE, INTERNAL, STRENGTH = range(3)
_LOOK_AHEAD = 32

Totals = tuple[int, int, wide.Wide]
"""Over all clusters: their number, Σ IS and Σ DS²."""


def strengths(rows: Rows, values: Array) -> Array:
    """The sum of each row. Of similarities, it is DS without σ(u,u)."""
    sums = np.empty(len(rows.starts) - 1, np.int64)
    over_rows(_row_sums, rows.starts, rows.starts, values, sums)
    return sums


@borrowing
def _row_sums(start: int, stop: int, starts: Array, values: Array, sums: Array) -> None:
    for row in range(start, stop):
        total = 0
        for at in range(starts[row], starts[row + 1], WIDTH):
            total += lanes.total(lanes.load(values, at, lanes.within(at, starts[row + 1])))
        sums[row] = total


@borrowing
def sum_of_squares(values: Array) -> wide.Wide:
    total = wide.ZERO
    for value in values:
        total = wide.add(total, wide.multiply(value, value))
    return total


def quality(internal: int, squares: int, total: int) -> float:
    """Qs from Σ IS, Σ DS² and TS. It rounds as the sweep does, so that both give the same double."""
    excess = internal * total - squares
    high, low = divmod(abs(excess), 1 << 64)
    size = (float(high) * 2.0**64 + float(low)) / (float(total) * float(total)) if total else 0.0
    return -size if excess < 0 else size


def sweep(
    merges: Links, folded: Array, strength: Array, stops: Array, min_size: int, divisive: bool
) -> tuple[Array, Array]:
    """Qs and the number of clusters after each of the ascending numbers of merges in `stops`.

    `folded` is the similarity that each merge makes internal. The agglomerative sweep scores while
    it merges; the divisive one starts from the whole trees and scores while it splits them.
    Cost: O(vertices).
    """
    # NumPy's large arrays get huge pages, and Numba's do not.
    return _sweep(merges, folded, strength, stops, min_size, divisive, np.empty((len(strength), 3), np.int64))


@kernel
def _sweep(
    merges: Links, folded: Array, strength: Array, stops: Array, min_size: int, divisive: bool, trees: Array
) -> tuple[Array, Array]:
    total = 0
    for v in range(strength.size):
        trees[v, SIZE], trees[v, INTERNAL], trees[v, STRENGTH] = 1, SCALE, strength[v] + SCALE
        total += strength[v] + SCALE
    scores, counts = np.empty(stops.size), np.empty(stops.size, np.int64)
    totals, step = (0, 0, wide.ZERO), 0
    while divisive and step < merges.levels.size:
        totals = _apply(trees, totals, merges.sources[step], merges.targets[step], folded[step], min_size, 1)
        step += 1
    for i in range(stops.size):
        at = stops.size - 1 - i if divisive else i
        while step != stops[at]:
            sign, merge = (-1, step - 1) if divisive else (1, step)
            ahead = min(max(merge + sign * _LOOK_AHEAD, 0), merges.levels.size - 1)
            for column in (SIZE, STRENGTH):  # A row can straddle two cache lines.
                prefetch(trees, 3 * merges.sources[ahead] + column)
                prefetch(trees, 3 * merges.targets[ahead] + column)
            absorbed, kept = merges.sources[merge], merges.targets[merge]
            totals = _apply(trees, totals, absorbed, kept, folded[merge], min_size, sign)
            step += sign
        counts[at], internal, squares = totals
        scores[at] = wide.difference(wide.multiply(internal, total), squares) / (float(total) * float(total))
    return scores, counts


@borrowing
def _apply(
    trees: Array, totals: Totals, absorbed: int, kept: int, between: int, min_size: int, sign: int
) -> Totals:
    """Make a merge (sign 1) or undo it (sign −1). The absorbed tree's own row never changes."""
    totals = _count(trees, totals, kept, min_size, -1)
    totals = _count(trees, totals, absorbed, min_size, -sign)
    trees[kept, SIZE] += sign * trees[absorbed, SIZE]
    trees[kept, INTERNAL] += sign * (trees[absorbed, INTERNAL] + 2 * between)
    trees[kept, STRENGTH] += sign * trees[absorbed, STRENGTH]
    return _count(trees, totals, kept, min_size, 1)


@borrowing
def _count(trees: Array, totals: Totals, tree: int, min_size: int, sign: int) -> Totals:
    """Add a tree to the totals, or take it out, if it is large enough to be a cluster."""
    if trees[tree, SIZE] < min_size:
        return totals
    count, internal, squares = totals
    square = wide.multiply(trees[tree, STRENGTH], trees[tree, STRENGTH])
    squares = wide.add(squares, square) if sign > 0 else wide.subtract(squares, square)
    return count + sign, internal + sign * trees[tree, INTERNAL], squares
