"""Each claim of an explanation is checked against the graph, or against another run."""

import re
from collections import Counter

import networkx as nx
import pytest

import structclust
from structclust import InputError, explain
from tests.reporting.graphs import bowtie

UNPLACED = ("hub", "outlier")


def rows(result):
    return {row["id"]: row for row in result.to_arrow().to_pylist()}


def test_a_hub_in_full():
    assert explain(structclust.scan(bowtie("houvwxyabcde"), 0.75), "h").split("\n") == [
        "Vertex 'h' is a hub, in no cluster.",
        "Why: A core needs 2 neighbours with a similarity of at least ε = 0.75. The weakest of its 2 closest "
        "reaches only 0.40824829. It is no border either, as no core has a similarity of at least ε to it. "
        "It is a hub because its neighbours lie in two or more clusters.",
        "Touches: It has 3 neighbours: 1 in cluster 'a', 1 in cluster 'u' and 1 in no cluster.",
        "Other ε: It is a core at any ε up to 0.40824829; in no cluster at a higher ε.",
    ]


@pytest.mark.parametrize("mu", [2, 4])
def test_roles_change_exactly_at_the_stated_epsilons(karate, mu):
    result, expected = structclust.scan(karate, 0.5, mu), {}
    for vertex in range(34):
        text = explain(result, vertex).split("Other ε")[1]
        core, border = (re.search(rf"a {role} [^;]*up to ([\d.]*\d)", text) for role in ("core", "border of"))
        expected[vertex] = [float(found[1]) if found else 0 for found in (core, border)]
    stated = {limit for limits in expected.values() for limit in limits if limit}
    epsilons = sorted(stated | {round(limit + 1e-9, 9) for limit in stated if limit < 1})
    for row in structclust.scan(karate, epsilons, mu).to_arrow().to_pylist():
        core, border = expected.get(row["id"], (0, 0))
        roles = ["core"] if row["epsilon"] <= core else ["border"] if row["epsilon"] <= border else UNPLACED
        assert row["role"] in roles


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("skeleton", {"assign": True, "overlap": True}),
        ("skeleton", {"mu": 30, "refine": True}),
        ("scan", {"eps": 0.6, "refine": True, "assign": True}),
        ("shrink", {"refine": True}),
        ("novel", {"assign": True}),
    ],
)
def test_verdicts_and_neighbours_are_true(karate, method, options):
    result = getattr(structclust, method)(karate, **options)
    vertices = rows(result)
    before = {id: None if row["role"] in UNPLACED else row["cluster"] for id, row in vertices.items()}
    sizes = Counter(row["cluster"] for row in vertices.values())
    assert explain(result, 34) == "Vertex 34 is an outlier, in no cluster.\nWhy: It has no edges."
    for vertex in range(34):
        text, row = explain(result, vertex), vertices[vertex]
        verdict, why, touches, *_ = text.split("\n")
        home = row["cluster"]
        assert f" {row['role']}" in verdict
        assert ("no cluster" if home is None else f"cluster {home}, which has {sizes[home]} ") in verdict
        told = re.findall(r"(\d+) in (?:cluster (\d+)|no cluster)", touches)
        around = Counter(before[neighbour] for neighbour in karate[vertex])
        assert {int(cluster) if cluster else None: int(number) for number, cluster in told} == around
        assert ("--assign placed" in why) == (before[vertex] != home)
        assert ("in the adjacent cluster" in why) == (before[vertex] != home and home in around)
        assert ("no real tie" in why) == ("refine" in options and before[vertex] is None)
        assert "was dissolved" not in why or "refine" not in options
        assert ("because more than half" in why) == (
            method == "novel" and 2 * around[home] > karate.degree[vertex]
        )
        if "overlap" in options and row["role"] == "hub":
            assert list(map(int, re.findall(r"\d+", text.split("\n")[3]))) == row["adjacent_clusters"]


def test_a_dissolved_cluster_is_named_as_the_cause(karate):
    kept, result = rows(structclust.scan(karate, 0.527)), structclust.scan(karate, 0.527, min_size=6)
    lost = {
        id for id, row in rows(result).items() if row["cluster"] is None and kept[id]["cluster"] is not None
    }
    assert lost
    assert {id for id in karate if "fewer than 6 members, and was dissolved" in explain(result, id)} == lost


