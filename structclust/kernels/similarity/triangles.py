"""σ of a whole unweighted graph with long lists, by counting triangles from their lowest corner.

Vertices are ranked by degree, and a vertex's *upper list* has only the neighbours above it. No upper
list is longer than √(2 × edges). Take an edge from u down to v, and a common neighbour w. If w is
above v, it is in v's upper list. Otherwise v is in w's. So the upper lists of u's lower neighbours
tell all that u needs, and no thread counts for another.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import stable_order, starts_of
from structclust.kernels.jit import Array, borrowing, inline, opaque, prefetch
from structclust.kernels.primitives.lookup import take
from structclust.kernels.similarity.marks import prefetch_run
from structclust.kernels.similarity.measures import from_count
from structclust.kernels.threads import CACHE_SIZED, MOST_SHARES, in_shares, over_rows, row_slices

PAYING_LENGTH = 200
"""From this mean length of an edge's shorter list on, ranking saves more than it costs."""

_SAMPLE = 1024
_LISTS_AHEAD = 8
_UNROLLED = 4


class _Ranked(NamedTuple):
    """The graph with ranks for vertex numbers, which has the busiest vertices together in the cache."""

    starts: Array
    middles: Array
    """Where each upper list begins. It ends with the whole list."""

    neighbours: Array
    similarity: Array


def triangles_pay(starts: Array, neighbours: Array) -> bool:
    entries = np.linspace(0, len(neighbours), min(_SAMPLE, len(neighbours)), endpoint=False).astype(np.int64)
    u, v = np.searchsorted(starts, entries, side="right") - 1, neighbours[entries]
    shorter = np.minimum(starts[u + 1] - starts[u], starts[v + 1] - starts[v])
    return bool(shorter.sum() > PAYING_LENGTH * len(entries))


