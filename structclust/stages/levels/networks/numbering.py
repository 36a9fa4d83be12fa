"""Numbers clusters in the order of their labels, and shares the numbers out by the work that each brings."""

from functools import partial
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Sharded
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import reduced
from structclust.stages.levels.networks.network import Network

IDLE, TOO_LARGE = -1, -2
"""In place of a number."""

MARKS_PER_SHARD = 8


class Numbering(NamedTuple):
    numbers: Sharded[Array]
    """For each label, where its node lies."""

    bounds: Array
    """Runs of numbers with about as much load each."""

    any_too_large: bool


def numbered(network: Network, loads: Sharded[tuple[Array, Array]], most: int = 1 << 62) -> Numbering:
    """From pairs of label and load, which may lie on any shard. A cluster without load is IDLE."""
    engine = network.engine
    own = network.compute(_own_loads, network.singletons, network.scatter(loads))
    # Before the job below, which then shares the loads as well.
    numbers = network.on_whole(partial(_numbers, most, 0), own) if network.is_seen_whole else None
    marks = engine.each(_marks, own, most, MARKS_PER_SHARD * network.shards)
    counts, sums, offsets = [np.zeros(1, np.int64)], [np.zeros(1, np.int64)], []
    for count, load, _ in marks:
        offsets.append(int(counts[-1][-1]))
        counts.append(count + counts[-1][-1])
        sums.append(load + sums[-1][-1])
    count, load = np.concatenate(counts), np.concatenate(sums)
    wanted = load[-1] * np.arange(1, network.shards) / network.shards
    bounds = np.array([0, *count[np.searchsorted((load[1:] + load[:-1]) / 2, wanted)], count[-1]])
    numbers = numbers or network.compute(_numbers, most, engine.distribute(offsets), own)
    return Numbering(numbers, bounds, any(too_large for *_, too_large in marks))


def _own_loads(nodes: Array, loads: tuple[Array, Array]) -> Array:
    return reduced(loads[0] - nodes[:1], loads[1], len(nodes))


def _marks(loads: Array, most: int, marks: int) -> tuple[Array, Array, bool]:
    """Some points of the curve from a count of clusters to their load, the last among them."""
    sums = np.cumsum(np.append(0, loads[(loads > 0) & (loads <= most)]))
    counts = np.searchsorted(sums, -(-sums[-1] * np.arange(1, marks + 1) // marks))
    return counts, sums[counts], bool((loads > most).any())


def _numbers(most: int, offset: int, loads: Array) -> Array:
    numbers = np.cumsum((loads > 0) & (loads <= most), dtype=np.int32) + np.int32(offset - 1)
    numbers[loads == 0], numbers[loads > most] = IDLE, TOO_LARGE
    return numbers
