"""Reductions by key."""

import numpy as np

from structclust.kernels.jit import Array, borrowing, kernel


@borrowing
def add_rows(keys: Array, values: Array, first: int, slots: Array, totals: Array) -> None:
    """Add each int64 row of `values` to `totals[slots[key − first]]`. Negative keys are passed over."""
    for i in range(keys.size):
        if keys[i] >= 0:
            slot = slots[keys[i] - first]
            for column in range(values.shape[1]):
                totals[slot, column] += values[i, column]


@kernel
def by_smallest_member(labels: Array, min_size: int) -> Array:
    """In place of each label below `len(labels)`, its first position; −1 if that is negative or too rare."""
    # A row for each label, and the last for −1: its first position, and how often it occurs.
    seen = np.zeros((labels.size + 1, 2), np.int32)
    for v in range(labels.size - 1, -1, -1):
        seen[labels[v], 0] = v
        seen[labels[v], 1] += 1
    seen[-1, 0] = -1
    names = np.empty_like(labels)
    for v in range(labels.size):
        names[v] = seen[labels[v], 0] | -np.int32(seen[labels[v], 1] < min_size)
    return names


def distinct(values: Array) -> Array:
    """Sorted distinct values. `np.unique` hashes, which is slower than sorting integers."""
    ordered = np.sort(values)
    return ordered[run_starts(ordered)]


def run_starts(ordered: Array) -> Array:
    """Where each run of equal values begins."""
    begins = np.ones(len(ordered), np.bool_)
    np.not_equal(ordered[1:], ordered[:-1], out=begins[1:])
    return np.flatnonzero(begins)
