"""Partitions as arrays of labels."""

import numpy as np

from structclust.kernels.jit import Array, kernel


def singletons(count: int) -> Array:
    return np.arange(count, dtype=np.int32)


def count_of(labels: Array) -> int:
    return int(labels.max(initial=-1)) + 1


def numbered(labels: Array) -> Array:
    """The same clusters, numbered from 0 in the order of their first members."""
    result = np.empty(len(labels), np.int32)
    _number(labels, np.zeros(count_of(labels), np.int32), result)
    return result


@kernel
def _number(labels: Array, numbers: Array, result: Array) -> None:
    count = 0
    for u in range(labels.size):
        label = np.uint32(labels[u])
        count += int(numbers[label] == 0)
        numbers[label] += count * int(numbers[label] == 0)
        result[u] = numbers[label] - 1


def sums(labels: Array, values: Array, count: int) -> Array:
    """The exact sum of the int64 values of each label."""
    totals = np.zeros(count, np.int64)
    np.add.at(totals, labels, values)
    return totals


def lifted(labels: Array, values: Array) -> Array:
    """For each cluster, the value of its last member."""
    result = np.zeros(count_of(labels), values.dtype)
    result[labels] = values
    return result


def any_of(labels: Array, flags: Array) -> Array:
    """For each cluster, whether a member has the flag."""
    result = np.zeros(count_of(labels), np.bool_)
    result[labels[flags]] = True
    return result


def mixed(chosen: Array, first: Array, second: Array) -> Array:
    """The clusters of `first` for the chosen nodes, and those of `second` for the others."""
    return numbered(np.where(chosen, first + count_of(second), second))


def subset(labels: Array, chosen: Array) -> Array:
    """The clusters of the chosen nodes, `numbered`, and −1 for the other nodes."""
    result = np.full_like(labels, -1)
    result[chosen] = numbered(labels[chosen])
    return result


def first_members(labels: Array) -> Array:
    """The first member of each cluster of `numbered` labels."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(labels), prepend=-1)).astype(np.int32)


def intersection(first: Array, second: Array) -> Array:
    """Nodes share a label if they do in both."""
    usual = lifted(first, second)
    strays = np.flatnonzero(usual[first] != second)
    labels = first.copy()
    pairs = first[strays].astype(np.int64) << 32 | second[strays]
    labels[strays] = len(usual) + np.unique(pairs, return_inverse=True)[1]
    return numbered(labels)


def regrouped(first: Array, second: Array) -> Array:
    """The nodes whose cluster has other members in one clustering than in the other."""
    both = intersection(first, second)
    sizes = np.bincount(both)
    differs = (sizes != np.bincount(first)[lifted(both, first)]) | (
        sizes != np.bincount(second)[lifted(both, second)]
    )
    return differs[both]


def typical_members(labels: Array, before: Array) -> Array:
    """For each cluster, a member from the earlier cluster that gave it most."""
    both = intersection(labels, before)
    members = lifted(both, singletons(len(both)))[np.argsort(np.bincount(both), kind="stable")]
    return lifted(labels[members], members)
