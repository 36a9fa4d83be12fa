"""Look-ups in loops of their own, in which many reads wait for memory at once."""

import numpy as np

from structclust.kernels.jit import Array, borrowing, opaque, prefetch
from structclust.kernels.threads import in_parallel, slices

LOOK_AHEAD = 48
"""For a loop that does little but look up: a miss of the caches takes as long as so many steps."""

_UNROLLED, _FAR_AHEAD = 4, 128


def take(values: Array, positions: Array, missing: int) -> Array:
    """`values[positions]` for int32 or int64 values, with `missing` for a negative position."""
    taken, positions = np.empty(len(positions), values.dtype), np.ascontiguousarray(positions, np.int32)
    values = np.ascontiguousarray(values) if len(values) else np.zeros(1, values.dtype)
    in_parallel(take_into, [(values, positions[a:b], missing, taken[a:b]) for a, b in slices(len(positions))])
    return taken


@borrowing
def take_into(values: Array, positions: Array, missing: int, taken: Array) -> None:
    """`values` must not be empty, and `taken` may be `positions`."""
    last = positions.size - 1
    for i in range(positions.size):
        prefetch(values, positions[np.uint64(min(i + LOOK_AHEAD, last))])
        # By a mask, since a branch would go either way at random.
        negative = opaque(np.int64(positions[i]) >> 63)
        taken[i] = values[np.uint64(positions[i] & ~negative)] & ~negative | missing & negative


@borrowing
def look_up(values: Array, positions: Array, taken: Array) -> None:
    """`take_into` for positions that are never negative, in half the instructions."""
    foreseen = max(positions.size - _FAR_AHEAD, 0) // _UNROLLED * _UNROLLED
    for at in range(0, foreseen, _UNROLLED):
        for step in range(_UNROLLED):
            i = np.uint64(at + step)
            prefetch(values, positions[i + np.uint64(_FAR_AHEAD)])
            taken[i] = values[np.uint32(positions[i])]
    for at in range(foreseen, positions.size):
        taken[at] = values[opaque(positions[at])]
