"""NMI, AMI and ARI of two partitions.

They depend only on how often each count occurs among the cells and the margins of the contingency
table. A table of n vertices has fewer than √(2n) distinct counts, so that is all that is collected.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array

Histogram = Mapping[int, int]
"""How many groups there are of each size."""


_NEGLIGIBLE = 1e-20
"""A tail ends where its terms fall below this share of the likeliest."""

_TERMS_AT_ONCE = 1 << 20


class Histograms(NamedTuple):
    cells: Histogram
    found: Histogram
    true: Histogram


def partition_scores(histograms: Histograms) -> dict[str, float | None]:
    """`nmi` and `ami`, normalised by the mean of the entropies, and `ari`. None without any vertex."""
    vertices = sum(size * groups for size, groups in histograms.cells.items())
    if not vertices:
        return dict.fromkeys(("nmi", "ami", "ari"))
    if histograms.cells == histograms.found == histograms.true:
        # Equal partitions, which include the trivial ones where the formulas divide by zero.
        return dict.fromkeys(("nmi", "ami", "ari"), 1.0)

    joint, found, true = (_entropy(histogram, vertices) for histogram in histograms)
    # Python's integers keep the pair counts exact, whose products outgrow int64 at 80,000 vertices.
    in_both, in_found, in_true = map(_pairs, histograms)
    pairs, chance = math.comb(vertices, 2), in_found * in_true
    mutual, mean = found + true - joint, (found + true) / 2
    expected = _expected_information(histograms.found, histograms.true, vertices)
    return {
        "nmi": max(0.0, mutual / mean),
        "ami": (mutual - expected) / (mean - expected),
        "ari": 2 * (in_both * pairs - chance) / ((in_found + in_true) * pairs - 2 * chance),
    }


def _expected_information(found: Histogram, true: Histogram, vertices: int) -> float:
    """The mean mutual information over all shuffles of the vertices.

    What two groups share is hypergeometric. Its terms follow from each other, outwards from the likeliest,
    so the cost is a few standard deviations for each pair of distinct sizes, and no factorial is needed.
    """
    ours, theirs = (np.array(sorted(side.items()), np.float64) for side in (found, true))
    sizes, other_sizes = np.repeat(ours[:, :1], len(theirs), axis=0), np.tile(theirs[:, :1], (len(ours), 1))

    def information(shared: Array, a: Array, b: Array) -> Array:
        return shared * np.log(vertices * np.maximum(shared, 1) / (a * b))

    likeliest = np.floor((sizes + 1) * (other_sizes + 1) / (vertices + 2))
    mass, total = np.ones(len(sizes)), information(likeliest, sizes, other_sizes)[:, 0]
    for step in (1, -1):
        pairs, reached, chances, width = np.arange(len(sizes)), likeliest, np.ones_like(sizes), 1
        while len(pairs):
            width = max(1, min(2 * width, _TERMS_AT_ONCE // len(pairs)))
            a, b, shared = sizes[pairs], other_sizes[pairs], reached + step * np.arange(1, width + 1)
            upper = shared + (step < 0)
            rise, fall = (a - upper + 1) * (b - upper + 1), upper * (vertices - a - b + upper)
            chances = chances * np.cumprod(rise / fall if step > 0 else fall / rise, axis=1)
            mass[pairs] += chances.sum(axis=1)
            total[pairs] += (chances * information(shared, a, b)).sum(axis=1)
            going = chances[:, -1] > _NEGLIGIBLE
            pairs, reached, chances = pairs[going], shared[going, -1:], chances[going, -1:]
    return float((np.outer(ours[:, 1], theirs[:, 1]).ravel() * total / mass).sum() / vertices)


def _entropy(histogram: Histogram, vertices: int) -> float:
    return (
        math.fsum(groups * size * math.log(vertices / size) for size, groups in histogram.items()) / vertices
    )


def _pairs(histogram: Histogram) -> int:
    return sum(groups * math.comb(size, 2) for size, groups in histogram.items())
