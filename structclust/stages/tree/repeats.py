"""Sets apart the clusters that are the same at every level from some level up, and have no edge out.

A graph of identities has millions. Surveying them only up to that level, and then repeating their rows,
saves most of the time and memory that they would take.
"""

from collections.abc import Iterator

import numpy as np

from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.primitives.lookup import take
from structclust.kernels.similarity.cores import NONE
from structclust.kernels.tree.sweep import leaving
from structclust.stages.tree.dealing import Hand

LEAST_SHARE = 1 / 16
"""Of the vertices. Fewer do not repay a survey of their own, and wait for those of the next level."""


def groups(hand: Hand, large: Array) -> Iterator[tuple[int, Array | slice]]:
    """Groups of the hand's vertices, and how many levels each needs. Last is the rest, which needs all.

    `large` has the top level's large clusters, which are not whole here.
    """
    top, levels = hand.labels[-1], len(hand.labels)
    needed = np.zeros(len(top), np.int32)
    for level, labels in enumerate(hand.labels, 1):
        np.putmask(needed, labels != top, level)
    least = max(LEAST_SHARE * len(top), 1)
    names, clusters = ranked(top)
    heights = np.where((names == NONE) | np.isin(names, large), np.int32(levels), np.int32(0))
    np.maximum.at(heights, clusters, needed)
    if np.count_nonzero(heights[clusters] < levels - 1) >= least:
        heights[clusters[leaving(hand.lists, top)]] = levels
    needed, done = take(heights, clusters, 0), 0
    counts = np.bincount(needed, minlength=levels)
    for height in range(levels - 1):
        if counts[done : height + 1].sum() >= least:
            yield height + 1, np.flatnonzero((needed >= done) & (needed <= height))
            done = height + 1
    yield levels, np.flatnonzero(needed >= done) if done else slice(None)
