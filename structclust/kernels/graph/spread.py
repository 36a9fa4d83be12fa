"""How each vertex's weight is spread over its edges."""

import math

from structclust.kernels.jit import Array, borrowing


@borrowing
def spread_sums(starts: Array, weights: Array, vertex_count: int) -> tuple[float, float, float, float]:
    """Four sums over the rows: of the weights, of their squares, of the heaviest, and of a deviation.

    That is the deviation of a row's weights to all other vertices, most of which are 0, times √n. Without
    `weights` every entry has 1. One pass over the weights.
    """
    total = squares = heaviest = deviation = 0.0
    for row in range(starts.size - 1):
        strength = squared = float(starts[row + 1] - starts[row])
        most = min(strength, 1.0)
        if weights.size:
            strength = squared = most = 0.0
            for entry in range(starts[row], starts[row + 1]):
                weight = float(weights[entry])
                strength, squared, most = strength + weight, squared + weight * weight, max(most, weight)
        total, squares, heaviest = total + strength, squares + squared, heaviest + most
        deviation += math.sqrt(max(squared - strength * strength / max(vertex_count - 1, 1), 0.0))
    return total, squares, heaviest, deviation
