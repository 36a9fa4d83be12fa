"""σ between the lists of two shards, in memory that follows those lists alone.

The shorter list of an edge is compared with 32 entries of the longer at a time, and stretches of
the longer that cannot match are skipped by bisection.
"""

from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.jit import Array, borrowing, prefetch
from structclust.kernels.primitives import lanes
from structclust.kernels.primitives.lanes import WIDTH
from structclust.kernels.similarity.measures import UNKNOWN, Lists, from_count, from_sum, own_term, term

_LOOK_AHEAD = 16


class Meeting(NamedTuple):
    """Edges in the order of the guest's entries. All int32."""

    guest_entries: Array
    host_entries: Array
    similarity: Array


def lists_of(starts: Array, values: Array, rows: Array) -> Array:
    """The per-entry `values` of these rows, end to end."""
    packed = starts_of(starts[rows + 1] - starts[rows])
    chosen = np.empty(packed[-1], values.dtype)
    _copy_lists(starts, values, rows, chosen)
    return chosen


def meet(host: Lists, guest: Lists, vertices: Array, span: range, measure: int) -> Meeting:
    """The edges from the guest's lists, which are those of `vertices`, into a span of the host's vertices.

    A host that is its own guest meets each edge once.
    """
    rows, entries = np.empty((2, len(guest.neighbours) + WIDTH), np.int32)
    count = _edges_into(guest, vertices, span.start, span.stop, guest is host, rows, entries)
    found = Meeting(entries[:count], np.empty(count, np.int32), np.empty(count, np.int32))
    _meet(host, guest, vertices, rows, measure, found)
    return found


@borrowing
def _copy_lists(starts: Array, values: Array, rows: Array, chosen: Array) -> None:
    at = 0
    for row in rows:
        part = values[starts[row] : starts[row + 1]]
        for i in range(part.size):
            chosen[np.uint64(at + i)] = part[i]
        at += part.size


@borrowing
def _edges_into(
    guest: Lists, vertices: Array, low: int, high: int, upward: bool, rows: Array, entries: Array
) -> int:
    starts, neighbours, count = guest.starts, guest.neighbours, 0
    for row in range(vertices.size):
        least = vertices[row] if upward else low
        for at in range(starts[row], starts[row + 1], WIDTH):
            present = lanes.within(at, starts[row + 1])
            others = lanes.load(neighbours, at, present)
            chosen = present & (others >= least) & (others < high)
            count = lanes.append((rows, entries), count, (row, lanes.counting_from(at)), chosen)
    return count


@borrowing
def _meet(host: Lists, guest: Lists, vertices: Array, rows: Array, measure: int, found: Meeting) -> None:
    """Cost: for each edge, its smaller degree times at most the logarithm of the larger."""
    entries, last = found.guest_entries, found.guest_entries.size - 1
    ours, theirs = host.neighbours, guest.neighbours
    for i in range(entries.size):
        prefetch(host.starts, theirs[entries[min(i + 2 * _LOOK_AHEAD, last)]] - host.first)
        ahead = host.starts[theirs[entries[min(i + _LOOK_AHEAD, last)]] - host.first]
        prefetch(ours, ahead)
        prefetch(ours, ahead + 16)
        prefetch(ours, ahead + 31)
        u, v = rows[i], theirs[entries[i]] - host.first
        u_start, u_stop, v_start, v_stop = (
            guest.starts[u],
            guest.starts[u + 1],
            host.starts[v],
            host.starts[v + 1],
        )
        u_degree, v_degree = u_stop - u_start, v_stop - v_start
        found.host_entries[i] = _bisect(ours, v_start, v_stop, vertices[u])
        if host.weights.size:
            if (u_degree, vertices[u]) > (v_degree, host.first + v):
                value = _weighted(guest, u, host, v, guest.weights[entries[i]], measure)
            else:
                value = _weighted(host, v, guest, u, guest.weights[entries[i]], measure)
        else:
            if u_degree > max(v_degree, 2 * WIDTH):
                common = _common(theirs, u_start, u_stop, ours, v_start, v_stop)
            else:
                common = _common(ours, v_start, v_stop, theirs, u_start, u_stop)
            value = from_count(common, u_degree, v_degree, measure)
        found.similarity[i] = value


@borrowing
def _bisect(values: Array, start: int, stop: int, wanted: int) -> int:
    """The first position of `start:stop` whose value is at least `wanted`."""
    while stop - start > WIDTH:
        middle = (start + stop) >> 1
        below = values[np.uint64(middle)] < wanted
        start, stop = middle if below else start, stop if below else middle
    present = lanes.within(start, stop)
    return start + lanes.count(present & (lanes.fetch(values, start, present) < wanted))


@borrowing
def _common(longer: Array, at: int, stop: int, shorter: Array, i: int, finish: int) -> int:
    common = 0
    while stop - at > WIDTH and i < finish:
        if longer[np.uint64(at + WIDTH - 1)] < shorter[np.uint64(i)]:
            at = _bisect(longer, at + WIDTH, stop, shorter[np.uint64(i)])
            continue
        chunk, highest, hits = lanes.fetch(longer, at, lanes.within(at, stop)), longer[at + WIDTH - 1], 0
        while i < finish and shorter[np.uint64(i)] <= highest:
            hits |= chunk == shorter[np.uint64(i)]
            i += 1
        common, at = common + lanes.count(hits), at + WIDTH
    present, hits = lanes.within(at, stop), 0
    chunk = lanes.fetch(longer, at, present)
    for j in range(i, finish):
        hits |= chunk == shorter[np.uint64(j)]
    return common + lanes.count(hits & present)


@borrowing
def _weighted(longer: Lists, u: int, shorter: Lists, v: int, weight: float, measure: int) -> float:
    u_scale, v_scale = longer.scales[u], shorter.scales[v]
    shared = own_term(weight, u_scale, v_scale, measure)
    neighbours, start, stop = longer.neighbours, longer.starts[u], longer.starts[u + 1]
    for entry in range(shorter.starts[v], shorter.starts[v + 1]):
        at = _bisect(neighbours, start, stop, shorter.neighbours[entry])
        if at < stop and neighbours[at] == shorter.neighbours[entry]:
            shared += term(longer.weights[at] * u_scale, shorter.weights[entry] * v_scale, measure)
    return from_sum(shared, longer.norms[u], shorter.norms[v], measure)


@borrowing
def fill_gaps(similarity: Array, owners: Array, answers: Array, cursors: Array) -> None:
    """Give each UNKNOWN entry the next of its owner's answers. The last of `answers` is a spare."""
    for entry in range(similarity.size):
        owner, gap = np.uint64(owners[entry]), similarity[entry] == UNKNOWN
        answer = answers[np.uint64(cursors[owner])]
        similarity[entry] = answer if gap else similarity[entry]
        cursors[owner] += gap
