"""What the report and explain say of each level, against the table `levels`."""

import re
from collections import Counter

import networkx as nx
import pytest

import structclust
from structclust import InputError, explain
from tests.reporting.graphs import level_content, nested


def homes(result):
    """For each level, the cluster of each vertex."""
    found = [{} for _ in result.summary["levels"]]
    for row in result.to_arrow("levels").to_pylist():
        found[row["level"]][row["id"]] = row["cluster"]
    return found


def groups(home):
    clusters = set(home.values()) - {None}
    return {cluster: {vertex for vertex in home if home[vertex] == cluster} for cluster in clusters}


@pytest.fixture(scope="module")
def result(karate):
    return structclust.cluster(karate)


def test_the_tables_of_every_level_are_true(karate, result, tmp_path):
    structclust.report(result, tmp_path / "report.html")
    levels, places = homes(result), set()
    assert len(levels) > 3
    for number, home in enumerate(levels):
        shown = level_content(tmp_path / "report.html", number)
        clusters, vertices = (dict(shown["tables"][name]["columns"]) for name in ("clusters", "vertices"))
        assert vertices["Cluster"] == ["" if home[v] is None else str(home[v]) for v in range(35)]
        members = [groups(home)[int(cluster)] for cluster in clusters["Cluster"]]
        assert clusters["Size"] == sorted(map(len, groups(home).values()), reverse=True)
        assert clusters["Internal edges"] == [karate.subgraph(each).size() for each in members]
        assert clusters["Boundary edges"] == [nx.cut_size(karate, each) for each in members]
        if number:
            below = [{levels[number - 1][v] for v in each} - {None} for each in members]
            assert clusters[f"Clusters of level {number - 1}"] == list(map(len, below))
        if number + 1 < len(levels):
            assert clusters[f"At level {number + 1}"] == [str(levels[number + 1][min(m)]) for m in members]
        marked = [trace for trace in shown["figures"]["graph"]["data"] if "customdata" in trace]
        places |= {each for t in marked for each in zip(t["customdata"], t["x"], t["y"], strict=True)}
    assert len(places) == 34


@pytest.mark.parametrize("narrowest", [1 / 400, 0.15])
def test_each_block_lies_under_the_cluster_that_holds_it(result, narrowest, monkeypatch):
    monkeypatch.setattr("structclust.reporting.figures.nesting.NARROWEST", narrowest)
    levels, above = homes(result), {}
    for number, row in reversed(list(enumerate(structclust.plots(result)["nesting"].data))):
        members, spans = groups(levels[number]), {}
        assert sum(row.x) == sum(map(len, members.values()))
        assert all(a + width <= b for a, width, b in zip(row.base, row.x, row.base[1:], strict=False))
        for start, width, tip in zip(row.base, row.x, row.hovertext, strict=True):
            if named := re.match(r"<b>Cluster (\d+)", tip):
                cluster = int(named[1])
                spans[cluster] = set(range(start, start + width))
                assert width == len(members[cluster])
                assert not above or spans[cluster] <= above[levels[number + 1][cluster]]
        assert spans.keys() == {c for c in members if len(members[c]) >= narrowest * 34}
        above = spans


def test_another_level_is_asked_for_by_name_or_number(karate, result):
    number = result.summary["level_names"]["tight"]
    sizes = sorted(map(len, groups(homes(result)[number]).values()), reverse=True)
    for level in ("tight", number, str(number)):
        assert list(structclust.plots(result, level=level)["sizes"].data[0].y) == sizes
    with pytest.raises(InputError, match="no level 99"):
        structclust.plots(result, level=99)
    with pytest.raises(InputError, match="has no levels"):
        structclust.plots(structclust.shrink(karate), level=0)


@pytest.mark.parametrize("options", [{}, {"assign": False}, {"level": 0}])
def test_explain_gives_the_place_at_each_level(karate, options):
    result = structclust.cluster(karate, **options)
    levels = homes(result)
    for row in result.to_arrow().to_pylist()[:34]:
        text, vertex = explain(result, row["id"]), row["id"]
        told = re.findall(r"^Level \d+.*: (?:It is alone|In cluster (\d+), of (\d+))", text, re.M)
        assert told == [
            ("", "")
            if home[vertex] is None
            else (str(home[vertex]), str(Counter(home.values())[home[vertex]]))
            for home in levels
        ]
        alone = levels[result.summary["level"]][vertex] is None
        assert ("leaves it alone" in text) == alone
        assert ("loose" in text and "no firm core" not in text) == (row["role"] != "member" and not alone)
        assert ("So --no-assign" in text) == (row["cluster"] is None and not alone)
        assert " --assign" not in text


def test_explain_gives_the_cause_that_holds():
    """30 hangs on one edge, 31 is torn between two cliques, and 32 has little of its weight in any."""
    graph = nx.disjoint_union_all(
        [nx.complete_graph(10)] * 3 + [nx.empty_graph(3)] + [nx.complete_graph(10)] * 12
    )
    graph.add_edges_from([(30, 0), (31, 1), (31, 2), (31, 11), (31, 12), (32, 21), (32, 22), (32, 23)])
    graph.add_edges_from((32, 33 + 10 * clique + end) for clique in range(12) for end in (0, 1))
    result = structclust.cluster(graph, level="fine", min_size=2)
    assert result.vertices["tie"][[5, 30, 31, 32]].tolist() == [
        "firm",
        "single edge",
        "contested",
        "small share",
    ]
    whys = [explain(result, vertex).split("\n")[1] for vertex in (5, 30, 31, 32)]
    assert whys[0].startswith("Why: It has 9 of its 9 edges in the cluster. That is a firm tie")
    assert "It has 1 of its 1 edge in the cluster. Its tie is loose, as it rests on one edge" in whys[1]
    assert re.search(
        r"2 of its 4 edges .* another cluster draws .* Cluster (0|10) has 2 of its edges", whys[2]
    )
    assert re.search("3 of its 27 edges .* at most a fifth", whys[3])


def test_graph_exports():
    graph = nested()
    result = structclust.cluster(graph, level="tight")
    assert nx.community.is_partition(graph.subgraph(range(30)), [c - {30} for c in result.communities(graph)])
    result.annotate(graph)
    assert dict(graph.nodes(data="cluster")) == homes(result)[result.summary["level"]]
