"""A digest of each vertex's neighbours and weights, by which a later run finds what has changed."""

import numpy as np

from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array, inline, kernel
from structclust.kernels.threads import over_rows


@inline
def _mix(value: np.uint64) -> np.uint64:
    value = (value ^ value >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ value >> np.uint64(29)) * np.uint64(0xD6E8FEB86659FD93)
    return value ^ value >> np.uint64(32)


@kernel
def hash_texts(offsets: Array, data: Array) -> Array:
    hashes = np.empty(offsets.size - 1, np.uint64)
    for i in range(hashes.size):
        value = np.uint64(offsets[i + 1] - offsets[i])
        for at in range(offsets[i], offsets[i + 1]):
            value = _mix(value) + np.uint64(data[at])
        hashes[i] = value
    return hashes


def list_digests(rows: Rows, weights: Array, hashes: Array) -> Array:
    """int64 and never 0. `hashes` are those of the halo's ids, and `weights` float64 or empty."""
    digests = np.empty(len(rows.starts) - 1, np.uint64)
    over_rows(_digest, rows.starts, rows, weights.view(np.uint64), hashes, digests)
    return digests.view(np.int64)


@kernel
def _digest(start: int, stop: int, rows: Rows, weights: Array, hashes: Array, digests: Array) -> None:
    starts, neighbours = rows.starts, rows.neighbours
    for row in range(start, stop):
        total = np.uint64(0)
        for e in range(starts[row], starts[row + 1]):
            salt = _mix(weights[e]) if weights.size else np.uint64(0xA0761D6478BD642F)
            total += _mix(hashes[np.uint32(neighbours[e])] ^ salt)
        digests[row] = total | np.uint64(1)
