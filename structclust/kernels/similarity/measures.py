"""Structural similarity σ, in billionths: its measures, and the lists that it is computed from."""

import math
from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, borrowing, inline
from structclust.kernels.threads import over_rows

SCALE = 1_000_000_000
"""σ = 1. Similarities are integers, so that ties are exact and sums do not depend on order."""

COSINE, JACCARD, MIN = range(3)
MEASURES = {"cosine": COSINE, "jaccard": JACCARD, "min": MIN}

UNKNOWN = -1


class Lists(NamedTuple):
    """Adjacency lists of the vertices from `first` on. Lists that are not needed may be empty."""

    first: int
    starts: Array
    neighbours: Array
    """int32 vertex numbers, ascending within a list."""

    weights: Array
    """float64 for each entry. Empty if the graph is unweighted."""

    scales: Array
    """A power of two for each list. Weights are multiplied by it, which is exact, lest sums overflow."""

    norms: Array
    """Σ w² (cosine) or Σ w over Γ(u), of the scaled weights."""


def prepare(first: int, starts: Array, neighbours: Array, weights: Array, measure: int) -> Lists:
    size = len(starts) - 1 if weights.size else 0
    lists = Lists(first, starts, neighbours, weights, np.empty(size), np.empty(size))
    if weights.size:
        over_rows(_measure_lists, starts, lists, measure)
    return lists


@borrowing
def _measure_lists(start: int, stop: int, lists: Lists, measure: int) -> None:
    """Fill in `scales` and `norms`."""
    weights = lists.weights
    for row in range(start, stop):
        largest = 1.0
        for entry in range(lists.starts[row], lists.starts[row + 1]):
            largest = max(largest, weights[entry])
        # Minima compare the weights of two lists, so these need one scale for all.
        scale = math.ldexp(1.0, -math.frexp(largest)[1]) if measure == COSINE else 2.0**-64
        norm = scale * scale if measure == COSINE else scale
        for entry in range(lists.starts[row], lists.starts[row + 1]):
            weight = weights[entry] * scale
            norm += weight * weight if measure == COSINE else weight
        lists.scales[row], lists.norms[row] = scale, norm


@inline
def from_count(common: int, u_degree: int, v_degree: int, measure: int) -> float:
    """σ, as a whole number, of an unweighted edge whose ends have so many other neighbours in common."""
    return float(np.rint(SCALE * _ratio(common + 2.0, u_degree + 1.0, v_degree + 1.0, measure)))


@inline
def from_sum(shared: float, u_norm: float, v_norm: float, measure: int) -> float:
    """σ, as a whole number, of a weighted edge. `shared` is its `own_term` and then the other terms."""
    return float(np.rint(SCALE * min(_ratio(shared, u_norm, v_norm, measure), 1.0)))


@inline
def own_term(weight: float, u_scale: float, v_scale: float, measure: int) -> float:
    """What the two ends themselves add."""
    return 2.0 * (weight * u_scale * v_scale if measure == COSINE else min(weight, 1.0) * u_scale)


@inline
def term(a: float, b: float, measure: int) -> float:
    """What a common neighbour adds. Add them in the order of the ids, so the sum is the same everywhere."""
    return a * b if measure == COSINE else min(a, b)


@inline
def _ratio(shared: float, u_norm: float, v_norm: float, measure: int) -> float:
    if measure == COSINE:
        # One root of one quotient, so that equal fractions give equal doubles.
        return math.sqrt(shared * shared / (u_norm * v_norm))
    if measure == JACCARD:
        return shared / (u_norm + v_norm - shared)
    return shared / min(u_norm, v_norm)
