"""The super-network: ties between super-nodes, the gain of a merge, and the record of merges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, borrowing, kernel
from structclust.kernels.primitives import wide
from structclust.kernels.primitives.totals import run_starts
from structclust.kernels.similarity.cores import NONE


class Ties(NamedTuple):
    """Bundles of edges between pairs of super-nodes."""

    sources: Array
    targets: Array
    similarity: Array
    """int32: the largest σ in the bundle."""

    mass: Array
    """int64: the sum of σ, which the paper calls US."""

    def take(self, positions: Array) -> "Ties":
        return Ties(*(column[positions] for column in self))


class Nodes(NamedTuple):
    """Facts about super-nodes."""

    strength: Array
    """int64: DS, without σ(u,u)."""

    size: Array
    """int64: members."""

    block: Array
    """int64: the largest σ to a retired super-node. The node is in no dense pair below that."""


class Merges(NamedTuple):
    """A super-node is named by its smallest member. For each name: the merge that ended it."""

    into: Array
    """int32: the new name, or NONE."""

    round: Array
    density: Array
    gain: Array
    size: Array

    def take(self, positions: Array | slice) -> "Merges":
        return Merges(*(column[positions] for column in self))


def no_merges(count: int) -> Merges:
    rounds, densities = np.zeros((2, count), np.int32)
    return Merges(
        np.full(count, NONE, np.int32), rounds, densities, np.zeros(count), np.zeros(count, np.int64)
    )


def bundle(parts: Sequence[Ties]) -> Ties:
    """One tie for each pair, sorted by source and then by target."""
    ties = Ties(*map(np.concatenate, zip(*parts, strict=True)))
    keys = ties.sources.astype(np.int64) << 32 | ties.targets
    order = np.argsort(keys)
    runs = run_starts(keys[order])
    return Ties(
        ties.sources[order[runs]],
        ties.targets[order[runs]],
        np.maximum.reduceat(ties.similarity[order], runs),
        np.add.reduceat(ties.mass[order], runs),
    )


@borrowing
def gain(inside: int, cross: wide.Wide, total: int) -> float:
    """The rise in Qs from merging a group, from Σ US and Σ DS·DS over its pairs. The sign is exact."""
    if total == 0:
        return 0.0
    return 2.0 * wide.difference(wide.multiply(inside, total), cross) / (float(total) * float(total))


@kernel
def group_gains(groups: Array, strength: Array, inside: Array, total: int) -> Array:
    """The gain of each group. Super-node i is in `groups[i]`; `inside` is each group's Σ US."""
    sums, crosses = np.zeros(inside.size, np.int64), np.zeros((inside.size, 2), np.uint64)
    for i, group in enumerate(groups):
        cross = (crosses[group, 0], crosses[group, 1])
        crosses[group, 0], crosses[group, 1] = wide.add(cross, wide.multiply(sums[group], strength[i]))
        sums[group] += strength[i]
    gains = np.empty(inside.size)
    for group in range(inside.size):
        gains[group] = gain(inside[group], (crosses[group, 0], crosses[group, 1]), total)
    return gains
