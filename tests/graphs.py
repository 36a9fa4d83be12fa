"""Graphs for tests, as lists of (u, v) or (u, v, weight), and ways to read results."""

from itertools import combinations, pairwise

import networkx as nx
import pyarrow as pa
from hypothesis import strategies as st

TOP = 2**63 - 1


def clique(vertices):
    return list(combinations(vertices, 2))


def chain(vertices):
    return list(pairwise(vertices))


def ring_of_cliques(count, size):
    return list(nx.ring_of_cliques(count, size).edges)


# 0───1       5───6
# │ ╳ │       │ ╳ │
# 2───3───4───7───8───9        4 is a hub, and 9 an outlier.
BRIDGED = [*clique([0, 1, 2, 3]), *clique([5, 6, 7, 8]), (3, 4), (4, 7), (8, 9)]

PAIRWISE = [
    *clique(range(20)),
    *clique(range(20, 40)),
    *clique(range(40, 45)),
    *clique(range(45, 50)),
    *[(0, 20), (21, 40), (22, 45), (41, 46)],
]
DUMBBELL = [*clique(range(5)), *chain(range(4, 11)), *clique(range(10, 15))]

SHAPES = {
    "empty": [],
    "one edge": [(1, 2)],
    "only a loop": [(7, 7)],
    "chain": chain(range(12)),
    "star": [(0, leaf) for leaf in range(1, 12)],
    "clique": clique(range(6)),
    "disconnected": [*clique(range(4)), *clique(range(10, 15)), (20, 21)],
    "negative ids": [(u - 5, v - 5) for u, v in BRIDGED],
    "ids near 2^63": [(TOP - u, TOP - v) for u, v in BRIDGED],
    "ids near both ends": [*clique([TOP, TOP - 1, 0]), *clique([-TOP - 1, -TOP, 1]), (0, 1)],
    "text ids": [tuple("zé€A😀b ＝Z_"[end] for end in edge) for edge in BRIDGED],
}


def table(edges):
    columns = list(zip(*edges, strict=True)) or [pa.array([], pa.int64())] * 2
    return pa.table(dict(zip(["src", "dst", "weight"], map(pa.array, columns), strict=False)))


def column(result, name, of="vertices", key="id"):
    rows = result.to_arrow(of)
    return dict(zip(rows[key].to_pylist(), rows[name].to_pylist(), strict=True))


def rows(result, name):
    return [tuple(row.values()) for row in result.to_arrow(name).to_pylist()]


def assert_same(one, other):
    """The same tables, to the last bit, and the same figures."""
    assert one.table_names == other.table_names
    for name in one.table_names:
        assert one.to_arrow(name).schema == other.to_arrow(name).schema, name
        assert rows(one, name) == rows(other, name), name
    free = {"engine", "components", "partitions", "input", "seconds", "resumed", "parameters", "join_rounds"}
    free |= {"notices", "warnings"}  # They speak of the way in, and of the engine.
    assert {key: one.summary[key] for key in one.summary.keys() - free} == {
        key: other.summary[key] for key in other.summary.keys() - free
    }


@st.composite
def random_graphs(draw, weighted=None):
    """A few noisy communities, with loops and repeats. Weights are dyadic, so floats add them exactly."""
    random = draw(st.randoms(use_true_random=True))
    size, groups = draw(st.integers(2, 28)), draw(st.integers(1, 4))
    inside, outside = draw(st.sampled_from([(0.9, 0.05), (0.6, 0.1), (0.3, 0.03), (0.15, 0.15)]))
    ids = random.sample(range(-40, 40), size)
    edges = [
        (ids[u], ids[v])
        for u, v in clique(range(size))
        if random.random() < (outside if (u - v) % groups else inside)
    ]
    edges += [(random.choice(ids), random.choice(ids)) for _ in range(3)]
    if draw(st.booleans()) if weighted is None else weighted:
        return [(u, v, random.choice([0, 0.25, 0.5, 1, 1, 2, 3.5, 8]) * 1.0) for u, v in edges]
    return edges


@st.composite
def graphs_full_of_ties(draw):
    random = draw(st.randoms(use_true_random=True))
    a, b = draw(st.integers(3, 6)), draw(st.integers(2, 5))
    kinds = [
        nx.cycle_graph(a * b),
        nx.path_graph(a * b),
        nx.grid_2d_graph(a, b),
        nx.balanced_tree(2, b - 1),
        nx.random_labeled_tree(a * b, seed=random),
        nx.ring_of_cliques(a, b),
        nx.windmill_graph(a, b),
        nx.wheel_graph(a * b),
    ]
    graph = nx.disjoint_union_all(draw(st.lists(st.sampled_from(kinds), min_size=1, max_size=2)))
    ids = random.sample(range(len(graph)), len(graph))
    extra = [tuple(random.sample(ids, 2)) for _ in range(draw(st.integers(0, 3)))]
    return [(ids[u], ids[v]) for u, v in graph.edges] + extra


@st.composite
def graphs_with_long_lists(draw):
    """Degrees on both sides of one and of two vectors' width."""
    random = draw(st.randoms(use_true_random=True))
    ids = random.sample(range(80), 80)
    edges = [(u, v) for u, v in clique(range(80)) if random.random() < (0.03 if (u - v) % 5 else 0.5)]
    for hub, degree in enumerate([31, 32, 33, 63, 64, 65, 80], start=80):
        ids.append(random.randrange(80) + hub / 100)
        edges += [(hub, v) for v in random.sample(range(80), degree)]
    ranks = {name: rank for rank, name in enumerate(sorted(ids))}
    return [(ranks[ids[u]], ranks[ids[v]]) for u, v in edges]


measures = st.sampled_from(["cosine", "jaccard", "min"])
partition_counts = st.sampled_from([1, 1, 2, 3, 7])
