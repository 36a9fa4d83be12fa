"""Look-ups in loops of their own, in which many reads wait for memory at once."""

import numpy as np

from structclust.kernels.jit import Array, kernel
from structclust.kernels.threads import in_parallel, slices


def take(values: Array, positions: Array, missing: int) -> Array:
    """`values[positions]`, with `missing` for a negative position."""
    taken = np.empty(len(positions), values.dtype)
    spans = [slice(*span) for span in slices(len(positions))]
    in_parallel(take_into, [(values, positions[span], missing, taken[span]) for span in spans])
    return taken


@kernel
def take_into(values: Array, positions: Array, missing: int, taken: Array) -> None:
    for i in range(positions.size):
        taken[i] = values[np.uint64(max(positions[i], 0))] if values.size else missing
    for i in range(positions.size):
        taken[i] = missing if positions[i] < 0 else taken[i]
