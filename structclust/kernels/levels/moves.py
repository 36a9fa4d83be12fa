"""Moves of nodes between clusters: many choose from one snapshot, and one thread then checks and applies."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, inline, kernel, prefetch
from structclust.kernels.levels.lists import Lists, spans
from structclust.kernels.refine.map_equation import TOLERANCE, entropy, module_cost
from structclust.kernels.threads import in_shares, thread_count

DENSITY, MODULARITY, MAP_EQUATION = range(3)

STAY, ALONE = -1, -2
"""Choices that are no cluster."""

_BLOCK, _AHEAD, _CACHED = 2048, 32, 1 << 15


class Objective(NamedTuple):
    kind: int
    penalty: float
    """What a pair of nodes in one cluster costs, over the product of their masses.

    The map equation has it for its condition that a cluster gets more of a mover than chance would give it.
    """

    max_size: int = 0
    """0 for no limit."""

    inertia: float = 0.0
    """A move must gain this share of what holds the node in place: its edges into its cluster, and within."""

    traffic: float = 1.0
    """A factor on the map equation's weight between clusters. More of it makes clusters larger."""

    def coarser(self, factor: float) -> "Objective":
        return self._replace(penalty=self.penalty / factor, traffic=self.traffic * factor)


class Totals(NamedTuple):
    """int64 per cluster. What the objective does not need is empty."""

    masses: Array
    """Sizes under DENSITY, and otherwise volumes."""

    cuts: Array
    sizes: Array
    parents: Array
    """Where nodes may only move within the clusters of a level above: which of those each lies in."""


class Choices(NamedTuple):
    nodes: Array
    targets: Array
    home_links: Array
    target_links: Array


@inline
def _code_length(total_cut: int, cut: int, volume: int, links: int, strength: int, mass: int) -> float:
    """The map equation, up to a constant, once a node that is in no cluster has joined this one."""
    after = module_cost(cut + strength - 2 * links, volume + mass) - module_cost(cut, volume)
    return entropy(total_cut + strength - 2 * links) + after


def choose(
    lists: Lists, rows: Array, labels: Array, totals: Totals, total_cut: int, objective: Objective
) -> Choices:
    """The rows that would gain by a move, and the best move of each. The smaller label wins a tie."""
    count, clusters = len(rows), len(totals.masses)
    found = Choices(rows, np.empty(count, np.int32), np.empty(count, np.int64), np.empty(count, np.int64))

    def share(parts: Iterator[tuple[int, int]]) -> None:
        # From NumPy, whose large arrays get huge pages. Only what is written takes memory.
        near = np.zeros(_BLOCK + _AHEAD + len(labels), np.uint32)
        scratch = _Scratch(np.zeros(clusters, np.int64), np.empty(clusters + 1, np.uint32), near)
        for start, stop in parts:
            _choose(start, stop, lists, labels, totals, total_cut, objective, scratch, found)

    in_shares(share, spans(lists, count), most=thread_count())
    moving = np.flatnonzero(found.targets != STAY)
    return Choices(*(column[moving] for column in found))


class _Scratch(NamedTuple):
    links: Array
    """Per cluster, the weight that the present row gives it. All 0 between rows."""

    adjacent: Array
    near: Array
    """The labels of a block of entries, looked up together so that their cache misses overlap."""


