"""`cluster` as docs/cluster-method.md states it, on dictionaries, one cluster at a time.

A node is known by its smallest vertex. Nothing is batched, pruned or kept up to date.
"""

import math
from collections import Counter
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

TOLERANCE, ALONE = 1e-12, 1 << 40
RESOLUTIONS = (30, 8, 3, 2, 1.4, 1, 0.7, 0.5, 0.25, 0.1)
FINE, ANCHOR = ("map", 1.0), ("resolution", 0.5)


class Net(NamedTuple):
    links: dict
    sizes: dict
    volumes: dict
    loops: dict


class Goal(NamedTuple):
    kind: str
    penalty: float
    toll: float


def network(edges):
    """The sorted ids, and the network of their positions."""
    ids = sorted({end for edge in edges for end in edge[:2]})
    links = {u: {} for u in range(len(ids))}
    for u, v, *weight in edges:
        u, v, weight = ids.index(u), ids.index(v), weight[0] if weight else 1
        if u != v and weight:
            links[u][v] = links[v][u] = max(weight, links[u].get(v, 0))
    weights = sorted(weight for row in links.values() for weight in row.values())
    if weights and len(edges[0]) == 3:
        lowest, upper = (weights[int((len(weights) - 1) * share)] for share in (0.1, 0.75))
        floor = max(2 * (len(weights) / (len(ids) * (len(ids) - 1))) - 1, 0) * lowest * (lowest < upper)
        for row in links.values():
            for v, weight in row.items():
                ratio = (weight - floor) / (upper - floor)
                row[v] = max(1, round((ratio if ratio <= 1 else 1 + math.log(ratio)) * 2**20))
    volumes = {u: sum(row.values()) for u, row in links.items()}
    return ids, Net(links, dict.fromkeys(links, 1), volumes, dict.fromkeys(links, 0))


def goal(net, kind, value=1.0):
    volume, entries = max(sum(net.volumes.values()), 1), max(sum(map(len, net.links.values())), 1)
    penalty = value * volume / entries if kind == "density" else value / volume
    return Goal(kind, penalty, math.log(volume / 4) + 1)


def alone(net):
    return {u: u for u in net.links}


def named(labels):
    firsts = {}
    return {u: firsts.setdefault(labels[u], u) for u in sorted(labels)}


def totals(labels, values):
    found = Counter()
    for u, label in labels.items():
        found[label] += values[u]
    return found


def outside(net, labels):
    inside = {u: sum(w for v, w in row.items() if labels[v] == labels[u]) for u, row in net.links.items()}
    return {u: net.volumes[u] - net.loops[u] - inside[u] for u in net.links}


def contract(net, labels):
    links, cuts = {}, totals(labels, outside(net, labels))
    for u, row in net.links.items():
        for v, weight in row.items():
            if labels[u] != labels[v]:
                links.setdefault(labels[u], Counter())[labels[v]] += weight
    sizes, volumes = totals(labels, net.sizes), totals(labels, net.volumes)
    return Net(dict(sorted(links.items())), sizes, volumes, {u: volumes[u] - cuts[u] for u in links})


def expand(labels, groups):
    return {u: groups.get(label, label) for u, label in labels.items()}


def connected(net, labels):
    graph = nx.Graph((u, v) for u, row in net.links.items() for v in [u, *row] if labels[u] == labels[v])
    return named({u: min(part) for part in nx.connected_components(graph) for u in part})


def _code(cut, volume):
    return sum(factor * (x * math.log(x)) for factor, x in ((1, cut + volume), (-2, cut)) if x > 0)


