"""The super-node that each part has shrunk to, while the families play out their merges one by one."""

import numpy as np

from structclust.kernels.jit import Array, borrowing, inline, kernel, prefetch
from structclust.kernels.primitives import wide
from structclust.kernels.shrink.network import Merges, Nodes, gain
from structclust.kernels.shrink.parts import Parts
from structclust.kernels.threads import in_parallel, slices

# A part's row: when it is ready, or 0 for never, and the super-node that it is.
READY, NAME, STRENGTH, SIZE, BLOCK = range(5)
END = WAITING = -1
_LOOK_AHEAD = 24


def first_states(parts: Parts, nodes: Nodes, ready: int) -> Array:
    """A row for each part, of which only the leaves are ready."""
    states = np.zeros((parts.members[-1], 5), np.int64)
    in_parallel(
        _place_leaves, [(*span, parts.leaves, nodes, ready, states) for span in slices(len(parts.leaves))]
    )
    return states


@borrowing
def _place_leaves(start: int, stop: int, leaves: Array, nodes: Nodes, ready: int, states: Array) -> None:
    for name in range(start, stop):
        prefetch(states, leaves[min(name + _LOOK_AHEAD, stop - 1)] * states.shape[1])
        part = leaves[name]
        if part >= 0:
            states[part, READY], states[part, NAME] = ready, name
            states[part, STRENGTH], states[part, SIZE] = nodes.strength[name], nodes.size[name]
            states[part, BLOCK] = nodes.block[name]


@borrowing
def prefetch_records(parts: Parts, states: Array, family: int, merges: Merges) -> None:
    """Start loading what a family some way after this one will probably write, which lies all over memory."""
    later = min(family + _LOOK_AHEAD, parts.level.size - 1)
    first, whole = parts.members[later], parts.whole[later] * states.shape[1]
    prefetch(states, whole)
    prefetch(states, whole + BLOCK)
    lost = max(states[first, NAME], states[first + 1, NAME])
    prefetch(merges.into, lost)
    prefetch(merges.round, lost)
    prefetch(merges.density, lost)
    prefetch(merges.gain, lost)
    prefetch(merges.size, lost)


@inline
def pair_gain(parts: Parts, states: Array, first: int, total: int) -> float:
    """The rise in Qs from merging a family of two, of which this is the first part."""
    mass = 0
    for tie in range(parts.starts[first], parts.starts[first + 1]):
        mass += parts.mass[tie]
    return gain(mass, wide.multiply(states[first, STRENGTH], states[first + 1, STRENGTH]), total)


@kernel
def sort_arrivals(values: Array, count: int) -> None:
    """Most families are small, for which the general sort would spend its time setting up."""
    if count > 16:
        values[:count].sort()
        return
    for i in range(1, count):
        for at in range(i, 0, -1):
            values[at - 1], values[at] = min(values[at - 1], values[at]), max(values[at - 1], values[at])
