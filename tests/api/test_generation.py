from collections import Counter, defaultdict

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from structclust.api.generation import generate
from structclust.errors import InputError
from structclust.evaluation.generators import planted
from structclust.evaluation.generators.kinds import KINDS
from structclust.evaluation.generators.sampling import pair_at, pair_count, successes
from structclust.evaluation.generators.shuffling import permuted

SMALL = {"lfr": {"vertices": 600}, "planted": {"vertices": 600}, "rmat": {"scale": 8}}
FIXED = {"ring", "pairwise", "dumbbell"}


def pairs(graph):
    return list(zip(*graph.edges.to_pydict().values(), strict=True))


def labels(graph):
    return dict(zip(graph.truth["id"].to_pylist(), graph.truth["label"].to_pylist(), strict=True))


def communities(graph):
    members = defaultdict(set)
    for row in graph.truth.drop_null().to_pylist():
        members[row["label"]].add(row["id"])
    return members


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_a_simple_graph_that_its_seed_decides(kind):
    graph, again, other = (generate(kind, seed, **SMALL.get(kind, {})) for seed in (1, 1, 2))
    assert graph.edges.equals(again.edges) and graph.truth.equals(again.truth)
    assert graph.edges.equals(other.edges) == (kind in FIXED)
    edges = pairs(graph)
    assert len({frozenset(edge) for edge in edges if edge[0] != edge[1]}) == graph.summary["edges"] > 0
    ids = set(range(graph.summary["vertices"]))
    assert set(labels(graph)) == set(graph.vertices["id"].to_pylist()) == ids >= set(np.ravel(edges))


@pytest.mark.parametrize("kind", ["planted", "group-random", "dumbbell"])
def test_shuffling_renames_edges_and_truth_alike(kind):
    plain, mixed = (generate(kind, 3, shuffle=shuffle, **SMALL.get(kind, {})) for shuffle in (False, True))
    count = plain.summary["vertices"]
    new = permuted(np.arange(count), count, 3)
    expected = [(new[u], new[v]) for u, v in pairs(plain)]
    assert pairs(mixed) != expected and sorted(pairs(mixed)) == sorted(expected) != sorted(pairs(plain))
    assert communities(mixed) == {label: set(new[list(ids)]) for label, ids in communities(plain).items()}


@given(st.integers(1, 3000), st.integers(0, 2**63 - 1))
def test_ids_are_permuted(count, seed):
    assert sorted(permuted(np.arange(count), count, seed)) == list(range(count))


@pytest.mark.parametrize("count", [2, 3, 6, 7])
def test_pair_numbers_cover_unordered_pairs_then_their_reverses(count):
    numbered = list(zip(*pair_at(np.arange(2 * pair_count(count)), count), strict=True))
    assert sorted(numbered) == [(u, v) for u in range(count) for v in range(count) if u != v]
    assert len({frozenset(pair) for pair in numbered[: pair_count(count)]}) == pair_count(count)


def test_each_trial_succeeds_with_the_same_chance():
    random = np.random.default_rng(0)
    counts = np.bincount(np.concatenate([successes(random, 5, 0.3) for _ in range(4000)]))
    assert counts / 4000 == pytest.approx([0.3] * 5, abs=0.03)
    assert len(successes(random, 10**18, 1e-300)) == len(successes(random, 10, 0)) == 0


@pytest.mark.parametrize(
    ("kind", "vertices", "edges", "sizes"),
    [("ring", 150, 330, [5] * 30), ("pairwise", 50, 404, [20, 20, 5, 5]), ("dumbbell", 15, 26, [5, 5])],
)
def test_schematic_graphs_are_the_papers(kind, vertices, edges, sizes):
    graph = generate(kind)
    network = nx.Graph(pairs(graph))
    assert (len(network), network.size()) == (vertices, edges) and nx.is_connected(network)
    assert [len(members) for members in communities(graph).values()] == sizes
    assert all(nx.density(network.subgraph(members)) == 1 for members in communities(graph).values())


def test_stars_and_cliques_have_their_shapes():
    graph = generate("stars-cliques", stars=4, cliques=7)
    network = nx.Graph(pairs(graph))
    parts = [network.subgraph(members) for members in communities(graph).values()]
    assert sum(nx.density(part) == 1 for part in parts) == 7
    assert sum(nx.is_isomorphic(part, nx.star_graph(len(part) - 1)) for part in parts) == 4
    assert nx.is_connected(network)


@pytest.mark.parametrize("kind", ["lfr", "planted"])
def test_degree_and_mixing_are_as_asked(kind):
    graph = generate(kind, vertices=2000, degree=20, mixing=0.4)
    label = labels(graph)
    assert graph.summary["edges"] == pytest.approx(20_000, rel=0.05)
    assert np.mean([label[u] != label[v] for u, v in pairs(graph)]) == pytest.approx(0.4, abs=0.04)


