"""Hides the order in which a graph was built, which would flatter caches and tie-breaking."""

import numpy as np
import pyarrow as pa

from structclust.evaluation.generators.sampling import Integers, Sample
from structclust.io.arrays import from_numpy, to_numpy
from structclust.kernels.jit import Array, kernel

ROUNDS = 4


def permuted(ids: Integers, vertices: int, seed: int) -> Integers:
    """A seeded bijection of range(vertices) that needs no table, so that pieces of a graph can share it."""
    half = np.uint64(max(1, ((vertices - 1).bit_length() + 1) // 2))
    multipliers = np.random.default_rng([seed, vertices]).integers(0, 2**64, (ROUNDS, 2), np.uint64)
    new_ids = np.array(ids, np.uint64)
    _feistel(new_ids, np.uint64(vertices), half, multipliers | np.uint64(1))
    return new_ids.view(np.int64)


@kernel
def _feistel(ids: Array, vertices: np.uint64, half: np.uint64, multipliers: Array) -> None:
    """Permute the next power of four, in place. An id that lands beyond the range goes through again."""
    one, pending, count = np.uint64(1), np.arange(ids.size), ids.size
    while count:
        beyond = 0
        for at in range(count):
            i = pending[at]
            left, right = ids[i] >> half, ids[i] & ((one << half) - one)
            for step in range(ROUNDS):
                mixed = (right + one) * multipliers[step, 0]
                mixed = (mixed ^ (mixed >> np.uint64(32))) * multipliers[step, 1]
                left, right = right, left ^ (mixed >> (np.uint64(64) - half))
            ids[i] = left << half | right
            pending[beyond] = i
            beyond += ids[i] >= vertices
        count = beyond


def shuffled_edges(edges: pa.Table, vertices: int, seed: int, piece: int = 0) -> pa.Table:
    order = np.random.default_rng([seed, vertices, 1 + piece]).permutation(len(edges))
    # Column by column, so that a large graph is never held three times.
    return pa.table(
        {
            name: from_numpy(permuted(to_numpy(edges[name]), vertices, seed)[order])
            for name in edges.column_names
        }
    )


def shuffled_truth(truth: pa.Table, vertices: int, seed: int) -> pa.Table:
    return truth.set_column(0, "id", from_numpy(permuted(to_numpy(truth["id"]), vertices, seed))).sort_by(
        "id"
    )


def shuffled(sample: Sample, seed: int) -> Sample:
    count, edges, truth = sample
    return Sample(count, shuffled_edges(edges, count, seed), shuffled_truth(truth, count, seed))