def choice(net, goal, labels, u, allowed=lambda cluster: True, may_leave=True, leaving=None):
    """The cluster that `u` moves to, or its own."""
    node_masses, home = net.sizes if goal.kind == "density" else net.volumes, labels[u]
    masses, mass = totals(labels, node_masses), node_masses[u]
    links = totals({v: labels[v] for v in net.links[u]}, net.links[u])
    own, rest, pull, strength = links[home], masses[home] - mass, goal.penalty * mass, sum(links.values())
    gains = {c: w - pull * masses[c] for c, w in sorted(links.items()) if c != home and allowed(c)}
    gains = {c: gain for c, gain in gains.items() if gain > 0}
    if goal.kind != "map":
        staying = own - pull * rest + TOLERANCE * (strength + pull * rest)
        best = max(gains, key=gains.get, default=None)
        if best is not None and gains[best] > staying:
            return best
        return ALONE + u if staying < 0 and may_leave else home

    cuts, out = totals(labels, leaving or outside(net, labels)), net.volumes[u] - net.loops[u]

    def saving(cut, volume, weight):
        joined = _code(max(cut + out - 2 * weight, 0), volume + mass)
        return _code(cut, volume) - joined + 2 * goal.toll * weight

    if not (near := [c for c in gains if links[c] > own / 2]):
        return home
    two = max(near, key=gains.get), max(near, key=lambda c: links[c] / (masses[c] + mass))
    best = max(two, key=lambda c: saving(cuts[c], masses[c], links[c]))
    staying = saving(max(cuts[home] + 2 * own - out, 0), rest, own)
    enough = staying + TOLERANCE * (abs(staying) + masses[best] + rest)
    return best if saving(cuts[best], masses[best], links[best]) > enough else home


def moved(net, goal, labels, due):
    labels, due = dict(labels), set(due)
    for _ in range(24):
        for u in sorted(due):
            due.discard(u)
            target = choice(net, goal, labels, u, may_leave=ALONE + u not in labels.values())
            if target != labels[u]:
                labels[u] = target
                due |= {v for v in net.links[u] if labels[v] != target}
    return named(labels)


def leiden(net, goal, labels, due):
    labels, pieces = moved(net, goal, labels, due), alone(net)
    for u in net.links:
        if Counter(pieces.values())[pieces[u]] == 1:
            pieces[u] = choice(net, goal, pieces, u, lambda piece, u=u: labels[piece] == labels[u])
    pieces = named(pieces)
    merged, smaller = {label for u, label in pieces.items() if label != u}, contract(net, pieces)
    groups = named({u: labels[u] for u in smaller.links})
    if merged & groups.keys():
        groups = leiden(smaller, goal, groups, merged & groups.keys())
    return moved(net, goal, expand(pieces, groups), [u for u in pieces if pieces[u] in merged])


def _turn(u, number):
    value = u + number * 0x9E3779B9 & 0xFFFFFFFF
    for factor in 0x7FEB352D, 0x846CA68B:
        value = (value ^ value >> 16) * factor & 0xFFFFFFFF
    return value >> 31


def in_rounds(net, goal, rounds):
    """From single vertices, under modularity or the map equation."""
    labels = alone(net)
    leaving = outside(net, labels)
    for number, turn in ((number, turn) for number in range(rounds) for turn in (0, 1)):
        before, left = dict(labels), dict(leaving)
        for u in (u for u in net.links if _turn(u, number) == turn):
            target = choice(net, goal, before, u, leaving=left) % ALONE
            if not (target > u and before[u] == u and _turn(target, number) == turn):
                labels[u] = target
                leaving[u] = net.volumes[u] - sum(w for v, w in net.links[u].items() if before[v] == target)
    return labels


def optimise(net, goal):
    return leiden(net, goal, alone(net), net.links)


def regrouped(net, goal, pieces):
    return expand(pieces, optimise(contract(net, pieces), goal))


def within(net, labels):
    return net._replace(
        links={u: {v: w for v, w in row.items() if labels[v] == labels[u]} for u, row in net.links.items()}
    )


def split(net, parents, rule):
    labels, inner = {}, within(net, parents)
    for parent in set(parents.values()):
        part = net._replace(links={u: row for u, row in inner.links.items() if parents[u] == parent})
        labels |= connected(part, rule(part))
    return named(labels)


