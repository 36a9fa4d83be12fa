"""One step of PageRank. Shares are integers, so that their sums do not depend on order."""

import numpy as np

from structclust.kernels.adjacency import Rows
from structclust.kernels.jit import Array, borrowing
from structclust.kernels.threads import over_rows


def received(arcs: Rows, shares: Array, base: int) -> Array:
    """For each row, `base` plus the int64 `shares` of the halo's vertices that it lists."""
    sums = np.empty(len(arcs.starts) - 1, np.int64)
    over_rows(_add_shares, arcs.starts, arcs, shares, base, sums)
    return sums


@borrowing
def _add_shares(start: int, stop: int, arcs: Rows, shares: Array, base: int, sums: Array) -> None:
    for row in range(start, stop):
        total = base
        for entry in range(np.uint64(arcs.starts[row]), np.uint64(arcs.starts[row + 1])):
            total += shares[np.uint32(arcs.neighbours[entry])]
        sums[row] = total
