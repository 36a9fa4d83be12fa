"""`cluster` against its naive twin, and against what it promises."""

import random
from collections import defaultdict
from itertools import pairwise
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import structclust
from structclust.errors import InputError
from structclust.kernels import threads
from structclust.kernels.levels.lists import Lists
from structclust.kernels.running.dispatch import running_kernels
from structclust.stages.levels.ladder import FINE, PLAIN
from structclust.stages.levels.networks import network
from structclust.stages.levels.networks.rounds import in_rounds
from tests.graphs import SHAPES, chain, clique, column, graphs_full_of_ties, random_graphs, rows, table
from tests.naive import levels as naive

any_graphs = st.one_of(random_graphs(), graphs_full_of_ties())

limits = st.sampled_from([network.SMALL, 60, 8])


def small_up_to(limit):
    """With a low limit, a small graph takes the paths of one that no task could hold."""
    return patch.object(network, "SMALL", limit)


def groups(labels):
    found = defaultdict(set)
    for vertex, label in labels.items():
        if label is not None:
            found[label].add(vertex)
    return dict(found)


def level_labels(result):
    found = [{} for _ in result.summary["levels"]]
    for vertex, level, cluster in rows(result, "levels"):
        found[level][vertex] = cluster
    return found


def answer(result):
    """All that must not depend on how it was computed."""
    figures = {key: result.summary[key] for key in ("level", "levels", "level_reason", "hubs", "outliers")}
    return rows(result, "vertices"), rows(result, "clusters"), level_labels(result), figures


def as_networkx(edges):
    graph = nx.Graph([edge[:2] for edge in edges if edge[2:] != (0,)])
    graph.add_nodes_from(end for edge in edges for end in edge[:2])
    return graph


def assert_sound(result, edges):
    graph, levels, summary = as_networkx(edges), level_labels(result), result.summary
    for labels, figures in zip(levels, summary["levels"], strict=True):
        assert labels.keys() == set(graph)
        sizes = [len(members) for members in groups(labels).values()]
        assert all(size > 1 for size in sizes)
        assert all(nx.is_connected(graph.subgraph(members)) for members in groups(labels).values())
        assert [figures[key] for key in ("clusters", "clustered", "largest")] == [
            len(sizes),
            sum(sizes),
            max(sizes, default=0),
        ]
    for lower, upper in pairwise(levels):
        assert lower != upper
        for members in groups(lower).values():
            assert len({upper[vertex] for vertex in members}) == 1 and upper[min(members)] is not None
    clusters, roles = column(result, "cluster"), column(result, "role")
    assert all(name == min(members) for name, members in groups(clusters).items())
    firm = {
        vertex: name if roles[vertex] == "member" else None
        for vertex, name in levels[summary["level"]].items()
    }
    assert clusters == (levels[summary["level"]] if summary["parameters"]["assign"] else firm)
    assert len(groups(firm)) == summary["clusters"] == summary["levels"][summary["level"]]["clusters"]
    assert all(
        len(members) > 1 and nx.is_connected(graph.subgraph(members)) for members in groups(firm).values()
    )
    for vertex in (vertex for vertex in graph if firm[vertex] is None):
        beside = {firm[other] for other in graph[vertex]} - {None}
        assert roles[vertex] == ("hub" if len(beside) > 1 else "outlier")


def assert_like_twin(result, edges):
    ids, net = naive.network(edges)
    found = level_labels(result)
    for scale, labels in naive.levels(net).items():
        (figures,) = (level for level in result.summary["levels"] if scale in level["scales"])
        clusters = groups({ids[u]: label for u, label in labels.items()}).values()
        if not (wanted := {min(members): members for members in clusters if len(members) > 1}):
            continue
        assert groups(found[figures["level"]]) == wanted, scale
        assert figures["modularity"] == pytest.approx(naive.modularity(net, labels))


@given(any_graphs)
def test_levels_are_those_of_the_naive_twin(edges):
    result = structclust.cluster(table(edges))
    assert_like_twin(result, edges)
    assert_sound(result, edges)


@pytest.mark.parametrize("weighted", [False, True])
def test_compiled_kernels_on_threads_match_the_twin(weighted, monkeypatch):
    monkeypatch.setattr(threads, "SMALLEST_SLICE", 16)
    graph, chance = nx.random_geometric_graph(120, 0.14, seed=1), random.Random(1)
    edges = [(u, v, *[chance.paretovariate(1)] * weighted) for u, v in graph.edges]
    with running_kernels("compiled"):
        result = structclust.cluster(table(edges), threads=3)
    assert len(result.summary["levels"]) > 5
    assert_like_twin(result, edges)


