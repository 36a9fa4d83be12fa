"""What the default level of `cluster` gives on graphs whose communities are known."""

import itertools
from pathlib import Path

import networkx as nx
import pytest
from sklearn.metrics import f1_score, normalized_mutual_info_score

import structclust
from tests.graphs import PAIRWISE, column, ring_of_cliques, table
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