@kernel
def _choose(
    start: int,
    stop: int,
    lists: Lists,
    labels: Array,
    totals: Totals,
    total_cut: int,
    objective: Objective,
    scratch: _Scratch,
    found: Choices,
) -> None:
    offset, starts, neighbours, weights, _, node_sizes, node_volumes = lists
    masses, cuts, sizes, parents = totals
    kind, penalty, max_size, inertia, _ = objective
    links, adjacent, near = scratch
    rows, targets, home_links, target_links = found
    node_masses = node_sizes if kind == DENSITY else node_volumes
    block_end, at, far = start, 0, masses.size > _CACHED
    for i in range(start, stop):
        if i == block_end:
            at = filled = 0
            while block_end < stop and filled < _BLOCK:
                coming = starts[rows[min(block_end + 6, stop - 1)]]
                prefetch(neighbours, coming)
                prefetch(neighbours, coming + 16)
                prefetch(weights, coming)
                for e in range(starts[rows[block_end]], starts[rows[block_end] + 1]):
                    near[np.uint64(filled)] = neighbours[np.uint64(e)]
                    filled += 1
                block_end += 1
            for k in range(filled):
                prefetch(labels, near[k + _AHEAD])
                near[k] = labels[near[k]]

        row = rows[i]
        first, length = starts[row], starts[row + 1] - starts[row]
        mine, heavy = near[at : at + length + _AHEAD], weights[first : first + length]
        home, mass, own, strength = np.uint32(labels[offset + row]), node_masses[row], 0, 0
        at += length
        for k in range(length):
            weight = heavy[k] if weights.size else 1
            own += weight if mine[k] == home else 0
            strength += weight

        rest, pull = masses[home] - mass, penalty * mass
        margin, best, best_links = inertia * (own + (node_volumes[row] - strength) / 2), STAY, 0
        to_beat = own - pull * rest + margin + TOLERANCE * (strength + pull * rest)
        if kind != MAP_EQUATION and to_beat < 0:
            best, to_beat = ALONE, 0.0
        least = own / 2 if kind == MAP_EQUATION else to_beat
        count = 0
        for k in range(length if strength - own > least else 0):
            if far:
                prefetch(links, mine[k + _AHEAD])
                prefetch(masses, mine[k + _AHEAD])
            adjacent[np.uint64(count)] = mine[k]
            count += int(links[mine[k]] == 0)
            links[mine[k]] += heavy[k] if weights.size else 1

        links[home], without, priced = 0, total_cut + 2 * own - strength, kind != MAP_EQUATION
        for cluster in adjacent[:count]:
            weight, links[cluster] = links[cluster], 0
            if weight <= least:
                continue
            gain = weight - pull * masses[cluster]
            if gain <= 0 or (max_size and sizes[cluster] + node_sizes[row] > max_size):
                continue
            if parents.size and parents[cluster] != parents[home]:
                continue
            if not priced:
                staying = _code_length(without, cuts[home] + 2 * own - strength, rest, own, strength, mass)
                to_beat, priced = margin + TOLERANCE * (abs(staying) + strength) - staying, True
            if kind == MAP_EQUATION:
                gain = -_code_length(without, cuts[cluster], masses[cluster], weight, strength, mass)
            if gain > to_beat or (gain == to_beat and cluster < best):
                best, best_links, to_beat = np.int64(cluster), weight, gain
        targets[i], home_links[i], target_links[i] = best, own, best_links


class Nodes(NamedTuple):
    """int64 per node."""

    masses: Array
    strengths: Array
    sizes: Array


@kernel
def apply(
    choices: Choices,
    nodes: Nodes,
    objective: Objective,
    labels: Array,
    totals: Totals,
    total_cut: int,
    used: int,
) -> tuple[int, int]:
    """Make the moves that still gain under the totals that those before them left.

    That keeps a crowd from swamping a cluster, and two lone nodes from changing places. `used` is the number
    of labels so far. Returns its new value and that of `total_cut`.
    """
    movers, targets, home_links, target_links = choices
    node_masses, strengths, node_sizes = nodes
    masses, cuts, sizes, parents = totals
    kind, penalty, max_size, _, _ = objective
    for i in range(movers.size):
        if i + 8 < movers.size:
            prefetch(masses, targets[i + 8])
        u, own, links = movers[i], home_links[i], target_links[i]
        home, target, mass = labels[u], used if targets[i] == ALONE else targets[i], node_masses[u]
        rest = masses[home] - mass
        if (masses[target] == 0) != (targets[i] == ALONE):
            continue
        if max_size and sizes[target] + node_sizes[u] > max_size:
            continue
        if kind == MAP_EQUATION:
            strength = strengths[u]
            leaving = 2 * own - strength
            staying = _code_length(total_cut + leaving, cuts[home] + leaving, rest, own, strength, mass)
            going = _code_length(total_cut + leaving, cuts[target], masses[target], links, strength, mass)
            if going >= staying:
                continue
            cuts[home] += leaving
            cuts[target] += strength - 2 * links
            total_cut += 2 * (own - links)
        elif links - penalty * mass * masses[target] <= own - penalty * mass * rest:
            continue
        labels[u], masses[home] = target, rest
        masses[target] += mass
        if max_size:
            sizes[home] -= node_sizes[u]
            sizes[target] += node_sizes[u]
        if parents.size:
            parents[target] = parents[home]
        used += int(target == used)
    return used, total_cut


def scrambled(values: Array, salt: int) -> Array:
    """A uint32 for each value that looks random, and differs with the salt."""
    mixed = values.astype(np.uint32) + np.uint32(salt * 0x9E3779B9 & 0xFFFFFFFF)
    for factor in 0x7FEB352D, 0x846CA68B:
        mixed ^= mixed >> 16
        mixed *= np.uint32(factor)
    return mixed
