"""Local moves under the two-level map equation (Rosvall and Bergstrom, 2008).

With f(x) = x·ln x, a partition costs f(Σ cut) + Σ [f(cut + volume) − 2·f(cut)] up to a constant, where a
module's cut is the weight of the edges that leave it and its volume is the strength of its nodes. Weights
are integers, so cuts and volumes stay exact however many moves are made.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from structclust.kernels.jit import Array, borrowing, opaque, prefetch
from structclust.kernels.primitives.lookup import LOOK_AHEAD
from structclust.kernels.similarity.marks import prefetch_run

TOLERANCE = 1e-12
"""A move must save this share of the total weight: about a hundred times the rounding error of a cost."""


class Network(NamedTuple):
    """A symmetric CSR graph without loops. A node is a vertex or a contracted module."""

    starts: Array  # int64
    neighbours: Array  # int32
    weights: Array  # int64, positive
    volumes: Array  # int64 per node: the weights of its row, and those that contraction has hidden


_MODULE = np.dtype(
    [("cut", "i8"), ("volume", "i8"), ("link", "i8"), ("log_cut", "f4"), ("log_sum", "f4")], align=True
)
"""`link` is the weight from the node that is being visited. The logarithms are of cut and cut + volume."""

_LOG_ERROR = 1e-5
"""More than float32 loses of the logarithm of an int64."""

_COMING = 8
"""Visits are foreseen so far ahead. A power of two."""


@borrowing
def entropy(weight: int) -> float:
    return weight * math.log(weight) if weight > 0 else 0.0


@borrowing
def module_cost(cut: int, volume: int) -> float:
    return entropy(cut + volume) - 2 * entropy(cut)


def move_nodes(network: Network, modules: Array) -> int:
    """Move nodes to the adjacent module that lowers the cost most, in place, and count the moves.

    A node only joins a module that gets more of its weight than chance would give it. The map equation
    alone would melt a dense graph into one module.

    `modules` is int32, with values below the number of nodes. Each node is visited in order, and again
    after a neighbour has moved to a module other than its own. A visit costs the node's degree.
    """
    room = np.zeros(4 * (int(modules.max(initial=0)) + 2), np.int64)
    # So that no record straddles two cache lines.
    facts = room[-room.ctypes.data // 8 % 4 :][: len(room) - 4].view(_MODULE)
    _add_up(network, modules, facts)
    adjacent = np.empty(np.diff(network.starts).max(initial=0), np.int32)
    waiting = np.ones(len(modules), np.bool_)
    moves, total_cut, total_volume = 0, int(facts["cut"].sum()), int(facts["volume"].sum())
    while True:
        coming = np.zeros(_COMING, np.int64)
        made, total_cut = _one_pass(
            network, modules, facts, waiting, adjacent, coming, total_cut, total_volume
        )
        if not made:
            return moves
        moves += made


@borrowing
def _add_up(network: Network, modules: Array, facts: Array) -> None:
    starts, neighbours, weights, volumes = network
    for u in range(modules.size):
        prefetch(facts, modules[min(u + _COMING, modules.size - 1)])
        home, cut = modules[u], 0
        for e in range(starts[u], starts[u + 1]):
            prefetch(modules, neighbours[np.uint64(min(e + LOOK_AHEAD, neighbours.size - 1))])
            cut += weights[np.uint64(e)] * (modules[np.uint32(neighbours[np.uint64(e)])] != home)
        facts[home].cut += cut
        facts[home].volume += volumes[u]
    for module in range(facts.size):
        _change(facts[module], 0, 0)


@borrowing
def _change(module: Any, cut: int, volume: int) -> None:
    module.cut += cut
    module.volume += volume
    module.log_cut = math.log(max(module.cut, 1))
    module.log_sum = math.log(max(module.cut + module.volume, 1))


@borrowing
def _one_pass(
    network: Network,
    modules: Array,
    facts: Array,
    waiting: Array,
    adjacent: Array,
    coming: Array,
    total_cut: int,
    total_volume: int,
) -> tuple[int, int]:
    """Visit the nodes that are waiting. Gives the number of moves and the new Σ cut."""
    starts, neighbours, weights, volumes = network
    index_cost, slope = entropy(total_cut), math.log(max(total_cut, 1)) + 1
    tolerance = TOLERANCE * total_volume
    moves = scout = found = 0
    for u in range(modules.size):
        if not waiting[u]:
            continue
        while coming[found % _COMING] <= u and scout < modules.size:
            if waiting[scout]:
                coming[found % _COMING] = scout
                _prefetch_visits(network, modules, facts, coming, found)
                found += 1
            scout += 1

        waiting[u], own, strength = False, 0, 0
        entries = range(np.uint64(starts[u]), np.uint64(starts[u + 1]))
        for e in entries:
            own += weights[e] * (opaque(modules[np.uint32(neighbours[e])]) == modules[u])
            strength += weights[e]
        if own == strength:
            continue
        home, volume, leaving = facts[modules[u]], volumes[u], 2 * own - strength
        remains = module_cost(home.cut + leaving, home.volume - volume)
        to_beat = index_cost + module_cost(home.cut, home.volume) - remains - tolerance
        if leaving > 0 and index_cost + _least_outside(own, strength, slope) - tolerance >= to_beat:
            continue

        count = 0
        for e in entries:
            module = modules[np.uint32(neighbours[e])]
            other = facts[np.uint32(module)]
            adjacent[np.uint64(count)] = module
            count += other.link == 0
            other.link += weights[e]
        home.link, best, best_joining = 0, -1, 0
        for i in range(count):
            other = facts[np.uint32(adjacent[i])]
            link, other.link = other.link, 0
            joining = strength - 2 * link
            least = index_cost + slope * (leaving + joining) + _least_rise(other, joining, volume) - tolerance
            if (least < to_beat) & (float(link) * total_volume > float(volume) * other.volume):
                cost = module_cost(other.cut + joining, other.volume + volume)
                outcome = entropy(total_cut + leaving + joining) + cost - module_cost(other.cut, other.volume)
                if outcome < to_beat:
                    best, best_joining, to_beat = adjacent[i], joining, outcome
        if best < 0:
            continue

        modules[u], moves, total_cut = best, moves + 1, total_cut + leaving + best_joining
        index_cost, slope = entropy(total_cut), math.log(max(total_cut, 1)) + 1
        _change(home, leaving, -volume)
        _change(facts[best], best_joining, volume)
        for e in entries:
            waiting[np.uint32(neighbours[e])] |= modules[np.uint32(neighbours[e])] != best
    return moves, total_cut


@borrowing
def _least_outside(own: int, strength: int, slope: float) -> float:
    """A lower bound on what Σ cut and any other module gain in cost from a node with most weight at home.

    A module's volume is no less than its cut, so a link l ≤ strength/2 costs it at least 2l·ln(strength).
    """
    return 2 * (slope * own - (strength - own) * max(slope - math.log(strength), 0.0))


@borrowing
def _least_rise(module: Any, cut: int, volume: int) -> float:
    """A lower bound on what adding these costs a module. It rules out most moves without a logarithm.

    f(x + d) − f(x) = d·(ln x + 1) + x·g(d/x), where g(t) = (1 + t)·ln(1 + t) − t. That is at least
    t²/(2 + 2t/3), and at most t²/(2 + t) below zero and t²/(2 + t) · (1 + t/6) above.
    """
    x, d = float(max(module.cut + module.volume, 1)), float(cut + volume)
    whole = d * (float(module.log_sum) + 1) + d * d / (2 * x + d * (2 / 3)) - _LOG_ERROR * abs(d)
    x, d = float(max(module.cut, 1)), float(cut)
    bend = d * d * (6 * x + max(d, 0.0)) / (6 * x * (2 * x + d))
    return whole - 2 * (d * (float(module.log_cut) + 1) + bend + _LOG_ERROR * abs(d))


@borrowing
def _prefetch_visits(network: Network, modules: Array, facts: Array, coming: Array, latest: int) -> None:
    """For four of the coming visits, one step each: its start, its list, the modules, and their facts."""
    starts, neighbours, weights, volumes = network
    u = coming[latest % _COMING]
    prefetch(starts, u)
    prefetch(volumes, u)
    u = coming[(latest - 2) % _COMING]
    prefetch_run(neighbours, starts[u], starts[u + 1] - starts[u], 16)
    prefetch_run(weights, starts[u], starts[u + 1] - starts[u], 8)
    u = coming[(latest - 4) % _COMING]
    for e in range(np.uint64(starts[u]), np.uint64(starts[u + 1])):
        prefetch(modules, neighbours[e])
    u = coming[(latest - 6) % _COMING]
    prefetch(facts, modules[u])
    for e in range(np.uint64(starts[u]), np.uint64(starts[u + 1])):
        prefetch(facts, modules[np.uint32(neighbours[e])])
