"""One step of PageRank. Shares are integers, so that their sums do not depend on order."""

import numpy as np

from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array, kernel, prefetch
from structclust.kernels.threads import CACHE_SIZED, over_rows

_LOOK_AHEAD = 96


def received(arcs: Rows, shares: Array, base: int) -> Array:
    """For each row, `base` plus the int64 `shares` of the halo's vertices that it lists."""
    sums = np.empty(len(arcs.starts) - 1, np.int64)
    over_rows(_add_shares, arcs.starts, arcs, shares, base, sums, per_thread=4 * CACHE_SIZED)
    return sums


@kernel
def _add_shares(start: int, stop: int, arcs: Rows, shares: Array, base: int, sums: Array) -> None:
    """By differences of a running total, since the end of a loop over each row would be hard to foresee."""
    starts, first = arcs.starts, arcs.starts[start]
    neighbours = arcs.neighbours[first : starts[stop]]
    before, total = np.empty(neighbours.size + 1, np.int64), 0
    for i in range(neighbours.size):
        prefetch(shares, neighbours[np.uint64(min(i + _LOOK_AHEAD, neighbours.size - 1))])
        before[i] = total
        total += shares[np.uint32(neighbours[i])]
    before[-1] = total
    for row in range(start, stop):
        sums[row] = base + before[np.uint64(starts[row + 1] - first)] - before[np.uint64(starts[row] - first)]
