import networkx as nx
import pytest

import structclust
from tests.graphs import BRIDGED, chain, clique, table


@pytest.mark.parametrize(
    ("edges", "epsilon", "said"),
    [
        (BRIDGED, 0.7, []),
        ([], 0.7, []),
        (chain(range(9)), 0.9, ["There are no clusters. Lower `eps`"]),
        (BRIDGED, 0.1, ["One cluster holds 100% of the vertices. Raise `eps`"]),
        ([*clique(range(4)), *chain(range(4, 10))], 0.9, ["60% of the vertices are in no cluster."]),
        (BRIDGED, [0.7, 0.1], ["At ε = 0.1: One cluster"]),
    ],
)
def test_a_doubtful_result_names_what_to_try(edges, epsilon, said):
    advice = structclust.scan(table(edges), epsilon).summary["advice"]
    assert len(advice) == len(said)
    assert all(map(str.startswith, advice, said))


def planted(groups, size, inside, outside, weight=None):
    graph = nx.planted_partition_graph(groups, size, inside, outside, seed=1)
    return [(u, v, weight) if weight else (u, v) for u, v in graph.edges]


def two_cliques(size):
    return [*clique(range(size)), *clique(range(size, 2 * size)), (size - 1, size)]


def said(result):
    return " ".join(result.summary["advice"])


@pytest.mark.parametrize("options", [{}, {"refine": True}])
@pytest.mark.parametrize("method", [structclust.shrink, structclust.skeleton])
@pytest.mark.parametrize("weight", [None, 0.5, 4.0])
def test_a_good_result_gets_no_advice(method, options, weight):
    assert said(method(table(planted(4, 15, 0.7, 0.02, weight)), **options)) == ""


@pytest.mark.parametrize("weight", [0.001, 5000.0])
def test_weights_far_from_one(weight):
    edges = table(planted(4, 15, 0.7, 0.02, weight))
    assert f"typically {weight:.2g}," in said(structclust.shrink(edges))
    cured = structclust.shrink(edges, unweighted=True)
    assert (cured.summary["clusters"], said(cured)) == (4, "")


@pytest.mark.parametrize("method", [structclust.shrink, structclust.skeleton])
def test_groups_that_merge_because_of_the_rest_of_the_graph(method):
    others = [edge for first in range(10, 910, 3) for edge in clique(range(first, first + 3))]
    assert "whole component, of 8 vertices" in said(method(table([*two_cliques(4), *others])))
    assert said(method(table([*clique(range(8)), *others]))) == ""


@pytest.mark.parametrize("method", [structclust.shrink, structclust.skeleton, structclust.novel])
def test_a_graph_without_triangles(method):
    assert "few or no triangles" in said(method(nx.hypercube_graph(5)))


def test_refinement_that_cuts_through_dense_regions():
    assert "pieces of larger groups" in said(
        structclust.shrink(nx.watts_strogatz_graph(90, 8, 0), refine=True)
    )


@pytest.mark.parametrize("size", [5, 8, 12])
def test_overlap_on_a_small_graph(size):
    edges = table(two_cliques(size))
    assert said(structclust.overlap(edges)).endswith("Use seeds='edges'.")
    assert structclust.overlap(edges, "edges").communities() == [set(range(size)), set(range(size, 2 * size))]


def test_one_cluster_is_no_fault_if_it_was_asked_for():
    assert said(structclust.overlap(table(two_cliques(5)), around=[0], max_size=5)) == ""


@pytest.mark.parametrize(
    ("name", "options", "finding", "clusters"),
    [
        ("knn_blobs.csv.gz", {"refine": True}, "pieces of larger groups", 8),
        ("far_clique.csv", {}, "whole component, of 120", 7),
        ("er_false_link.csv", {}, "whole component, of 8", 302),
        ("small_weights.csv", {}, "their unit changes the result", 6),
        ("fraud_bipartite.csv", {}, "few or no triangles", 5),
    ],
)
def test_the_advised_method_cures_the_known_cases(data, name, options, finding, clusters):
    advice = said(structclust.shrink(data.parent / "cases" / name, **options))
    assert finding in advice
    assert "the method cluster" in advice
    cured = structclust.cluster(data.parent / "cases" / name)
    faults = [note for note in cured.summary["advice"] if "a close call" not in note]
    assert (cured.summary["clusters"], faults) == (clusters, [])


def test_the_known_disconnected_cluster(data):
    edges = data.parent / "cases" / "overlap_disconnected.csv"
    assert "Cluster 0 is in parts" in said(structclust.overlap(edges))
    assert {5, 27} in structclust.overlap(edges, connected=True).communities()


@pytest.mark.parametrize("method", ["skeleton", "shrink", "novel", "overlap", "scan"])
def test_budget_errors_name_cluster(method):
    options = {"scan": {"eps": 0.7, "refine": True}, "shrink": {"variant": "greedy"}}.get(method, {})
    with pytest.raises(structclust.BudgetError, match="the method cluster"):
        getattr(structclust, method)(table(BRIDGED), driver_budget=10, **options)


def test_cluster_names_a_level_only_if_it_is_better():
    graph = nx.karate_club_graph()
    top = len(structclust.cluster(graph).summary["levels"]) - 1
    assert f"100% of the vertices. Try level={top - 1}," in said(structclust.cluster(graph, top))
    assert said(structclust.cluster(graph, top - 1)) == ""
    assert said(structclust.cluster(nx.complete_graph(6))).endswith("give `clusters`.")
    assert structclust.cluster(nx.complete_graph(6), clusters=2).summary["clusters"] == 2
