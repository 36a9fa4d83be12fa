"""The maximum spanning forest, by Borůvka's algorithm: every tree takes its best edge, again and again.

Edges are ordered by falling level, then by their smaller end, then by their larger. The order is
total, so the forest is unique, however the edges were split up on the way.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.graph.components import number_sets, unite
from structclust.kernels.jit import Array, borrowing, kernel, prefetch
from structclust.kernels.primitives import lanes
from structclust.kernels.primitives.lanes import WIDTH
from structclust.kernels.primitives.lookup import look_up, take
from structclust.kernels.similarity.boruvka import Open, boruvka
from structclust.kernels.similarity.cores import NONE, Attraction
from structclust.kernels.similarity.links import Links, by_falling_level
from structclust.kernels.threads import CACHE_SIZED, over_rows

_SAMPLE = 4096
_BATCH_PER_TREE = 24
"""Enough edges to connect most trees, so that few passes over the lists are needed."""

_SMALLEST_BATCH = 1 / 64
"""As a share of the edges. It doubles with each pass."""

_LOOK_AHEAD = 32


def spanning_forest(rows: Rows, similarity: Array, caps: Array, attraction: Attraction) -> Links:
    """The forest under min(cap(u), cap(v), σ) > 0, unsorted. Of a shard, edges that include its part of it.

    `caps` is aligned with the halo, and `attraction` is under those caps: its partners are the first round.
    """
    parent = np.arange(len(caps), dtype=np.int32)
    pairs = over_rows(_pair_up, rows.starts, rows.offset, caps, attraction, parent)
    return _joined(rows, [*pairs, *_batches(rows, similarity, caps, *number_sets(parent))])


def forest_between(rows: Rows, similarity: Array, caps: Array, trees: Array, count: int) -> Links:
    """What the forest lacks, given the tree that each position of the halo is in: an int32 below `count`."""
    return _joined(rows, [*_batches(rows, similarity, caps, trees, count)])


def _batches(rows: Rows, similarity: Array, caps: Array, trees: Array, count: int) -> Iterator[Links]:
    """Edges come in batches of falling level, so most light ones are closed by their turn."""
    sample, whole = _sample(rows, similarity, caps), len(caps) == len(rows.starts) - 1
    floor, least = None, _SMALLEST_BATCH
    while floor != 1:
        share = 2 * min(_BATCH_PER_TREE * count, len(caps)) / max(len(similarity), 1)
        floor, giant = _floor(sample, trees, max(share, least)), _giant(sample, trees) if whole else NONE
        parent = np.arange(count, dtype=np.int32)
        search = rows, similarity, caps, trees, floor, giant
        yield boruvka(over_rows(_open_edges, rows.starts, *search, per_thread=CACHE_SIZED), parent)
        if floor != 1:
            merged, count = number_sets(parent)
            trees, least = take(merged, trees, NONE), 2 * least


def _joined(rows: Rows, parts: Sequence[Links]) -> Links:
    """The parts end to end, with vertex numbers in place of positions in the halo."""
    sources, targets, levels = map(np.concatenate, zip(*parts, strict=True))
    if len(rows.halo) and rows.halo[-1] >= len(rows.halo):
        sources, targets = rows.halo[sources], rows.halo[targets]
    return Links(sources, targets, levels)


def merge_forests(forests: Sequence[Links], vertex_count: int) -> Links:
    """The forest of the union of these, by Kruskal's algorithm, which here needs far less memory."""
    ordered = by_falling_level(forests, ends_below=vertex_count)
    count = _kruskal(ordered, np.arange(vertex_count, dtype=np.int32))
    return Links(*(column[:count].copy() for column in ordered))


def _sample(rows: Rows, similarity: Array, caps: Array) -> Links:
    """Evenly spaced entries, by falling level."""
    entries = np.linspace(0, len(similarity), min(_SAMPLE, len(similarity)), endpoint=False).astype(np.int64)
    u, v = rows.offset + np.searchsorted(rows.starts, entries, side="right") - 1, rows.neighbours[entries]
    levels = np.minimum(np.minimum(caps[u], caps[v]), similarity[entries])
    return Links(u, v, levels).take(np.argsort(-levels))


def _floor(sample: Links, trees: Array, share: float) -> int:
    """The level down to which about this share of all edges lies between different `trees`."""
    levels, rank = (
        sample.levels[trees[sample.sources] != trees[sample.targets]],
        int(share * len(sample.levels)),
    )
    return max(1, int(levels[rank])) if rank < len(levels) else 1


