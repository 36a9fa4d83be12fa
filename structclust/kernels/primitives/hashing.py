"""Hashes that are the same in every process."""

import numpy as np

from structclust.kernels.jit import Array, kernel


@kernel
def hash_texts(offsets: Array, data: Array) -> Array:
    """FNV-1a of each run of bytes `data[offsets[i]:offsets[i + 1]]`, as uint64."""
    hashes = np.empty(offsets.size - 1, np.uint64)
    for i in range(hashes.size):
        state = np.uint64(0xCBF29CE484222325)
        for at in range(offsets[i], offsets[i + 1]):
            state = (state ^ np.uint64(data[at])) * np.uint64(0x100000001B3)
        hashes[i] = state
    return hashes
