"""`tree`, `links` and `confidence`, against their definitions."""

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import structclust
from structclust.kernels.threads import slicing_finely
from tests.graphs import SHAPES, clique, graphs_full_of_ties, partition_counts, random_graphs, rows, table
from tests.naive import tree as naive


def assert_true(edges, result):
    tree, links = naive.tree_and_links(edges, result.levels)
    assert sorted(rows(result, "tree")) == tree
    assert sorted(rows(result, "links")) == links
    assert result.vertices["confidence"].tolist() == pytest.approx(
        naive.confidence(edges, result.vertices), abs=5.1e-5
    )


@settings(max_examples=20)
@given(random_graphs() | graphs_full_of_ties(), partition_counts, st.booleans())
def test_they_equal_a_plain_computation(edges, partitions, assign):
    with slicing_finely():
        assert_true(edges, structclust.cluster(table(edges), partitions=partitions, assign=assign, threads=2))


@pytest.mark.parametrize("shape", ["empty", "only a loop", "ids near 2^63", "text ids"])
def test_odd_graphs(shape):
    one, other = (structclust.cluster(table(SHAPES[shape]), partitions=count) for count in (1, 3))
    for name in ("tree", "links"):
        assert sorted(rows(one, name)) == sorted(rows(other, name))
    chosen = [row[1:2] + row[3:7] for row in rows(one, "tree") if row[0] == one.summary["level"]]
    assert sorted(chosen) == rows(one, "clusters")


def crowded():
    """Twelve cliques, each linked to all others, and a ring of small ones, which no shard need share."""
    edges = [(u, v, 8.0) for group in range(12) for u, v in clique(range(12 * group, 12 * group + 12))]
    edges += [(12 * a + b, 12 * b + a, 0.25 * (1 + a * b % 5)) for a, b in clique(range(12))]
    return edges + [(200 + u, 200 + v, 8.0) for u, v in nx.ring_of_cliques(12, 3).edges]


@pytest.mark.parametrize("partitions", [1, 2])
def test_only_the_strongest_links_are_kept(partitions):
    result = structclust.cluster(table(crowded()), partitions=partitions)
    assert result.links.value_counts(["level", "cluster"]).max() == 10
    assert_true(crowded(), result)


@pytest.mark.parametrize("partitions", [7, 20])
def test_a_list_that_is_cut_into_pieces_counts_once_and_whole(partitions):
    edges = [(u, v, 1.0) for group in range(20) for u, v in clique(range(4 * group, 4 * group + 4))]
    edges += [(hub, v, 0.25) for hub in (-1, 100) for v in range(0, 80, 1 + (hub > 0))]
    result = structclust.cluster(table(edges), partitions=partitions)
    assert any(-1 in central for central in result.tree["central"])
    assert_true(edges, result)


@pytest.mark.parametrize("partitions", [1, 3])
def test_clusters_that_never_change_have_a_row_at_every_level(partitions):
    shapes = [nx.complete_graph(3), nx.path_graph(4), nx.barbell_graph(3, 0)]
    edges = list(nx.disjoint_union_all([*shapes * 5, nx.ring_of_cliques(8, 3)]).edges)
    assert_true(edges, structclust.cluster(table(edges), partitions=partitions))


def test_a_cluster_that_never_changes_may_be_linked_from_another_shard():
    edges = list(nx.ring_of_cliques(40, 3).edges)
    assert_true(edges, structclust.cluster(table(edges), max_size=3, partitions=2))


def test_threads_change_no_row_and_no_order():
    plain = structclust.cluster(table(crowded()), threads=1)
    with slicing_finely():
        sliced = structclust.cluster(table(crowded()), threads=3)
    assert [rows(plain, name) for name in ("tree", "links")] == [
        rows(sliced, name) for name in ("tree", "links")
    ]


@pytest.mark.parametrize("unit", [1e-300, 0.1, 1e300])
def test_weights_of_any_size_are_summed(unit):
    edges = [(u, v, weight * unit) for u, v, weight in crowded()]
    result = structclust.cluster(table(edges))
    expected = naive.tree_and_links(edges, result.levels)[1]
    assert result.links["weight"].sum() / unit == pytest.approx(sum(link[-1] for link in expected) / unit)


@pytest.mark.parametrize("partitions", [1, 3])
def test_clusters_have_their_lasting_ids(partitions):
    edges = table(crowded())
    fresh = structclust.cluster(edges)
    earlier = fresh.vertices.assign(cluster="c" + fresh.vertices["cluster"].astype(str))[["id", "cluster"]]
    result = structclust.cluster(edges, previous=earlier, partitions=partitions)
    tree, links = naive.tree_and_links(crowded(), result.levels)
    assert "c12" in {row[1] for row in tree}
    assert sorted(rows(result, "tree")) == tree
    # A tie for the last place is decided before the clusters are renamed.
    assert sorted(row[:2] + row[3:] for row in rows(result, "links")) == sorted(
        row[:2] + row[3:] for row in links
    )
    assert {row[:3:2] for row in rows(result, "links")} <= {row[:2] for row in tree}


def test_spark_gives_the_same_rows(spark):
    here, there = (
        structclust.cluster(table(crowded()), **options)
        for options in ({}, {"spark": spark, "partitions": 2})
    )
    for name in ("tree", "links", "vertices"):
        assert sorted(rows(here, name)) == sorted(rows(there, name))
