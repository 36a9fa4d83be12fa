"""Borůvka's rounds on a batch of edges between trees, in the order that `forest` defines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.components import unite
from structclust.kernels.jit import Array, borrowing, kernel, prefetch
from structclust.kernels.primitives import lanes
from structclust.kernels.primitives.lanes import WIDTH
from structclust.kernels.primitives.lookup import look_up
from structclust.kernels.similarity.links import Links
from structclust.kernels.threads import MOST_SHARES, in_parallel, thread_count

_LOOK_AHEAD = 32
_LOW = 0xFFFFFFFF


class Open(NamedTuple):
    """Edges between different trees, the smaller end first. The two trees stand in either order."""

    sources: Array
    targets: Array
    levels: Array
    these: Array
    those: Array


def boruvka(batch: Sequence[Open], parent: Array) -> Links:
    """Unite the trees of `parent`, which start apart, along these edges, and give those that did it."""
    shares = min(thread_count(), MOST_SHARES, len(batch))
    parts = in_parallel(
        lambda share: Open(*map(np.concatenate, zip(*batch[share::shares], strict=True))), zip(range(shares))
    )
    taken = Links(*np.empty((3, len(parent)), np.int32))
    best, count = np.zeros((shares, len(parent), 2), np.int64), 0
    live = parent.copy()
    while any(left := in_parallel(_offer, [(part, parent, best[i]) for i, part in enumerate(parts)])):
        parts = [Open(*(column[:size] for column in part)) for part, size in zip(parts, left, strict=True)]
        live, count = _accept(live, best, parent, taken, count)
    return taken.take(slice(count))


@borrowing
def _offer(edges: Open, parent: Array, best: Array) -> int:
    """Move to the front the edges that `parent` leaves open, count them, and note each tree's best.

    A row of `best` packs an edge's level, source, target and other tree, so that the greater pair wins.
    """
    sources, targets, levels, these, those = edges
    look_up(parent, these, these)
    look_up(parent, those, those)
    count = 0
    for at in range(0, levels.size, WIDTH):
        present = lanes.within(at, levels.size)
        a, b = lanes.load(sources, at, present), lanes.load(targets, at, present)
        this, that = lanes.load(these, at, present), lanes.load(those, at, present)
        count = lanes.append(edges, count, (a, b, lanes.load(levels, at, present), this, that), this != that)
    for i in range(count):
        ahead = np.uint64(min(i + _LOOK_AHEAD, count - 1))
        prefetch(best, 2 * these[ahead])
        prefetch(best, 2 * those[ahead])
        major, minor = np.int64(levels[i]) << 32 | _LOW - sources[i], -np.int64(targets[i]) << 32
        for tree, other in ((these[i], those[i]), (those[i], these[i])):
            if major >= best[tree, 0] and (major > best[tree, 0] or minor > best[tree, 1]):
                best[tree, 0], best[tree, 1] = major, minor | other
    return count


@kernel
def _accept(live: Array, best: Array, parent: Array, taken: Links, count: int) -> tuple[Array, int]:
    """Unite along the best edge of each `live` tree, and add it to the `count` that are `taken`.

    Clears `best`, and points those trees at their roots. Gives the roots that may still have an edge.
    """
    offered = 0
    for i, tree in enumerate(live):
        prefetch(parent, best[0, live[min(i + _LOOK_AHEAD, live.size - 1)], 1] & _LOW)
        major = minor = 0
        for share in range(len(best)):
            if (best[share, tree, 0], best[share, tree, 1]) > (major, minor):
                major, minor = best[share, tree, 0], best[share, tree, 1]
            best[share, tree, 0] = best[share, tree, 1] = 0
        if major and unite(parent, tree, minor & _LOW):
            taken.sources[count], taken.targets[count] = _LOW - (major & _LOW), -(minor >> 32)
            taken.levels[count] = major >> 32
            count += 1
        live[offered] = tree
        offered += major != 0
    roots = 0
    for tree in live[:offered]:
        # Parents are smaller, and so point at their roots already.
        live[roots], parent[tree] = tree, parent[parent[tree]]
        roots += parent[tree] == tree
    return live[:roots], count