@given(any_graphs, st.sampled_from([(FINE, "map"), (PLAIN, "resolution")]))
def test_rounds_are_those_of_the_naive_twin(edges, scale):
    _, net = naive.network(edges)
    starts = np.cumsum([0, *map(len, net.links.values())])
    entries = np.array([entry for row in net.links.values() for entry in row.items()], np.int64).reshape(
        -1, 2
    )
    nodes, volumes = np.array(list(net.links), np.int32), np.array(list(net.volumes.values()))
    lists = Lists(0, starts, entries[:, 0].astype(np.int32), entries[:, 1].copy(), nodes, volumes**0, volumes)
    whole = network.Network.here(lists, int(volumes.sum()))
    found = in_rounds(whole, scale[0].objective(whole), whole.singletons, None, 3)
    assert whole.collect_values(found).tolist() == list(
        naive.in_rounds(net, naive.goal(net, scale[1]), 3).values()
    )


@settings(max_examples=15)
@given(any_graphs, st.sampled_from([2, 3, 7]), limits, st.randoms())
def test_shards_row_order_and_budget_change_nothing(edges, partitions, limit, chance):
    shuffled = table(chance.sample(edges, len(edges)))
    with small_up_to(limit):
        result = structclust.cluster(table(edges))
        assert answer(structclust.cluster(shuffled, partitions=partitions, driver_budget=1)) == answer(result)
    assert_sound(result, edges)


def test_threads_change_nothing_on_a_graph_that_is_not_small(monkeypatch):
    monkeypatch.setattr(threads, "SMALLEST_SLICE", 16)
    edges = list(nx.random_geometric_graph(400, 0.08, seed=1).edges)
    with running_kernels("compiled"), small_up_to(500):
        one, several = (structclust.cluster(table(edges), threads=count) for count in (1, 3))
    assert answer(one) == answer(several) and one.summary["modularity"] > 0.75


@settings(max_examples=10)
@given(random_graphs(weighted=True), st.sampled_from([2.0**-900, 2.0**900, 0.001, 3]))
def test_the_unit_of_the_weights_changes_nothing(edges, factor):
    scaled = structclust.cluster(table([(u, v, weight * factor) for u, v, weight in edges]))
    assert answer(scaled)[1:] == answer(structclust.cluster(table(edges)))[1:]


def test_a_few_huge_weights_wreck_nothing():
    edges = [(u, v, 1.0) for u, v in nx.planted_partition_graph(6, 30, 0.6, 0.02, seed=1).edges]
    wanted = column(structclust.cluster(table(edges)), "cluster")
    inner = [(u, v, 1e12) for u, v, _ in edges if u // 30 == v // 30][::400]
    assert column(structclust.cluster(table(edges + inner)), "cluster") == wanted
    assert len(groups(wanted)) == 6


@pytest.mark.parametrize("shape", SHAPES)
def test_degenerate_graphs(shape):
    for options in {}, {"partitions": 3, "assign": False}:
        assert_sound(structclust.cluster(table(SHAPES[shape]), **options), SHAPES[shape])


@pytest.mark.parametrize(
    ("edges", "most"),
    [([(0, leaf) for leaf in range(1, 20_000)], 1), (clique(range(200)), 1), (chain(range(20_000)), 1000)],
    ids=["star", "complete", "path"],
)
def test_large_graphs_of_nothing_but_ties(edges, most):
    summary = structclust.cluster(table(edges), "coarse").summary
    assert summary["clustered"] == summary["vertices"] and 1 <= summary["clusters"] <= most


@settings(max_examples=20)
@given(any_graphs, st.integers(2, 9), st.booleans(), limits)
def test_max_size_splits_only_what_is_too_large(edges, max_size, assign, limit):
    with small_up_to(limit):
        free = structclust.cluster(table(edges), assign=assign)
        capped = structclust.cluster(table(edges), max_size=max_size, assign=assign, partitions=2)
    assert_sound(capped, edges)
    assert max(level["largest"] for level in capped.summary["levels"]) <= max_size
    before, after = (groups(level_labels(each)[each.summary["level"]]).values() for each in (free, capped))
    assert all(members in after for members in before if len(members) <= max_size)
    assert all(any(part <= members for members in before) for part in after)


@settings(max_examples=20)
@given(any_graphs, st.integers(2, 9), st.sampled_from([None, None, 9]), limits)
def test_min_size_leaves_out_only_components_that_are_too_small(edges, min_size, max_size, limit):
    with small_up_to(limit):
        result, sharded = (
            structclust.cluster(table(edges), min_size=min_size, max_size=max_size, partitions=partitions)
            for partitions in (1, 3)
        )
    assert_sound(result, edges)
    assert answer(sharded) == answer(result)
    placeable = {
        u for part in nx.connected_components(as_networkx(edges)) if len(part) >= min_size for u in part
    }
    for clusters in map(groups, level_labels(result)):
        assert all(min_size <= len(members) <= (max_size or len(members)) for members in clusters.values())
        assert max_size or set().union(*clusters.values()) == placeable


def test_a_small_cluster_joins_the_neighbour_with_the_most_weight():
    edges = [*clique(range(8)), *clique(range(10, 18)), *clique(range(20, 24)), (20, 0), (21, 10), (22, 11)]
    found = groups(column(structclust.cluster(table(edges), "tight", min_size=5), "cluster"))
    assert found == {0: set(range(8)), 10: {*range(10, 18), *range(20, 24)}}


@settings(max_examples=40)
@given(any_graphs, st.floats(0, 1.2), st.sampled_from([1, 3]))
def test_clusters_gives_exactly_that_many_or_says_why(edges, share, partitions):
    graph = as_networkx(edges)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    parts = sum(len(part) > 1 for part in nx.connected_components(graph))
    most = len(nx.max_weight_matching(graph))
    for wanted in {max(round(share * most), 1), max(most, 1)}:
        if parts <= wanted <= most:
            result = structclust.cluster(table(edges), clusters=wanted, partitions=partitions)
            assert result.summary["clusters"] == wanted
            assert_sound(result, edges)
        else:
            with pytest.raises(
                InputError, match=f"has {parts} parts" if wanted < parts else f"more than {most}"
            ):
                structclust.cluster(table(edges), clusters=wanted, partitions=partitions)


@settings(max_examples=10)
@given(random_graphs(), st.sampled_from([0.05, 1, 1.7, 50]))
def test_a_resolution_is_one_more_level(edges, resolution):
    result = structclust.cluster(table(edges), resolution=resolution)
    assert_sound(result, edges)
    assert f"resolution {resolution}" in result.summary["levels"][result.summary["level"]]["scales"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(resolution=0), "above 0"),
        (dict(resolution=float("nan")), "resolution"),
        (dict(resolution=1, clusters=2), "each choose"),
        (dict(min_size=5, max_size=4), "is above"),
    ],
)
def test_options_that_cannot_hold_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        structclust.cluster(table([(1, 2)]), **options)