@pytest.mark.parametrize("variant", ["hierarchical", "greedy"])
def test_the_first_merge_is_that_of_the_hierarchy(karate, variant):
    result = structclust.shrink(karate, variant)
    cuts = [result.cut(round=number)["cluster"] for number in range(result.summary["rounds"] + 1)]
    for vertex in range(34):
        first = next((number for number, cut in enumerate(cuts) if cut.notna()[vertex]), None)
        text = explain(result, vertex)
        if first is None:
            assert "No such merge" in text
        else:
            size = (cuts[first] == cuts[first][vertex]).sum()
            assert re.search(rf"first merged in round {first},.*? a group of {size}\.", text)


def test_a_cover_names_all_clusters_of_a_vertex(karate):
    result = structclust.overlap(karate, seeds="edges", max_size=8)
    held = result.memberships.groupby("id")["cluster"].apply(sorted)
    assert held.map(len).max() > 1
    for vertex in karate:
        verdict = explain(result, vertex).split("\n")[0]
        assert list(map(int, re.findall(r"\d+", verdict))) == [vertex, *held.get(vertex, [])]


def test_without_edges_only_hubs_and_outliers_list_their_clusters(monkeypatch):
    monkeypatch.setattr("structclust.stages.outcome.result_tables.DRAWABLE_EDGES", 0)
    result = structclust.scan(bowtie(range(12)), 0.75)
    assert "is next to clusters 2 and 7." in explain(result, 0)
    assert "is next to no cluster." in explain(result, 1)
    assert "only of hubs and outliers" in explain(result, 2)


def test_each_epsilon_is_explained():
    result = structclust.scan(bowtie(range(12)), [0.3, 0.75])
    low, high = explain(result, 0).split("\n\n")
    assert low.startswith("At ε = 0.3, vertex 0 is a core")
    assert high.startswith("At ε = 0.75, vertex 0 is a hub")
    assert explain(result, 0, eps=0.75) == high


def test_a_vertex_is_found_by_id_and_then_by_label(tmp_path):
    labels = ["Ann", "0", "Twin", "Twin"]
    nodes = " ".join(f'node [ id {id} label "{label}" ]' for id, label in enumerate(labels))
    (tmp_path / "g.gml").write_text(f"graph [ {nodes} edge [ source 0 target 1 ] ]")
    result = structclust.shrink(tmp_path / "g.gml")
    assert explain(result, "Ann") == explain(result, "0") == explain(result, 0)
    with pytest.raises(InputError, match="among them 2 and 3"):
        explain(result, "Twin")
    for absent in ("00", "ann", "9" * 19, "9" * 30, ""):
        with pytest.raises(InputError, match="No vertex"):
            explain(result, absent)


def test_control_characters_are_spelled_out():
    result = structclust.shrink(nx.complete_graph(["\x1b[2J", "b\nc", "d"]))
    assert all(line.isprintable() for line in explain(result, "b\nc").split("\n"))
    assert explain(result, "b\nc").startswith(r"Vertex 'b\nc' is a member of cluster '\x1b[2J'")


def test_several_vertices_meet_at_a_level(karate):
    result = structclust.cluster(karate)
    homes = result.levels.pivot(index="id", columns="level", values="cluster")
    for other in (1, 4, 16, 33):
        shared = (homes.loc[0] == homes.loc[other]).fillna(False)
        told = re.match(
            r"Together: .*?(?:at level (\d+).*: cluster (\d+)|no cluster)", explain(result, [0, other])
        )
        assert told.groups() == (
            (str(shared.idxmax()), str(homes.loc[0][shared.idxmax()])) if shared.any() else (None, None)
        )
    text = explain(structclust.scan(bowtie(range(12)), 0.75), [2, 3, 7])
    assert text.split("\n")[:3] == [
        "Together: 2, 3 and 7 share no cluster.",
        "  2 and 3 share cluster 2, of 5 vertices.",
        "  2 and 7 share no cluster.",
    ]
    assert text.count("\nWhy: ") == 3
