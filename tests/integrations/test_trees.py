import json

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from structclust import InputError
from structclust.integrations.graphrag import hierarchical_communities

PAIRS = st.lists(st.tuples(st.integers(0, 39), st.integers(0, 39)), min_size=1, max_size=90)


def table(pairs):
    return pd.DataFrame(list(pairs), columns=["source", "target"])


def check(tree, graph, max_size):
    by_number = {number: (level, nodes) for level, number, _, nodes in tree} | {-1: (-1, list(graph))}
    assert len(by_number) == len(tree) + 1
    for number, (level, nodes) in by_number.items():
        children = [child for child in tree if child[2] == number]
        if number >= 0:
            assert nx.is_connected(graph.subgraph(nodes))
            assert len(nodes) > 1 or set(graph[nodes[0]]) == set(nodes)
            assert not children or (len(children) > 1 and len(nodes) > max_size)
        if children or number < 0:
            assert sorted(node for child in children for node in child[3]) == sorted(nodes)
            assert {child[0] for child in children} == {level + 1}


@settings(max_examples=15)
@given(PAIRS, PAIRS, st.integers(1, 8))
def test_any_graph_gives_a_tree_whose_numbers_follow_the_members(pairs, more, max_size):
    tree = hierarchical_communities(table(pairs), max_size)
    check(tree, nx.Graph(pairs), max_size)
    assert hierarchical_communities(table(pair[::-1] for pair in pairs[::-1]), max_size) == tree
    assert hierarchical_communities(table(pairs), max_size, previous=json.loads(json.dumps(tree))) == tree

    pairs = [pairs[0], *pairs[4:], *more[:6]]
    later = hierarchical_communities(table(pairs), max_size, previous=tree)
    check(later, nx.Graph(pairs), max_size)
    assert all((old[1] == new[1]) == (old[3] == new[3]) for old in tree for new in later)


def leaves(tree):
    parents = {parent for _, _, parent, _ in tree}
    return sorted(nodes for _, number, _, nodes in tree if number not in parents)


def test_only_large_communities_are_split():
    ring = nx.ring_of_cliques(60, 5)
    tree = hierarchical_communities(ring, 5)
    assert leaves(tree) == [list(range(first, first + 5)) for first in range(0, 300, 5)]
    assert hierarchical_communities(ring, 300) == [each for each in tree if each[0] == 0] != tree


@pytest.mark.parametrize("graph", [nx.star_graph(20), nx.complete_graph(21)], ids=["star", "clique"])
def test_what_has_no_parts_stays_whole(graph):
    assert hierarchical_communities(graph, 10) == [(0, 0, -1, list(range(21)))]


def test_weights_count_at_any_scale():
    for unit in 1e-200, 1, 1e200:
        edges = table(nx.cycle_graph(6).edges).sort_values(["source", "target"])
        edges["weight"] = [unit * weight for weight in (1, 9, 9, 1, 9, 1)]
        assert leaves(hierarchical_communities(edges)) == [[0, 5], [1, 2], [3, 4]]


def test_the_earlier_tree_gives_way_where_the_graph_has_changed():
    graph = nx.ring_of_cliques(30, 6)
    tree = hierarchical_communities(graph, 7)
    graph.remove_edges_from((2, other) for other in (0, 1, 3, 4))
    graph.add_edges_from((2, other) for other in range(90, 96))
    graph.update(nx.complete_graph(range(200, 206)))
    graph.add_edge(200, 50)
    before, after = leaves(tree), leaves(hierarchical_communities(graph, 7, previous=tree))
    assert [leaf for leaf in after if leaf not in before] == [
        [0, 1, 3, 4, 5],
        [2, *range(90, 96)],
        list(range(200, 206)),
    ]


def test_the_largest_component_and_no_edges():
    edges = table(map(tuple, ["ab", "xy", "yz"]))
    assert hierarchical_communities(edges, use_lcc=True) == [(0, 0, -1, ["x", "y", "z"])]
    assert hierarchical_communities(edges[:0], use_lcc=True) == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(max_size=0), "max_size"),
        (dict(previous="folder"), "must be an earlier tree"),
        (dict(previous=[(0, 1, -1, [1]), (0, 1, -1, [2])]), "distinct numbers"),
        (dict(previous=[(0, 0, -1, ["1", "2"])]), "ids of the same type"),
    ],
)
def test_what_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        hierarchical_communities(table([(1, 2)]), **options)