def merged(net, goal, labels):
    smaller = contract(net, labels)
    return expand(labels, connected(smaller, optimise(smaller, goal)))


def shares(net, labels):
    """That of the weight inside clusters, and that which chance would put there."""
    volume = sum(net.volumes.values())
    squares = sum(each**2 for each in totals(labels, net.volumes).values())
    return (volume - sum(outside(net, labels).values())) / max(volume, 1), squares / max(volume, 1) ** 2


def modularity(net, labels):
    inside, by_chance = shares(net, labels)
    return inside - by_chance


def resolution_of(net, labels):
    inside, by_chance = shares(net, labels)
    if not 0 < by_chance < inside:
        return 1.0
    within, between = inside / by_chance, max(1 - inside, 1e-6) / (1 - by_chance)
    return (within - between) / math.log(within / between) if within > between else 1.0


def upper_levels(net, scales, fine):
    """The labels of the last scales, and the pieces if there are any."""
    above, found = scales[scales.index(FINE) + 1 :], {FINE: fine}
    for below, scale in pairwise([FINE, *above]):
        found[scale] = merged(net, goal(net, *scale), found[below])
    if (
        resolution_of(net, fine) > 4
        and modularity(net, found["resolution", 1]) - modularity(net, fine) <= 0.03
    ):
        return found, None

    broad, crumbling = goal(net, *ANCHOR), goal(net, "resolution", 30)
    crumbling = crumbling._replace(penalty=crumbling.penalty / (1 / 50))
    volumes, cuts = totals(fine, net.volumes), totals(fine, outside(net, fine))
    unfit = [u for u, c in fine.items() if volumes[c] > 1 / crumbling.penalty or cuts[c] > 2 / 3 * volumes[c]]
    crumbs = moved(within(net, fine), crumbling, alone(net), unfit)
    pieces = {u: crumbs[u] if u in unfit else fine[u] for u in fine}
    start = {u: pieces[u] if volumes[c] > 1 / (50 * broad.penalty) else c for u, c in fine.items()}
    anchor = connected(net, leiden(net, broad, regrouped(net, broad, start), net.links))
    pieces = connected(net, {u: (pieces[u], anchor[u]) for u in fine})
    smaller, found = contract(net, pieces), {ANCHOR: anchor}
    groups = {u: anchor[u] for u in smaller.links}
    for scale in reversed(above[: above.index(ANCHOR)]):
        groups = split(smaller, groups, partial(optimise, goal=goal(net, *scale)))
        found[scale] = expand(pieces, groups)
    for below, scale in pairwise(above[above.index(ANCHOR) :]):
        found[scale] = merged(net, goal(net, *scale), found[below])
    return found, pieces


def lower_level(part, goal, scale, pieces):
    if scale == ("density", 0.6):
        return moved(part, goal, alone(part), part.links)
    if goal.kind == "density" or pieces is None:
        return optimise(part, goal)
    return moved(part, goal, regrouped(part, goal, named({u: pieces[u] for u in part.links})), part.links)


def levels(net):
    """The vertices' labels under the name of each scale."""
    fine = connected(net, optimise(net, goal(net, *FINE)))
    rank, entries = max(resolution_of(net, fine), 0.7), max(sum(map(len, net.links.values())), 1)
    ranks = {("density", value): max(value * (len(fine) ** 2 / entries), rank) for value in (0.6, 0.3)}
    ranks |= {FINE: rank} | {("resolution", value): value for value in RESOLUTIONS}
    found, pieces = upper_levels(net, scales := sorted(ranks, key=lambda scale: -ranks[scale]), fine)
    for above, scale in pairwise(reversed(scales)):
        if scale not in found:
            rule = partial(lower_level, goal=goal(net, *scale), scale=scale, pieces=pieces)
            found[scale] = split(net, found[above], rule)
    return {
        "map equation" if scale == FINE else "{} {:g}".format(*scale): each for scale, each in found.items()
    }