def _giant(sample: Links, trees: Array) -> int:
    """The tree that has most of the entries, or NONE. Its edges are cheaper to find from their other ends."""
    found, entries = np.unique(trees[sample.sources], return_counts=True)
    return int(found[entries.argmax()]) if 2 * entries.max(initial=0) > entries.sum() else NONE


@kernel
def _pair_up(start: int, stop: int, offset: int, caps: Array, attraction: Attraction, parent: Array) -> Links:
    """The edges from these rows to their partners, each once. The partners become their parents."""
    room = stop - start
    links = Links(np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.int32))
    count, partners = 0, attraction.partners
    for row in range(start, stop):
        u, v = offset + row, partners[row]
        prefetch(partners, max(partners[min(row + _LOOK_AHEAD, stop - 1)] - offset, row))
        if v != NONE:
            mutual = partners[min(max(v - offset, row), partners.size - 1)] == u
            keeps = not (mutual and v - offset < partners.size)
            parent[u] = v if keeps else u
            links.sources[count], links.targets[count] = min(u, v), max(u, v)
            links.levels[count] = min(caps[u], attraction.levels[row])
            count += keeps
    return Links(links.sources[:count], links.targets[:count], links.levels[:count])


@kernel
def _open_edges(
    start: int, stop: int, rows: Rows, similarity: Array, caps: Array, trees: Array, floor: int, giant: int
) -> Open:
    """The edges of these rows, from the level `floor` up, whose ends lie in different `trees`.

    The rows of the tree `giant` are passed over. If there is one, the others' edges may come twice.
    """
    room = rows.starts[stop] - rows.starts[start]
    us, vs, levels = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.int32)
    heavy = 0
    for row in range(start, stop):
        u = rows.offset + row
        if caps[u] >= floor and trees[u] != giant:
            for at in range(rows.starts[row], rows.starts[row + 1], WIDTH):
                present = lanes.within(at, rows.starts[row + 1])
                v, sigma = lanes.load(rows.neighbours, at, present), lanes.load(similarity, at, present)
                chosen = (sigma >= floor) & (v > (u if giant == NONE else -1))
                heavy = lanes.append((us, vs, levels), heavy, (u, v, lanes.minimum(sigma, caps[u])), chosen)

    # Each look-up has a loop of its own, in which many can wait for memory at once.
    these, those = np.empty(heavy, np.int32), np.empty(heavy, np.int32)
    look_up(trees, us[:heavy], these)
    look_up(trees, vs[:heavy], those)
    columns, apart = (us, vs, levels, these, those), 0
    for at in range(0, heavy, WIDTH):
        present = lanes.within(at, heavy)
        a, b = lanes.load(us, at, present), lanes.load(vs, at, present)
        this, that = lanes.load(these, at, present), lanes.load(those, at, present)
        apart = lanes.append(
            columns, apart, (a, b, lanes.load(levels, at, present), this, that), this != that
        )
    far_caps, count = np.empty(apart, np.int32), 0
    look_up(caps, vs[:apart], far_caps)
    for at in range(0, apart, WIDTH):
        present = lanes.within(at, apart)
        a, b = lanes.load(us, at, present), lanes.load(vs, at, present)
        this, that = lanes.load(these, at, present), lanes.load(those, at, present)
        level = lanes.minimum(lanes.load(levels, at, present), lanes.load(far_caps, at, present))
        edges = lanes.minimum(a, b), lanes.maximum(a, b), level, this, that
        count = lanes.append(columns, count, edges, level >= floor)
    return Open(
        us[:count].copy(),
        vs[:count].copy(),
        levels[:count].copy(),
        these[:count].copy(),
        those[:count].copy(),
    )


@borrowing
def _kruskal(links: Links, parent: Array) -> int:
    """Move to the front the links that, taken in order, join two trees of `parent`, and count them."""
    sources, targets, levels = links
    count = 0
    for i in range(levels.size):
        if i + 2 * _LOOK_AHEAD < levels.size:
            prefetch(parent, sources[i + 2 * _LOOK_AHEAD])
            prefetch(parent, targets[i + 2 * _LOOK_AHEAD])
            prefetch(parent, parent[sources[i + _LOOK_AHEAD]])
            prefetch(parent, parent[targets[i + _LOOK_AHEAD]])
        u, v = sources[i], targets[i]
        sources[count], targets[count], levels[count] = u, v, levels[i]
        count += unite(parent, u, v)
    return count
