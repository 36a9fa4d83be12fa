"""Partitions as arrays of int32 labels. A *named* cluster has its smallest member as its label."""

import numpy as np

from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array, borrowing, prefetch

SUM, LEAST, MOST = range(3)
"""The ways to reduce the values of a cluster's members to one."""

_NEUTRAL = {SUM: 0, LEAST: np.iinfo(np.int64).max, MOST: np.iinfo(np.int64).min}
_AHEAD = 32


def singletons(count: int) -> Array:
    return np.arange(count, dtype=np.int32)


def count_of(labels: Array) -> int:
    return int(labels.max(initial=-1)) + 1


def named(labels: Array) -> Array:
    """The same clusters, each with the position of its first member."""
    names = np.empty(len(labels), np.int32)
    _name(labels, np.zeros(count_of(labels), np.int32), names)
    return names


@borrowing
def _name(labels: Array, firsts: Array, names: Array) -> None:
    for u in range(labels.size):
        prefetch(firsts, labels[min(u + _AHEAD, labels.size - 1)])
        label = np.uint32(labels[u])
        firsts[label] += (u + 1) * int(firsts[label] == 0)
        names[u] = firsts[label] - 1


def reduced(labels: Array, values: Array, count: int, how: int = SUM) -> Array:
    """For each of `count` labels, the exact SUM, LEAST or MOST of its members' integers."""
    result = np.zeros(count, np.int64) if how == SUM else np.full(count, _NEUTRAL[how])
    _reduce(labels, np.require(values, np.int64, ["C", "W"]), how, result)
    return result


@borrowing
def _reduce(labels: Array, values: Array, how: int, result: Array) -> None:
    for u in range(labels.size):
        prefetch(result, labels[min(u + _AHEAD, labels.size - 1)])
        label = np.uint32(labels[u])
        if how == SUM:
            result[label] += values[u]
        else:
            result[label] = min(result[label], values[u]) if how == LEAST else max(result[label], values[u])


def distinct_keys(keys: Array) -> tuple[Array, Array]:
    """The distinct keys, ascending, and the int32 position of each key among them."""
    if keys.dtype == np.int32:
        return ranked(keys)
    present, slots = np.unique(keys, return_inverse=True)
    return present, slots.astype(np.int32)


def paired(first: Array, second: Array) -> Array:
    """An int64 for each pair of labels."""
    return first.astype(np.int64) << 32 | second


def intersection(first: Array, second: Array) -> Array:
    """Named clusters of the nodes that share both labels. It is fastest if few of `first` are cut."""
    usual = np.empty(count_of(first), np.int32)
    usual[first] = second
    strays = np.flatnonzero(usual[first] != second)
    labels = first.copy()
    labels[strays] = len(usual) + distinct_keys(paired(first[strays], second[strays]))[1]
    return named(labels)


def scrambled(values: Array, salt: int) -> Array:
    """A uint32 for each value that looks random, and differs with the salt."""
    mixed = values.astype(np.uint32) + np.uint32(salt * 0x9E3779B9 & 0xFFFFFFFF)
    for factor in 0x7FEB352D, 0x846CA68B:
        mixed ^= mixed >> 16
        mixed *= np.uint32(factor)
    return mixed