def test_clusters_and_max_size_together():
    edges = table(list(nx.ring_of_cliques(6, 5).edges))
    sizes = structclust.cluster(edges, clusters=4, max_size=10).to_arrow("clusters")["size"]
    assert sorted(sizes.to_pylist()) == [5, 5, 10, 10]
    with pytest.raises(InputError, match="max_size=10"):
        structclust.cluster(edges, clusters=2, max_size=10)


def test_a_level_that_the_graph_lacks_is_refused():
    with pytest.raises(InputError, match="no level 9: its last is 0"):
        structclust.cluster(table([(1, 2)]), 9)


@settings(max_examples=15)
@given(any_graphs, st.randoms(use_true_random=True), st.sampled_from([None, None, 5]), limits)
def test_a_run_from_an_earlier_result_keeps_the_promises(edges, chance, max_size, limit):
    with small_up_to(limit):
        assert_follows(edges, chance, max_size)


def assert_follows(edges, chance, max_size):
    earlier = structclust.cluster(table(edges), max_size=max_size)
    again = structclust.cluster(table(edges), max_size=max_size, previous=earlier)
    assert level_labels(again) == level_labels(earlier) and again.summary["level"] == earlier.summary["level"]

    edges = [edge for edge in edges if chance.random() < 0.85] + [edges[-1]]
    edges += [(chance.choice(edges)[0], chance.choice([99, edges[0][1]]), *edges[-1][2:]) for _ in range(3)]
    result = structclust.cluster(table(edges), max_size=max_size, previous=earlier)
    graph, levels = as_networkx(edges), level_labels(result)
    assert all(nx.is_connected(graph.subgraph(each)) for labels in levels for each in groups(labels).values())
    for lower, upper in pairwise(levels):
        assert all(any(part <= whole for whole in groups(upper).values()) for part in groups(lower).values())
    assert all(level["largest"] <= (max_size or len(graph)) for level in result.summary["levels"])
    sharded = structclust.cluster(table(edges), max_size=max_size, previous=earlier, partitions=3)
    assert answer(sharded) == answer(result)


@pytest.mark.parametrize("level", ["tight", "fine", "coarse"])
def test_a_run_from_an_earlier_result_splits_and_finds_new_clusters(level):
    others = [edge for start in range(100, 180, 10) for edge in clique(range(start, start + 10))]
    earlier = structclust.cluster(table(clique(range(20)) + others), level)
    later = [*clique(range(10)), *clique(range(10, 20)), (0, 10), *clique(range(50, 60)), (50, 100), *others]
    result = structclust.cluster(table(later), previous=earlier)
    assert groups(column(result, "cluster")) == {
        start: set(range(start, start + 10)) for start in (0, 10, 50, *range(100, 180, 10))
    }


def test_a_table_from_another_tool_picks_the_level_most_like_it():
    edges = table(list(nx.ring_of_cliques(40, 4).edges))
    coarse = structclust.cluster(edges, "coarse")
    result = structclust.cluster(edges, previous=coarse.to_arrow("vertices", ["id", "cluster"]))
    assert result.summary["level"] == coarse.summary["level"] != structclust.cluster(edges).summary["level"]
