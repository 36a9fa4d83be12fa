"""Moves of nodes between clusters. No outcome depends on the order of the entries in a list."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from structclust.kernels.jit import Array, borrowing, prefetch
from structclust.kernels.levels.labels import named, reduced, singletons
from structclust.kernels.levels.lists import NOTHING, Lists, leaving
from structclust.kernels.levels.objectives import DENSITY, MAP_EQUATION, Objective, saving
from structclust.kernels.refine.map_equation import TOLERANCE
from structclust.kernels.threads import in_shares, slices, thread_count

STAY, ALONE = -1, -2
"""Choices that are no cluster."""

SWEEPS = 24

Column = TypeVar("Column")

_MOVE, _GATHER, _CHOOSE = range(3)
_BLOCK, _AHEAD, _CACHED = 2048, 32, 1 << 15
_NO_LABELS, _NO_FLAGS = np.empty(0, np.int32), np.empty(0, np.bool_)


class Totals(NamedTuple):
    """int64 per cluster. What the objective does not need is empty."""

    masses: Array
    cuts: Array
    sizes: Array


class Choices(NamedTuple):
    """For each of some rows, what it would do."""

    targets: Array
    leaving: Array
    """The part of its volume that would then go to other clusters."""

    rooms: Array
    """How many vertices its target can take in, it included, before the move is no longer good."""


class _Scratch(NamedTuple):
    links: Array
    """Per cluster, the weight that the present row gives it. All 0 between rows."""

    adjacent: Array
    near: Array
    """The labels of a block of entries, looked up together so that their cache misses overlap."""

    @classmethod
    def of(cls, labels: Array, totals: Totals) -> "_Scratch":
        # From NumPy, whose large arrays get huge pages. Only what is written takes memory.
        near = np.zeros(_BLOCK + _AHEAD + len(labels), np.uint32)
        return cls(np.zeros(len(totals.masses), np.int64), np.empty(len(labels) + 1, np.uint32), near)


_NO_CHOICES = Choices(_NO_LABELS, NOTHING, NOTHING)


def shares(objective: Objective, sizes: Column, volumes: Column, outside: Column) -> list[Column | Array]:
    """What each row adds to its cluster's `Totals`. `outside` is its weight to other clusters."""
    return [
        sizes if objective.kind == DENSITY else volumes,
        outside if objective.kind == MAP_EQUATION else NOTHING,
        sizes if objective.max_size else NOTHING,
    ]


def moved(lists: Lists, objective: Objective, labels: Array, due: Array) -> Array:
    """The named clusters of a whole network, after its nodes have moved one by one, in sweeps.

    A sweep visits the nodes that are `due`, in order. A node is due again once a neighbour has moved to
    a cluster other than its own.
    """
    labels, totals = labels.copy(), _totals(lists, objective, labels, 2 * len(labels))
    rows = np.empty(len(labels) + 1, np.int32)
    _sweep(
        _MOVE, rows, lists, labels, totals, objective, _Scratch.of(labels, totals), due.copy(), _NO_CHOICES
    )
    return named(labels)


def gathered(lists: Lists, objective: Objective, clusters: Array) -> Array:
    """Named, connected pieces of the clusters: each node that is still alone joins its best piece."""
    labels = singletons(len(clusters))
    totals = _totals(lists, objective, labels, len(labels))
    rows = np.flatnonzero(np.bincount(clusters)[clusters] > 1).astype(np.int32)
    scratch = _Scratch.of(labels, totals)
    _visit(_GATHER, rows, lists, labels, totals, objective, scratch, clusters, _NO_FLAGS, _NO_CHOICES)
    return named(labels)


