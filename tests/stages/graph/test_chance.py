import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import structclust
from structclust.stages.graph.chance import judged, sums
from tests.graphs import clique, random_graphs, ring_of_cliques, table


def is_noted(edges, **options):
    advice = structclust.cluster(edges, **options).summary["advice"]
    return any(note.startswith("This is what chance gives") for note in advice)


def shuffled(graph):
    return nx.double_edge_swap(graph.copy(), 5 * graph.size(), 100 * graph.size(), seed=1)


@given(random_graphs(weighted=True))
def test_the_sums_are_those_of_the_matrix(edges):
    graph = nx.Graph((u, v, {"weight": weight}) for u, v, weight in edges if u != v and weight)
    graph.add_nodes_from([100, 101])
    lists, matrix = nx.to_scipy_sparse_array(graph, dtype=float), nx.to_numpy_array(graph)
    for weights, dense in ((lists.data, matrix), (lists.data[:0], np.sign(matrix))):
        others = dense[~np.eye(len(graph), dtype=bool)].reshape(len(graph), -1)
        deviations = others.std(axis=1) * np.sqrt(len(graph) - 1)
        expected = dense.sum(), (dense**2).sum(), dense.max(axis=1).sum(), deviations.sum()
        assert sums(lists.indptr.astype(np.int64), weights, len(graph)) == pytest.approx(expected, abs=1e-5)


def test_a_sparse_random_graph_is_what_chance_gives():
    assert is_noted(Path(__file__).parent / "cases" / "random_sparse.csv")


@pytest.mark.parametrize("degree", [3, 10, 40])
def test_random_graphs_get_the_note(degree):
    vertices, draws = 8000 // degree, random.Random(1)
    uniform = nx.gnm_random_graph(vertices, 4000, seed=1)
    assert is_noted(uniform)
    assert is_noted(nx.dual_barabasi_albert_graph(vertices, degree // 2, (degree + 1) // 2, 0.5, seed=1))
    assert is_noted(table([(u, v, draws.uniform(0.2, 1)) for u, v in uniform.edges]))


def test_groups_get_no_note_until_their_edges_are_shuffled():
    for graph in (nx.planted_partition_graph(4, 100, 0.1, 0.02, seed=1), nx.Graph(ring_of_cliques(60, 4))):
        assert not is_noted(graph)
        assert is_noted(shuffled(graph))


def test_small_groups_count_although_noise_keeps_the_modularity_low():
    graph = nx.gnm_random_graph(2000, 40_000, seed=1)
    graph.add_edges_from(edge for first in range(0, 2000, 8) for edge in clique(range(first, first + 8)))
    parts = [sums(nx.to_scipy_sparse_array(graph).indptr.astype(np.int64), np.empty(0), len(graph))]
    inside = sum(u // 8 == v // 8 for u, v in graph.edges) / graph.size()
    small = {"clusters": 250, "clustered": 2000, "inside": inside, "modularity": inside - 1 / 250}
    broad = {**small, "clusters": 8, "inside": small["modularity"] + 1 / 8}
    verdicts = [judged(parts, 2000, graph.size(), [level])["beyond_chance"] for level in (small, broad)]
    assert verdicts == [True, False]


def test_weights_alone_can_be_beyond_chance():
    draws = random.Random(1)
    edges = [(u, v, draws.uniform(0.01, 0.1) + (u % 4 == v % 4)) for u, v in clique(range(60))]
    assert not is_noted(table(edges))


def test_there_is_no_telling_on_a_tiny_graph_or_a_forest_or_under_a_limit():
    assert structclust.cluster(nx.karate_club_graph()).summary["beyond_chance"] is None
    assert structclust.cluster(table([(v, -v) for v in range(1, 300)])).summary["beyond_chance"] is None
    assert not is_noted(nx.planted_partition_graph(4, 100, 0.1, 0.02, seed=1), max_size=4)


def test_the_figures_do_not_depend_on_shards_or_on_the_unit():
    draws = random.Random(1)
    edges = [(u, v, draws.random()) for u, v in nx.gnm_random_graph(100, 400, seed=1).edges]
    runs = [
        structclust.cluster(table([(u, v, unit * weight) for u, v, weight in edges]), partitions=partitions)
        for unit, partitions in ((1, 1), (1, 3), (1024, 1))
    ]
    (figures,) = {(run.summary["chance_modularity"], run.summary["beyond_chance"]) for run in runs}
    assert figures[0] > 0.3 and figures[1] is False
