"""RaRe and Iterative Scan as the paper gives them, on sets and exact fractions.

An undirected graph is the directed one with both arcs of every edge.
"""

from dataclasses import dataclass
from fractions import Fraction

import networkx as nx
import numpy as np


def digraph(edges, directed):
    graph = nx.DiGraph([edge[:2] for edge in edges])
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph if directed else graph.to_undirected().to_directed()


def ratio(part, whole):
    return Fraction(part, whole) if whole else Fraction(0)


@dataclass
class Weight:
    graph: nx.DiGraph
    metric: str = "edge-ratio"
    min_size: int = 5
    max_size: int = 20
    small_penalty: float = 0.1
    large_penalty: float = 1

    def arcs(self, cluster):
        ends = [(u in cluster) + (v in cluster) for u, v in self.graph.edges]
        return ends.count(2), ends.count(1)

    def density(self, cluster):
        (internal, boundary), size, count = self.arcs(cluster), len(cluster), len(self.graph)
        inner = ratio(internal, size * (size - 1))
        outer = ratio(boundary, 2 * size * (count - size)) if size < count else 1
        return {
            "edge-ratio": ratio(internal, internal + boundary),
            "edge-probability": inner,
            "intensity-ratio": ratio(inner, inner + outer),
        }[self.metric]

    def __call__(self, cluster):
        size, spare = len(cluster), max(len(self.graph) - self.max_size, 0)
        small = Fraction(str(self.small_penalty)) * ratio(self.min_size - size, self.min_size - 1)
        large = Fraction(str(self.large_penalty)) * ratio(size - self.max_size, spare)
        return self.density(cluster) - max(0, small, large)

    def improves(self, cluster, v):
        is_candidate = v in cluster or not cluster.isdisjoint(nx.all_neighbors(self.graph, v))
        return is_candidate and cluster != {v} and self(cluster ^ {v}) > self(cluster)


def iterative_scan(weight, seed, pinned=()):
    cluster, earlier = frozenset(seed), None
    while cluster != earlier:
        earlier = cluster
        for v in sorted(weight.graph):
            if v not in pinned and weight.improves(cluster, v):
                cluster ^= {v}
    return cluster


def from_random_edges(weight, max_fail, seed):
    entries, random = sorted(weight.graph.to_undirected().to_directed().edges), np.random.default_rng(seed)
    known, failures = set(), 0
    while entries and failures < max_fail:
        cluster = iterative_scan(weight, entries[random.integers(len(entries))])
        failures = failures + 1 if cluster in known else 0
        known.add(cluster)
    return known


def pagerank(graph, damping=0.85):
    """The paper's equation, solved as a linear system, times the number of vertices."""
    arcs = nx.to_numpy_array(graph)
    steps = arcs / np.maximum(arcs.sum(axis=1, keepdims=True), 1)
    ranks = np.linalg.solve(np.eye(len(graph)) - damping * steps.T, np.full(len(graph), 1 - damping))
    return dict(zip(graph, ranks.round(7), strict=True))


def rare(graph, ranks, remove=15, min_core=3, max_core=15):
    removed, cores = set(), []

    def cluster_component(component):
        if len(component) > max_core:
            highest = sorted(component, key=lambda v: (-ranks[v], v))[:remove]
            removed.update(highest)
            for part in nx.weakly_connected_components(graph.subgraph(component - set(highest))):
                cluster_component(part)
        elif len(component) >= min_core:
            cores.append(component)

    for component in nx.weakly_connected_components(graph):
        cluster_component(component)
    return [core | {v for v in removed if core.intersection(nx.all_neighbors(graph, v))} for core in cores]


def neighbourhood(graph, centre, radius):
    return set(nx.ego_graph(graph, centre, radius, undirected=True))


def in_order(clusters):
    return sorted(map(sorted, set(map(frozenset, clusters))))
