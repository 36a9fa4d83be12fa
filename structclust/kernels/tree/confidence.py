"""How surely each vertex lies in its cluster, in two passes over the edges."""

import numpy as np

from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array, borrowing, kernel
from structclust.kernels.primitives.lookup import look_up
from structclust.kernels.similarity.cores import NONE
from structclust.kernels.threads import CACHE_SIZED, over_rows

WHOLE = 1 << 30
"""A share of 1, as an int32."""


def inside_entries(rows: Rows, halo_labels: Array) -> Array:
    """Whether each entry stays within a cluster."""
    inside = np.empty(len(rows.neighbours), np.bool_)

    def compare(start: int, stop: int) -> None:
        _compare(start, stop, rows, halo_labels, _around(start, stop, rows, halo_labels), inside)

    over_rows(compare, rows.starts, per_thread=CACHE_SIZED)
    return inside


def inside_shares(rows: Rows, weights: Array, inside: Array, halo_shares: Array | None = None) -> Array:
    """The share of each row's weight that is inside. An edge is scaled by its far end's share, if given."""
    shares = np.empty(len(rows.starts) - 1, np.int32)

    def add_up(start: int, stop: int) -> None:
        around = shares[:0] if halo_shares is None else _around(start, stop, rows, halo_shares)
        _add_up(start, stop, rows.starts, weights, inside, around, shares)

    over_rows(add_up, rows.starts, per_thread=CACHE_SIZED)
    return shares


@kernel
def inside_counts(starts: Array, inside: Array) -> Array:
    counts = np.empty(starts.size - 1, np.int64)
    for row in range(counts.size):
        count = 0
        for at in range(starts[row], starts[row + 1]):
            count += int(inside[np.uint64(at)])
        counts[row] = count
    return counts


def _around(start: int, stop: int, rows: Rows, values: Array) -> Array:
    neighbours = rows.neighbours[rows.starts[start] : rows.starts[stop]]
    look_up(values, neighbours, around := np.empty_like(neighbours))
    return around


@borrowing
def _compare(start: int, stop: int, rows: Rows, labels: Array, around: Array, inside: Array) -> None:
    first = rows.starts[start]
    for row in range(start, stop):
        own = labels[rows.offset + row]
        for at in range(rows.starts[row], rows.starts[row + 1]):
            inside[np.uint64(at)] = (around[np.uint64(at - first)] == own) & (own != NONE)


@borrowing
def _add_up(
    start: int, stop: int, starts: Array, weights: Array, inside: Array, around: Array, shares: Array
) -> None:
    """A row's entries are in the same order on any shard, so its sums are the same."""
    for row in range(start, stop):
        first, last = np.uint64(starts[row]), np.uint64(starts[row + 1])
        shift = np.uint64(starts[start])
        if weights.size:
            heaviest = kept = total = 0.0
            for at in range(first, last):
                heaviest = max(heaviest, weights[at])
            for at in range(first, last):
                weight = weights[at] / heaviest
                kept += weight * ((around[at - shift] if around.size else WHOLE) * int(inside[at]))
                total += weight
        else:
            whole = 0
            for at in range(first, last):
                whole += (around[at - shift] if around.size else WHOLE) * int(inside[at])
            kept, total = float(whole), float(last - first)
        shares[row] = int(kept / max(total, 1.0))
