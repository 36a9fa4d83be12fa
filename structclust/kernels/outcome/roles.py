"""What a clustering means for each vertex and each cluster."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.jit import Array, borrowing, kernel, prefetch
from structclust.kernels.primitives import lanes
from structclust.kernels.primitives.lanes import WIDTH
from structclust.kernels.primitives.lookup import look_up
from structclust.kernels.similarity.cores import NONE
from structclust.kernels.similarity.measures import SCALE
from structclust.kernels.threads import CACHE_SIZED, in_shares, over_rows, row_slices

ROLES = ("core", "border", "member", "hub", "outlier")
CORE, BORDER, MEMBER, HUB, OUTLIER = range(5)

SIZE, VOLUME, INTERNAL_EDGES, STRENGTH, INTERNAL_STRENGTH = range(5)
"""The columns of `tallies`. Strengths include σ(u,u). An internal edge counts at its smaller end."""

_LOOK_AHEAD = 16


@kernel
def cores_and_borders(cores: Array, labels: Array, epsilon: int) -> Array:
    """The role of a clustered vertex under SCAN. One that only refinement places is a plain member."""
    roles = np.empty(labels.size, np.int8)
    for row in range(roles.size):
        roles[row] = MEMBER if labels[row] == NONE else CORE if cores[row] >= epsilon else BORDER
    return roles


@kernel
def with_hubs_and_outliers(clustered_roles: Array, unplaced: Array, starts: Array) -> Array:
    """All roles, given the `starts` of the lists of adjacent clusters."""
    roles = np.empty_like(clustered_roles)
    for row in range(roles.size):
        outside = HUB if starts[row + 1] - starts[row] > 1 else OUTLIER
        roles[row] = outside if unplaced[row] else clustered_roles[row]
    return roles


def tallies(rows: Rows, similarity: Array, halo_labels: Array, slots: Array, count: int) -> Array:
    """What these rows add to each of `count` clusters, by `slots`. A last row has the others' STRENGTH."""

    def add_up(spans: Iterator[tuple[int, int]]) -> Array:
        sums = np.zeros((count + 1, 5), np.int64)
        for start, stop in spans:
            neighbours = rows.neighbours[rows.starts[start] : rows.starts[stop]]
            look_up(halo_labels, neighbours, around := np.empty_like(neighbours))
            _tally(start, stop, rows, similarity, halo_labels, around, slots, sums)
        return sums

    return reduce(np.add, in_shares(add_up, row_slices(rows.starts, 4 * CACHE_SIZED)))


@borrowing
def _tally(
    start: int,
    stop: int,
    rows: Rows,
    similarity: Array,
    labels: Array,
    around: Array,
    slots: Array,
    sums: Array,
) -> None:
    """`around` has the label of each entry of these rows."""
    first = rows.starts[start]
    for row in range(start, stop):
        u, end = rows.offset + row, rows.starts[row + 1]
        prefetch(sums, sums.shape[1] * slots[min(row + _LOOK_AHEAD, stop - 1)])
        edges = strength = internal = 0
        for at in range(rows.starts[row], end, WIDTH):
            present = lanes.within(at, end)
            v, sigma = lanes.load(rows.neighbours, at, present), lanes.load(similarity, at, present)
            larger = (v > u) * (labels[u] != NONE)
            inside = larger & (lanes.load(around, at - first, present) == labels[u])
            edges += lanes.count(inside)
            strength += lanes.total(sigma)
            internal += lanes.total(lanes.where(inside, sigma, 0))
        slot = slots[row]
        sums[slot, SIZE] += 1
        sums[slot, VOLUME] += end - rows.starts[row]
        sums[slot, INTERNAL_EDGES] += edges
        sums[slot, STRENGTH] += strength + SCALE
        sums[slot, INTERNAL_STRENGTH] += 2 * internal + SCALE


def adjacent_clusters(
    rows: Rows, similarity: Array, halo_labels: Array, asked: Array, least: int = 0
) -> tuple[Array, Array]:
    """For the rows `asked`, the distinct labels across edges with σ ≥ `least`, as sorted CSR lists."""
    counts = np.zeros(len(asked), np.int64)

    def distinct(start: int, stop: int) -> Array:
        keys = _labelled_entries(start, stop, rows, similarity, halo_labels, asked, least)
        keys.sort()
        return _drop_repeats(keys, counts)

    clusters = np.concatenate(over_rows(distinct, rows.starts, per_thread=CACHE_SIZED))
    return starts_of(counts), clusters


@kernel
def _labelled_entries(
    start: int, stop: int, rows: Rows, similarity: Array, labels: Array, asked: Array, least: int
) -> Array:
    """A key of row and label for each entry that counts."""
    room = rows.starts[stop] - rows.starts[start]
    owners, others = np.empty(room, np.int32), np.empty(room, np.int32)
    entries = 0
    for row in range(start, stop):
        for at in range(rows.starts[row], rows.starts[row + asked[row]], WIDTH):
            present = lanes.within(at, rows.starts[row + 1])
            near = present & (lanes.load(similarity, at, present) >= least) if least else present
            entries = lanes.append(
                (owners, others), entries, (row, lanes.load(rows.neighbours, at, present)), near
            )
    look_up(labels, others[:entries], others)
    keys, count = np.empty(entries, np.int64), 0
    for i in range(entries):
        keys[np.uint64(count)] = np.int64(owners[i]) << 32 | others[i]
        count += others[i] != NONE
    return keys[:count]


@kernel
def _drop_repeats(keys: Array, counts: Array) -> Array:
    """The labels of the distinct sorted keys. They are counted by row in `counts`."""
    labels = np.empty(keys.size, np.int32)
    count = 0
    for i in range(keys.size):
        if i == 0 or keys[i] != keys[i - 1]:
            labels[count] = keys[i] & 0xFFFFFFFF
            counts[keys[i] >> 32] += 1
            count += 1
    return labels[:count]
