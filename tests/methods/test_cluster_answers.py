"""What the default level of `cluster` gives on graphs whose communities are known."""

import itertools
import random
from pathlib import Path

import networkx as nx
import pytest
from sklearn.metrics import f1_score, normalized_mutual_info_score

import structclust
from tests.graphs import PAIRWISE, clique, column, ring_of_cliques, table
from tests.methods.test_cluster import groups

CASES = Path(__file__).parent / "cases"


def found(source, **options):
    return sorted(groups(column(structclust.cluster(source, **options), "cluster")).values(), key=min)


def runs(*starts):
    return [set(range(start, stop)) for start, stop in itertools.pairwise(starts)]


@pytest.mark.parametrize(("count", "size"), [(3, 4), (30, 5), (300, 3), (200, 4)])
def test_a_ring_of_cliques_has_no_resolution_limit(count, size):
    assert found(table(ring_of_cliques(count, size))) == runs(*range(0, count * size + 1, size))


def test_small_cliques_beside_large_ones():
    assert found(table(PAIRWISE)) == runs(0, 20, 40, 45, 50)


def test_a_nearest_neighbour_graph_gives_its_blobs():
    assert len(found(CASES / "knn_blobs.csv.gz")) == 8


def test_a_far_clique_does_not_merge_the_other_groups():
    *small, large = found(CASES / "far_clique.csv")
    assert small == runs(*range(0, 121, 20)) and len(large) == 60


def test_one_false_link_does_not_join_two_entities():
    assert found(CASES / "er_false_link.csv")[:2] == runs(0, 4, 8)


def test_small_weights():
    assert found(CASES / "small_weights.csv") == runs(*range(0, 181, 30))


def test_an_address_that_fraud_rings_share_is_a_hub():
    result = structclust.cluster(CASES / "fraud_bipartite.csv", assign=False)
    rings = groups(column(result, "cluster")).values()
    assert sorted({id[1] for id in ring}.pop() for ring in rings if len(ring) == 11) == list("01234")
    assert {id: role for id, role in column(result, "role").items() if role != "member"} == {
        "shared_ip": "hub"
    }


@pytest.mark.parametrize(("name", "least"), [("USAir97.net", 0.18), ("foodweb-baydry.konect", 0.26)])
def test_a_heavy_core_does_not_swallow_the_graph(data, name, least):
    assert structclust.cluster(data / name).summary["modularity"] > least


def test_graphs_without_triangles_get_compact_clusters():
    for graph in nx.grid_2d_graph(30, 30), nx.balanced_tree(3, 5):
        summary = structclust.cluster(table(list(nx.convert_node_labels_to_integers(graph).edges))).summary
        assert summary["clustered"] == len(graph) and summary["modularity"] > 0.7


def test_planted_clusters_and_roles_are_recovered():
    planted = structclust.generate("planted", 1, shuffle=True, vertices=2000, mixing=0.4, hub_share=0.03)
    both = structclust.cluster(planted.edges).vertices.merge(
        planted.truth.to_pandas(), on="id", suffixes=("", "_planted")
    )
    assert (
        min(f1_score(both["role_planted"], both["role"].astype(str), labels=["hub", "outlier"], average=None))
        > 0.95
    )
    assert both["cluster"][both["role"] == "outlier"].notna().all()
    members = both.dropna(subset=["label"])
    assert normalized_mutual_info_score(members["label"], members["cluster"]) > 0.995


@pytest.mark.parametrize(
    ("name", "clusters"),
    [("supernode_one.csv", 100), ("false_links.csv", 300), ("dense_four_groups.csv.gz", 4)],
)
def test_the_default_level_of_hard_cases(name, clusters):
    summary = structclust.cluster(CASES / name).summary
    assert summary["clusters"] == clusters and (name != "supernode_one.csv" or summary["hubs"] == 1)


@pytest.mark.parametrize("addresses", [1, 3])
def test_addresses_that_all_pairs_share_are_hubs(addresses):
    pairs = [(u, u + 1) for u in range(0, 200, 2)]
    shared = [(-1 - address, u) for address in range(addresses) for u in range(200)]
    summary = structclust.cluster(table(pairs + shared)).summary
    assert (summary["clusters"], summary["hubs"]) == (100, addresses)


@pytest.mark.parametrize(
    ("name", "clusters"), [("complete_small_groups.csv.gz", 30), ("complete_ani.csv", 5)]
)
def test_some_level_finds_the_groups_of_a_complete_graph(name, clusters):
    levels = structclust.cluster(CASES / name).summary["levels"]
    assert clusters in [
        level["clusters"] for level in levels if level["clustered"] == levels[-1]["clustered"]
    ]


def test_a_renumbered_graph_gets_the_same_scale():
    first, second = (structclust.cluster(CASES / f"flip_{name}.csv").summary for name in "ab")
    assert (first["scale"], first["clusters"]) == (second["scale"], second["clusters"])


def test_a_close_call_names_the_other_level():
    assert "close_call" not in structclust.cluster(table(ring_of_cliques(30, 5))).summary
    summary = structclust.cluster(CASES / "far_clique.csv").summary
    assert "close call: level='coarse', with 2 clusters" in summary["close_call"]
    assert summary["close_call"] in summary["advice"]


def test_a_number_of_clusters_is_steady_overnight():
    first = structclust.cluster(CASES / "night1.csv", clusters=7)
    second = structclust.cluster(CASES / "night2.csv", clusters=7, previous=first).summary
    assert second["clusters"] == 7 and second["changes"]["moved"] <= 2


def test_stray_pairs_get_a_note_whose_cure_finds_the_groups():
    edges = CASES / "four_groups_two_pairs.csv"
    assert "min_size=3" in structclust.cluster(edges, clusters=4).summary["notes"][0]
    assert sorted(map(len, found(edges, clusters=4, min_size=3))) == [40] * 4


def test_more_clusters_than_any_level_has():
    assert len(found(CASES / "four_groups.csv", clusters=60)) == 60


def nested_groups():
    """Four topics of five teams of eight."""
    chance = random.Random(1)
    odds = [0.9, 0.05, 0.002]
    return table(
        [
            (u, v)
            for u, v in clique(range(160))
            if chance.random() < odds[(u // 8 != v // 8) + (u // 40 != v // 40)]
        ]
    )


@pytest.mark.parametrize(
    ("examples", "clusters", "words"),
    [
        ({u: u // 40 for u in range(0, 160, 7)}, 4, "a sample of vertices"),
        ({u: u // 8 for u in [*range(8), *range(80, 88)]}, 20, "whole groups"),
    ],
)
def test_examples_choose_the_level(examples, clusters, words):
    summary, sharded = (
        structclust.cluster(nested_groups(), examples=examples, partitions=count).summary for count in (1, 3)
    )
    assert summary["clusters"] == clusters and words in summary["level_reason"]
    fits = [level["examples_fit"] for level in summary["levels"]]
    assert fits[summary["level"]] == max(fits) > 0.9 > min(fits) and sharded["levels"] == summary["levels"]


@pytest.mark.parametrize(
    ("examples", "message"),
    [({0: "a", 50: "b"}, "no two"), ({0: "a", 50: "a", 100: "a"}, "all have one label")],
)
def test_too_few_examples_are_refused(examples, message):
    with pytest.raises(structclust.InputError, match=message):
        structclust.cluster(nested_groups(), examples=examples)


def test_few_examples_get_a_warning():
    with pytest.warns(structclust.StructclustWarning, match="only 2 pairs"):
        structclust.cluster(nested_groups(), examples={0: "a", 30: "a", 50: "b", 70: "b"})
