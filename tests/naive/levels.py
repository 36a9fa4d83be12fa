"""`cluster` as docs/cluster.md states it, on dictionaries. Nothing is pruned, blocked or kept up to date."""

import math
from collections import Counter
from typing import NamedTuple

import networkx as nx


class Net(NamedTuple):
    links: list
    sizes: list
    volumes: list


class Goal(NamedTuple):
    kind: str
    penalty: float


def network(edges):
    """The sorted ids, and the network of their positions."""
    ids = sorted({end for edge in edges for end in edge[:2]})
    links = [{} for _ in ids]
    for u, v, *weight in edges:
        u, v, weight = ids.index(u), ids.index(v), weight[0] if weight else 1
        if u != v and weight:
            links[u][v] = links[v][u] = max(weight, links[u].get(v, 0))
    weights = sorted(weight for row in links for weight in row.values())
    if weights and len(edges[0]) == 3:
        quartile = weights[(len(weights) - 1) * 3 // 4]
        for row in links:
            for v, weight in row.items():
                ratio = weight / quartile
                row[v] = max(1, round((ratio if ratio <= 1 else 1 + math.log(ratio)) * 2**20))
    return ids, Net(links, [1] * len(ids), [sum(row.values()) for row in links])


def numbered(labels):
    numbers = {}
    return [numbers.setdefault(label, len(numbers)) for label in labels]


def totals(labels, values):
    found = Counter()
    for label, value in zip(labels, values, strict=True):
        found[label] += value
    return found


def lifted(labels, values):
    return [value for _, value in sorted(dict(zip(labels, values, strict=True)).items())]


def through(labels, groups):
    return [groups[label] for label in labels]


def contract(net, labels):
    links = [Counter() for _ in set(labels)]
    for u, row in enumerate(net.links):
        for v, weight in row.items():
            if labels[u] != labels[v]:
                links[labels[u]][labels[v]] += weight
    return Net(
        links,
        *(
            [each[c] for c in range(len(links))]
            for each in (totals(labels, net.sizes), totals(labels, net.volumes))
        ),
    )


def confined(net, labels):
    return net._replace(
        links=[{v: w for v, w in row.items() if labels[u] == labels[v]} for u, row in enumerate(net.links)]
    )


def connected(net, labels):
    graph = nx.Graph({u: list(row) for u, row in enumerate(confined(net, labels).links)})
    return numbered(min(nx.node_connected_component(graph, u)) for u in range(len(labels)))


def turn_of(u, number):
    mixed = (u + number * 0x9E3779B9) % 2**32
    for factor in 0x7FEB352D, 0x846CA68B:
        mixed = (mixed ^ mixed >> 16) * factor % 2**32
    return mixed >> 31


def entropy(x):
    return x * math.log(x) if x > 0 else 0.0


def module_cost(cut, volume):
    return entropy(cut + volume) - 2 * entropy(cut)


def settle(net, goal, labels=None, due=None, within=None):
    labels = numbered(labels or range(len(net.links)))
    masses = net.sizes if goal.kind == "density" else net.volumes
    due = [u for u, row in enumerate(net.links) if (row if due is None else due[u])]
    for number in range(5 if goal.kind == "density" else 8):
        before, chose, unused = list(labels), set(), len(set(labels))
        mass = totals(labels, masses)
        cut = totals(
            labels,
            [sum(w for v, w in row.items() if labels[v] != labels[u]) for u, row in enumerate(net.links)],
        )

        def worth(u, cluster, links, mass=mass, cut=cut, labels=labels):
            """What it is worth for u, taken out of its cluster, to be in this one."""
            home, strength = labels[u], sum(net.links[u].values())
            others = mass[cluster] - masses[u] * (cluster == home)
            if goal.kind != "map":
                return links[cluster] - goal.penalty * masses[u] * others
            leaving, joining = 2 * links[home] - strength, strength - 2 * links[cluster]
            without = cut[cluster] + leaving * (cluster == home)
            growth = module_cost(without + joining, others + masses[u]) - module_cost(without, others)
            return -(entropy(sum(cut.values()) + leaving + joining) + growth)

        for turn in 0, 1:
            choices = []
            for u in (u for u in due if turn_of(u, number) == turn):
                home, links = labels[u], totals([labels[v] for v in net.links[u]], net.links[u].values())
                allowed = {labels[v] for v in net.links[u] if not within or within[v] == within[u]} - {home}
                allowed = [c for c in sorted(allowed) if links[c] > goal.penalty * masses[u] * mass[c]]
                allowed = (
                    [c for c in allowed if 2 * links[c] > links[home]]
                    if goal.kind == "map"
                    else [*allowed, None]
                )
                best = max(allowed, key=lambda c, u=u, links=links: worth(u, c, links), default=home)
                staying = worth(u, home, links)
                if worth(u, best, links) > staying + 1e-12 * (abs(staying) + sum(links.values())):
                    choices.append((u, best, links))
            for u, best, links in choices:
                chose.add(u)
                home, strength = labels[u], sum(links.values())
                if (best is None or mass[best]) and worth(u, best, links) > worth(u, home, links):
                    labels[u] = unused if best is None else best
                    unused += best is None
                    mass[home] -= masses[u]
                    mass[labels[u]] += masses[u]
                    cut[home] += 2 * links[home] - strength
                    cut[labels[u]] += strength - 2 * links[best]
        moved = [u for u, label in enumerate(labels) if label != before[u]]
        labels = numbered(labels)
        if 100 * len(moved) <= len(due):
            break
        due = sorted(chose | {v for u in moved for v in net.links[u] if labels[v] != labels[u]})
    return labels


def optimise(net, goal, labels=None, within=None):
    labels = settle(net, goal, labels, None, within)
    if len(set(labels)) == len(labels):
        return labels
    groups = optimise(contract(net, labels), goal, None, within and lifted(labels, within))
    if len(set(groups)) == len(groups):
        return labels
    labels = through(labels, groups)
    return settle(net, goal, labels, [groups.count(label) > 1 for label in labels], within)


def modularity(net, labels):
    total = max(sum(net.volumes), 1)
    inside = sum(sum(row.values()) for row in confined(net, labels).links) / total
    return inside - sum((volume / total) ** 2 for volume in totals(labels, net.volumes).values())


def levels(net):
    """The vertices' labels at each scale, from the tightest."""
    total, entries = max(sum(net.volumes), 1), max(sum(map(len, net.links)), 1)

    def regrouped(pieces, goal, start=None, within=None):
        start, within = (each and lifted(pieces, each) for each in (start, within))
        return through(pieces, optimise(contract(net, pieces), goal, start, within))

    def at(resolution):
        return Goal("modularity", resolution / total)

    def climb(fine, coarse=None):
        found = [fine]
        for resolution in 8, 3, 1.4, 0.7, 0.35, 0.15:
            if coarse and resolution == 0.7:
                found.append(connected(net, coarse))
            else:
                found.append(
                    connected(
                        net, regrouped(found[-1], at(resolution), None, coarse if resolution > 0.7 else None)
                    )
                )
        return found

    tight = settle(net, Goal("density", 0.3 * total / entries))
    pieces = numbered(
        -1 - u if totals(tight, net.volumes)[label] > total / 3 else label for u, label in enumerate(tight)
    )
    fine = connected(net, settle(net, Goal("map", 1 / total), regrouped(pieces, Goal("map", 1 / total))))
    upper = climb(fine)
    inside = sum(sum(row.values()) for row in confined(net, fine).links) / total
    if inside > 3 / 4 or max(modularity(net, labels) for labels in upper) - modularity(net, fine) > 0.03:
        coarse = through(fine, settle(contract(net, fine), at(0.7), lifted(fine, upper[4])))
        coarse = settle(net, at(0.7), regrouped(numbered(zip(tight, coarse, strict=True)), at(0.7), coarse))
        fine = connected(net, list(zip(fine, coarse, strict=True)))
        upper = climb(fine, connected(net, coarse))

    inner = confined(net, list(zip(tight, fine, strict=True)))
    tight = connected(inner, [0] * len(fine))
    dense = connected(inner, settle(inner, Goal("density", 0.6 * total / entries), tight))
    large = [u for u, label in enumerate(fine) if totals(fine, net.volumes)[label] > total / 50]
    part = Net(
        [{large.index(v): w for v, w in net.links[u].items() if v in large} for u in large],
        through(large, net.sizes),
        through(large, net.volumes),
    )
    pieces = numbered(through(large, tight))
    groups = through(
        pieces, optimise(contract(part, pieces), at(5), None, lifted(pieces, through(large, fine)))
    )
    divided = [("part", groups[large.index(u)]) if u in large else label for u, label in enumerate(fine)]
    return [dense, tight, connected(net, divided), *upper]
