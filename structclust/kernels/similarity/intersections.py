"""σ of a whole graph, by intersecting the lists at the ends of each edge.

Each edge is computed once, from the end with the longer list: that list is marked in a bitmap,
and the shorter is scanned against it. An edge so costs the smaller degree of its ends, however
large the other is.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, borrowing, prefetch
from structclust.kernels.primitives import lanes
from structclust.kernels.primitives.lanes import WIDTH
from structclust.kernels.primitives.lookup import LOOK_AHEAD, look_up
from structclust.kernels.similarity.marks import (
    clear_marks,
    count_marked,
    find_marked,
    note_ranks,
    prefetch_run,
    rank_of,
    set_marks,
)
from structclust.kernels.similarity.measures import Lists, from_count, from_sum, own_term, term
from structclust.kernels.threads import in_shares, row_slices, thread_count

_LISTS_AHEAD = 16
_CHUNK = 256


class _Batch(NamedTuple):
    """The edges whose longer list is among some rows, in the order of the entries. It has room to spare."""

    ends: Array
    """For each row, where its edges end."""

    begins: Array
    """int64: where the shorter list begins. After its scan, the edge's entry in it."""

    entries: Array
    """The edge's entry in the longer list, counted from the first of these rows. From here on, int32."""

    others: Array
    """The vertex of the shorter list."""

    shorter: Array
    longer: Array
    """The two lengths."""

    similarity: Array


def by_intersections(lists: Lists, measure: int) -> Array:
    """σ of each entry. Cost: Σ of the smaller degree over the edges."""
    starts, similarity = lists.starts, np.empty_like(lists.neighbours)
    degrees = np.diff(starts).astype(np.int32)
    # As many as there can be, so that a batch stays in the cache.
    spans = row_slices(starts, per_thread=len(similarity))
    room = max(max(starts[stop] - starts[start], stop - start) for start, stop in spans) + LOOK_AHEAD

    def compare(share: Iterator[tuple[int, int]]) -> None:
        marks = np.zeros(len(degrees) // 64 + 1, np.uint64)
        ranks, hits = np.empty(len(marks), np.int32), np.empty(_CHUNK, np.int64)
        batch = _Batch(*np.empty((2, room), np.int64), *np.empty((5, room), np.int32))
        for start, stop in share:
            count = _pick(start, stop, lists, degrees, batch)
            if lists.weights.size:
                _sum_shared(start, stop, lists, measure, batch, marks, ranks, hits)
            else:
                _count_common(start, stop, lists, measure, batch, marks)
            _hand_out(count, starts[start], batch, similarity)

    in_shares(compare, spans, thread_count())
    return similarity


@borrowing
def _pick(start: int, stop: int, lists: Lists, degrees: Array, batch: _Batch) -> int:
    """Fill the batch, all but its σ, and count its edges. Of equal lists, the later is the longer."""
    starts, first, around, count = lists.starts, lists.starts[start], batch.similarity, 0
    look_up(degrees, lists.neighbours[first : starts[stop]], around)
    columns = batch.entries, batch.others, batch.shorter, batch.longer
    for u in range(start, stop):
        for at in range(starts[u], starts[u + 1], WIDTH):
            present, own = lanes.within(at, starts[u + 1]), degrees[u]
            v, degree = lanes.load(lists.neighbours, at, present), lanes.fetch(around, at - first, present)
            chosen = present & ((degree < own) | (degree == own) & (v < u))
            count = lanes.append(columns, count, (lanes.counting_from(at - first), v, degree, own), chosen)
        batch.ends[u - start] = count
    for i in range(count, count + LOOK_AHEAD):
        batch.begins[i] = batch.others[i] = batch.shorter[i] = 0
    look_up(starts, batch.others[:count], batch.begins)
    return count


@borrowing
def _count_common(start: int, stop: int, lists: Lists, measure: int, batch: _Batch, marks: Array) -> None:
    starts, neighbours, begins, sizes, done = lists.starts, lists.neighbours, batch.begins, batch.shorter, 0
    for u in range(start, stop):
        if batch.ends[u - start] > done:
            set_marks(marks, neighbours, starts[u], starts[u + 1])
            for edge in range(done, batch.ends[u - start]):
                i, ahead = np.uint64(edge), np.uint64(edge + _LISTS_AHEAD)
                prefetch_run(neighbours, begins[ahead], sizes[ahead], 16)
                batch.similarity[i], begins[i] = count_marked(marks, neighbours, begins[i], sizes[i], u)
            clear_marks(marks, neighbours, starts[u], starts[u + 1])
            done = batch.ends[u - start]
    for edge in range(done):
        batch.similarity[edge] = from_count(batch.similarity[edge], batch.longer[edge], sizes[edge], measure)


@borrowing
def _sum_shared(
    start: int, stop: int, lists: Lists, measure: int, batch: _Batch, marks: Array, ranks: Array, hits: Array
) -> None:
    starts, neighbours, weights, begins, done = lists.starts, lists.neighbours, lists.weights, batch.begins, 0
    for u in range(start, stop):
        set_marks(marks, neighbours, starts[u], starts[u + 1])
        note_ranks(ranks, neighbours, starts[u], starts[u + 1])
        for edge in range(done, batch.ends[u - start]):
            i, ahead = np.uint64(edge), np.uint64(edge + _LISTS_AHEAD)
            prefetch_run(neighbours, begins[ahead], batch.shorter[ahead], 16)
            prefetch_run(weights, begins[ahead], batch.shorter[ahead], 8)
            prefetch(lists.scales, batch.others[ahead])
            prefetch(lists.norms, batch.others[ahead])
            v, finish = batch.others[i], begins[i] + batch.shorter[i]
            u_scale, v_scale = lists.scales[u], lists.scales[v]
            shared = own_term(weights[starts[start] + batch.entries[i]], u_scale, v_scale, measure)
            for begin in range(begins[i], finish, _CHUNK):
                count, before = find_marked(marks, neighbours, begin, min(begin + _CHUNK, finish), u, hits)
                begins[i] += before
                for hit in range(count):
                    at = np.uint64(hits[np.uint64(hit)])
                    ours = weights[np.uint64(starts[u] + rank_of(marks, ranks, neighbours[at]))]
                    shared += term(ours * u_scale, weights[at] * v_scale, measure)
            batch.similarity[i] = from_sum(shared, lists.norms[u], lists.norms[v], measure)
        clear_marks(marks, neighbours, starts[u], starts[u + 1])
        done = batch.ends[u - start]


@borrowing
def _hand_out(count: int, first: int, batch: _Batch, similarity: Array) -> None:
    """Write each σ to both its entries."""
    own = similarity[first:]
    for i in range(count):
        prefetch(similarity, batch.begins[np.uint64(i + LOOK_AHEAD)])
        own[np.uint32(batch.entries[i])] = similarity[np.uint64(batch.begins[i])] = batch.similarity[i]