def by_triangles(starts: Array, neighbours: Array, measure: int) -> Array:
    """σ of each entry. Cost: Σ of the squared lengths of the upper lists."""
    degrees = np.diff(starts).astype(np.int32)
    order, ranks = stable_order(degrees), np.empty_like(degrees)
    ranks[order] = np.arange(len(order), dtype=np.int32)
    room = np.empty_like(order), np.empty_like(neighbours), np.empty_like(neighbours)
    graph = _Ranked(starts_of(degrees[order]), *room)
    values = take(ranks, neighbours, 0)  # An entry has its neighbour's rank until it has its σ.

    def rank_lists(start: int, stop: int) -> None:
        keys = np.empty(graph.starts[stop] - graph.starts[start], np.int64)
        _keys(start, stop, order, starts, values, graph, keys)
        keys.sort()
        graph.neighbours[graph.starts[start] : graph.starts[stop]] = keys

    def count(spans: Iterator[tuple[int, int]]) -> None:
        cells, slots = np.zeros(len(ranks), np.uint32), np.empty(degrees.max(initial=0), np.int64)
        for start, stop in spans:
            _from_above(start, stop, graph, measure, cells, slots)

    def restore(spans: Iterator[tuple[int, int]]) -> None:
        cells = np.empty(len(ranks), np.int32)
        for start, stop in spans:
            _restore(start, stop, order, starts, graph, cells, values)

    over_rows(rank_lists, graph.starts, per_thread=4 * CACHE_SIZED)
    # All threads' cells together take no more memory than the lists, or than a few arrays of vertices.
    most = max(MOST_SHARES, len(neighbours) // (len(ranks) + 1))
    for step in (count, restore):
        in_shares(step, row_slices(graph.starts, 4 * CACHE_SIZED), most)
    return values


@inline
def _prefetch_later_lists(u: int, stop: int, order: Array, starts: Array, values: Array) -> None:
    """The given lists of the ranks after u lie all over memory."""
    prefetch(starts, order[min(u + 2 * _LISTS_AHEAD, stop - 1)])
    prefetch(values, starts[order[min(u + _LISTS_AHEAD, stop - 1)]])


@borrowing
def _keys(
    start: int, stop: int, order: Array, starts: Array, values: Array, graph: _Ranked, keys: Array
) -> None:
    """A key of rank and neighbour for each entry of these ranks. Fills in `middles`."""
    for u in range(start, stop):
        _prefetch_later_lists(u, stop, order, starts, values)
        given, at, lower = values[starts[order[u]] : starts[order[u] + 1]], graph.starts[u], 0
        made = keys[at - graph.starts[start] :]
        for i in range(given.size):
            made[i] = u << 32 | given[i]
            lower += given[i] < u
        graph.middles[u] = at + lower


@borrowing
def _from_above(start: int, stop: int, graph: _Ranked, measure: int, cells: Array, slots: Array) -> None:
    """σ of the edges that lead down from these ranks, in both their entries.

    A neighbour's cell is odd, and gains 2 with each triangle. The other cells are even and mean nothing.
    """
    starts, middles, neighbours, similarity = graph
    for u in range(start, stop):
        begin, middle, end = starts[u], middles[u], starts[u + 1]
        for at in range(np.uint64(begin), np.uint64(end)):
            cells[opaque(np.uint32(neighbours[at]))] = 1
        for at in range(begin, middle):
            far = np.uint32(neighbours[np.uint64(min(at + 2 * _LISTS_AHEAD, middle - 1))])
            prefetch(starts, far + 1)
            prefetch(middles, far)
            near = np.uint32(neighbours[np.uint64(min(at + _LISTS_AHEAD, middle - 1))])
            prefetch_run(neighbours, middles[near], starts[near + np.uint32(1)] - middles[near], 16)
            v = np.uint32(neighbours[np.uint64(at)])
            common, slot = _tally(neighbours, middles[v], starts[v + np.uint32(1)], u, cells)
            cells[v] += 2 * common
            # The entry holds v's degree until all triangles are counted.
            slots[at - begin], similarity[at] = slot, starts[v + np.uint32(1)] - starts[v]
        for at in range(begin, middle):
            prefetch(similarity, slots[min(at + 2 * _LISTS_AHEAD, middle - 1) - begin])
            common = np.int64(cells[np.uint32(neighbours[at])]) >> 1
            value = from_count(common, end - begin, similarity[at], measure)
            similarity[at] = similarity[slots[at - begin]] = value
        for at in range(np.uint64(begin), np.uint64(end)):
            cells[opaque(np.uint32(neighbours[at]))] = 0


@borrowing
def _tally(ranks: Array, at: int, end: int, own: int, cells: Array) -> tuple[int, int]:
    """Count the odd cells of these ranks, and add 2 to those below `own`. Also gives the entry of that.

    Rows are taken by rising rank, so the cells above `own` have gained nothing yet.
    """
    odd = 0
    while at + _UNROLLED < end and ranks[np.uint64(at + _UNROLLED - 1)] < own:
        for step in range(_UNROLLED):
            odd += _visit(ranks, at + step, cells)
        at += _UNROLLED
    while ranks[np.uint64(at)] < own:
        odd += _visit(ranks, at, cells)
        at += 1
    rest = at + 1 + (end - at - 1) % _UNROLLED
    for above in range(at + 1, rest):
        odd += opaque(np.int64(cells[np.uint32(ranks[np.uint64(above)])]))
    for above in range(rest, end, _UNROLLED):
        for step in range(_UNROLLED):
            odd += opaque(np.int64(cells[np.uint32(ranks[np.uint64(above + step)])]))
    return odd, at


@borrowing
def _visit(ranks: Array, at: int, cells: Array) -> int:
    rank = np.uint32(ranks[np.uint64(at)])
    cell = opaque(np.int64(cells[rank]))
    cells[rank] = cell + 2
    return int(cell & 1)


@borrowing
def _restore(
    start: int, stop: int, order: Array, starts: Array, graph: _Ranked, cells: Array, values: Array
) -> None:
    """Put σ in place of the ranks in `values`."""
    for u in range(start, stop):
        _prefetch_later_lists(u, stop, order, starts, values)
        for at in range(np.uint64(graph.starts[u]), np.uint64(graph.starts[u + 1])):
            cells[opaque(np.uint32(graph.neighbours[at]))] = graph.similarity[at]
        for at in range(np.uint64(starts[order[u]]), np.uint64(starts[order[u] + 1])):
            values[at] = cells[opaque(np.uint32(values[at]))]