def test_planted_roles_hold_across_blocks(monkeypatch):
    monkeypatch.setattr(planted, "BLOCK_MEMBERS", 200)
    graph = generate("planted", vertices=1500, hub_share=0.04, outlier_share=0.02, mixing=0.3)
    network, label = nx.Graph(pairs(graph)), labels(graph)
    assert network.size() == graph.summary["edges"] and nx.is_connected(network)
    seen = Counter(
        (row["role"], len({label[neighbour] for neighbour in network[row["id"]]}))
        for row in graph.truth.to_pylist()
        if row["label"] is None
    )
    assert seen == {("hub", 3): 60, ("outlier", 1): 30}
    assert min(map(len, communities(graph).values())) >= 25


@pytest.fixture
def in_pieces(monkeypatch):
    """The parameters of a planted graph of two pieces."""
    monkeypatch.setattr(planted, "PIECE_EDGES", 20_000)
    return {"vertices": 70_000, "degree": 1, "shuffle": True}


def test_planted_is_written_piece_by_piece(tmp_path, in_pieces):
    whole, written = generate("planted", **in_pieces), generate("planted", out=tmp_path / "out", **in_pieces)
    assert len(list((tmp_path / "out" / "edges").iterdir())) == 2
    assert written.summary["edges"] == len(whole.edges) and written.vertices["id"].to_pylist() == list(
        range(70_000)
    )
    assert written.edges.equals(whole.edges) and written.truth.equals(whole.truth)


def test_graphs_are_the_same_over_connect(connect, tmp_path, in_pieces):
    embedded, distributed = generate("planted", **in_pieces), generate("planted", spark=connect, **in_pieces)
    assert distributed.summary == {**embedded.summary, "engine": "spark"}
    for name in ("edges", "truth"):
        assert getattr(distributed, name).toPandas().equals(getattr(embedded, name).to_pandas())
    written = generate("ring", spark=connect, out=tmp_path / "out")
    assert sorted(map(tuple, written.edges.collect())) == sorted(pairs(generate("ring")))


@pytest.mark.parametrize("directed", [False, True])
def test_random_graphs_follow_their_probabilities(directed):
    ways = 2 if directed else 1
    graph = generate("gnp", vertices=300, probability=0.1, directed=directed)
    assert len(set(pairs(graph))) == pytest.approx(0.1 * ways * pair_count(300), rel=0.05)

    shape = {"vertices": 60, "groups": 8, "size": 10, "directed": directed}
    inside = generate("group-random", group_probability=1, probability=0, **shape)
    outside = generate("group-random", group_probability=0, probability=1, **shape)
    for graph, shares in [(inside, True), (outside, False)]:
        groups = communities(graph).values()
        expected = {
            (u, v)
            for u in range(60)
            for v in range(60)
            if (u != v if directed else u < v) and any({u, v} <= group for group in groups) == shares
        }
        assert sorted(pairs(graph)) == sorted(expected)


def test_attachment_and_rmat_are_skewed():
    graph = generate("preferential", vertices=3000, degree=3)
    assert Counter(graph.edges["src"].to_pylist()) == dict.fromkeys(range(3, 3000), 3)
    assert all(u > v for u, v in pairs(graph))
    # Uniform choices would give the oldest vertex about 3 ln(1000) = 21 edges.
    assert np.bincount(graph.edges["dst"]).max() > 70
    degrees = np.bincount(np.ravel(pairs(generate("rmat", scale=10))))
    assert degrees[0] == degrees.max() > 15 * degrees.mean()


@pytest.mark.parametrize(
    ("kind", "parameters", "message"),
    [
        ("tree", {}, "Choose from lfr"),
        ("ring", {"mixing": 0.1}, "It takes cliques, size"),
        ("ring", {"cliques": 1}, "at least 2 cliques"),
        ("ring", {"size": 2.5}, "whole number"),
        ("ring", {"seed": -1}, "`seed` must be"),
        ("gnp", {"probability": float("nan")}, "from 0 to 1"),
        ("gnp", {"directed": "no"}, "true or false"),
        ("planted", {"min_size": 50}, "exceeds max_size"),
        ("planted", {"degree": 60}, "too many for min_size"),
        ("planted", {"hub_share": 0.6, "outlier_share": 0.6}, "left for clusters"),
        ("lfr", {"vertices": 500, "max_size": 12}, "No LFR graph fits"),
        ("preferential", {"vertices": 7}, "less than vertices"),
        ("ring", {"spark": object()}, "Only planted"),
    ],
)
def test_bad_parameters_are_explained(kind, parameters, message):
    with pytest.raises(InputError, match=message):
        generate(kind, **parameters)
