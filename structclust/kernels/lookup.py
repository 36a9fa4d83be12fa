"""Look-ups in loops of their own, in which many reads wait for memory at once."""

import numpy as np

from structclust.kernels import lanes
from structclust.kernels.jit import Array, kernel
from structclust.kernels.lanes import WIDTH
from structclust.kernels.threads import in_parallel, slices


def take(values: Array, positions: Array, missing: int) -> Array:
    """`values[positions]` for int32 or int64 values, with `missing` for a negative position."""
    taken, positions = np.empty(len(positions), values.dtype), np.ascontiguousarray(positions, np.int32)
    fill, values = take_into if values.dtype == np.int32 else _take_longs, np.ascontiguousarray(values)
    in_parallel(fill, [(values, positions[a:b], missing, taken[a:b]) for a, b in slices(len(positions))])
    return taken


@kernel
def take_into(values: Array, positions: Array, missing: int, taken: Array) -> None:
    """All are int32, and `taken` may be `positions`."""
    for at in range(0, positions.size, WIDTH):
        present = lanes.within(at, positions.size)
        wanted = lanes.load(positions, at, present)
        found = present & (wanted >= 0)
        lanes.store(taken, at, lanes.where(found, lanes.gather(values, wanted, found), missing), present)


@kernel
def _take_longs(values: Array, positions: Array, missing: int, taken: Array) -> None:
    # Two loops, since one would branch at random.
    for i in range(positions.size if values.size else 0):
        taken[i] = values[np.uint64(max(positions[i], 0))]
    for i in range(positions.size):
        taken[i] = missing if positions[i] < 0 else taken[i]