def chosen(lists: Lists, objective: Objective, labels: Array, totals: Totals, rows: Array) -> Choices:
    """The best move of each of these rows, if no other moved. `labels` follows the halo."""
    found = Choices(*(np.empty(len(rows), column.dtype) for column in _NO_CHOICES))

    def share(parts: Iterator[tuple[int, int]]) -> None:
        scratch = _Scratch.of(labels, totals)
        for a, b in parts:
            part = Choices(*(column[a:b] for column in found))
            _visit(_CHOOSE, rows[a:b], lists, labels, totals, objective, scratch, _NO_LABELS, _NO_FLAGS, part)

    length = len(lists.neighbours) // max(len(lists.sizes), 1) + 1
    spans = [(a // length, b // length) for a, b in slices(len(rows) * length, 8)]
    in_shares(share, spans, most=thread_count())
    return found


def summed(columns: Iterable[Array], labels: Array, count: int) -> Totals:
    """The totals of `count` clusters, from the `shares` of all their rows."""
    return Totals(*(reduced(labels, column, count) if len(column) else NOTHING for column in columns))


def _totals(lists: Lists, objective: Objective, labels: Array, count: int) -> Totals:
    outside = leaving(lists, labels) if objective.kind == MAP_EQUATION else NOTHING
    return summed(shares(objective, lists.sizes, lists.volumes, outside), labels, count)


@borrowing
def _sweep(
    mode: int,
    rows: Array,
    lists: Lists,
    labels: Array,
    totals: Totals,
    objective: Objective,
    scratch: _Scratch,
    due: Array,
    unused: Choices,
) -> None:
    for _ in range(SWEEPS):
        count = 0
        for row in range(due.size):
            rows[np.uint64(count)] = row
            count += int(due[row])
        if count == 0:
            return
        _visit(mode, rows[:count], lists, labels, totals, objective, scratch, labels, due, unused)


@borrowing
def _visit(
    mode: int,
    rows: Array,
    lists: Lists,
    labels: Array,
    totals: Totals,
    objective: Objective,
    scratch: _Scratch,
    within: Array,
    due: Array,
    found: Choices,
) -> None:
    """Find each row's best cluster, and as `mode` says, move it there or write that down.

    The smaller label wins a tie. The map equation prices two clusters only: the one that gets the most of
    the row's weight, and the one that gets the most for its volume.
    """
    offset, starts, neighbours, weights, _, node_sizes, volumes, loops = lists
    masses, cuts, sizes = totals
    kind, penalty, toll, max_size, inertia = objective
    links, adjacent, near = scratch
    node_masses = node_sizes if kind == DENSITY else volumes
    block, block_end, at, far = _BLOCK if mode == _CHOOSE else 0, 0, 0, labels.size > _CACHED
    for i in range(rows.size):
        row = rows[i]
        home, mass = np.uint32(labels[offset + row]), node_masses[row]
        if mode == _GATHER and masses[home] != mass:
            continue
        if i >= block_end:
            block_end, at, filled = i, 0, 0
            while block_end < rows.size and (block_end == i or filled < block):
                if far:
                    coming = starts[rows[min(block_end + 6, rows.size - 1)]]
                    prefetch(neighbours, coming)
                    prefetch(neighbours, coming + 16)
                    prefetch(weights, coming)
                    soon = rows[min(block_end + 2, rows.size - 1)]
                    for e in range(starts[soon], starts[soon + 1]):
                        prefetch(labels, neighbours[np.uint64(e)])
                for e in range(starts[rows[block_end]], starts[rows[block_end] + 1]):
                    near[np.uint64(filled)] = labels[np.uint32(neighbours[np.uint64(e)])]
                    filled += 1
                block_end += 1
            for k in range(filled if far else 0):
                prefetch(masses, near[np.uint64(k)])
                if filled < 8 * (block_end - i):  # Rows too short to hide any wait by themselves.
                    prefetch(links, near[np.uint64(k)])
                    prefetch(cuts, near[np.uint64(k)])

        first, length, mine = starts[row], starts[row + 1] - starts[row], at
        at += length
        own = strength = 0
        for k in range(length):
            weight = weights[np.uint64(first + k)] if weights.size else 1
            own += weight if near[np.uint64(mine + k)] == home else 0
            strength += weight

        loop = loops[row] if loops.size else 0
        rest, pull, outside = masses[home] - mass, penalty * mass, volumes[row] - loop
        margin = inertia * (own + loop / 2)
        to_beat = own - pull * rest + margin + TOLERANCE * (strength + pull * rest)
        best, best_links, densest, densest_links, most_dense = STAY, own, STAY, 0, 0.0
        if kind == MAP_EQUATION:
            least, to_beat = own / 2, 0.0
        else:
            if to_beat < 0 and (mode == _CHOOSE or masses[labels.size + row] == 0):
                best, best_links, to_beat = ALONE, 0, 0.0
            least = to_beat
        floor, count = to_beat, 0
        for k in range(length if strength - own > least else 0):
            cluster = near[np.uint64(mine + k)]
            if far:
                prefetch(links, near[np.uint64(mine + k + (_AHEAD if block else 0))])
            adjacent[np.uint64(count)] = cluster
            count += int(links[cluster] == 0)
            links[cluster] += weights[np.uint64(first + k)] if weights.size else 1

        links[home] = 0
        for k in range(count):
            cluster = adjacent[k]
            weight, links[cluster] = links[cluster], 0
            if weight <= least:
                continue
            gain = weight - pull * masses[cluster]
            if gain <= 0 or (max_size and sizes[cluster] + node_sizes[row] > max_size):
                continue
            if mode == _GATHER and within[cluster] != within[row]:
                continue
            if gain > to_beat or (gain == to_beat and cluster < best):
                best, best_links, to_beat = np.int64(cluster), weight, gain
            if kind == MAP_EQUATION:
                dense = weight / (masses[cluster] + mass)
                if dense > most_dense or (dense == most_dense and cluster < densest):
                    densest, densest_links, most_dense = np.int64(cluster), weight, dense

        if kind == MAP_EQUATION and best != STAY:
            gain = saving(toll, cuts[best], masses[best], best_links, outside, mass)
            if densest != best:
                other = saving(toll, cuts[densest], masses[densest], densest_links, outside, mass)
                if other > gain:
                    best, best_links, gain = densest, densest_links, other
            staying = saving(toll, max(cuts[home] + 2 * own - outside, 0), rest, own, outside, mass)
            if gain <= staying + margin + TOLERANCE * (abs(staying) + masses[best] + rest):
                best, best_links = STAY, own

        if mode == _CHOOSE:
            room = max_size - sizes[best] if max_size and best >= 0 else 1 << 62
            if kind == DENSITY and best >= 0:
                room = min(room, int(min((to_beat - floor) / pull, 2.0**61)) + mass)
            found.targets[i], found.leaving[i], found.rooms[i] = best, outside - best_links, room
            continue
        if mode == _MOVE:
            due[row] = False
        if best == STAY:
            continue
        best = labels.size + row if best == ALONE else best
        labels[row], masses[home] = best, rest
        masses[best] += mass
        if kind == MAP_EQUATION:
            cuts[home] += 2 * own - outside
            cuts[best] += outside - 2 * best_links
        if max_size:
            sizes[home] -= node_sizes[row]
            sizes[best] += node_sizes[row]
        for k in range(length if mode == _MOVE else 0):
            due[np.uint32(neighbours[np.uint64(first + k)])] |= near[np.uint64(mine + k)] != best


def admitted(targets: Array, sizes: Array, rooms: Array) -> Array:
    """Which of these moves find room, when they are made in turn. Targets are numbered from 0."""
    flags = np.empty(len(targets), np.bool_)
    _admit(targets, sizes, rooms, np.zeros(len(targets), np.int64), flags)
    return flags


@borrowing
def _admit(targets: Array, sizes: Array, rooms: Array, taken: Array, flags: Array) -> None:
    for i in range(targets.size):
        flags[i] = taken[targets[i]] + sizes[i] <= rooms[i]
        taken[targets[i]] += sizes[i] if flags[i] else 0
