"""The report's explorer: what it holds, and a walk through it in Chromium."""

from collections import Counter

import networkx as nx
import pandas as pd
import pytest

import structclust
from tests.graphs import ring_of_cliques, table
from tests.reporting.graphs import atlas
from tests.reporting.test_page import NAMES, assert_quiet

DISCS = "document.querySelectorAll('#explorer .trace:nth-last-child(2) .point')"


def go(browser, element):
    """Click, and wait for the explorer to show something else. Gives its heading."""
    browser.evaluate("window.before = explorer.dataset.shown")
    browser.click(element)
    browser.wait_until("explorer.dataset.shown !== before")
    return browser.texts(".details h3")[0]


def first(selector):
    return f"document.querySelector('#explorer {selector}')"


def facts(browser):
    return dict(zip(browser.texts(".details dt"), browser.texts(".details dd"), strict=True))


def test_a_walk_through_lastfm(browser, data, tmp_path):
    edges, labels = (data.parent / "labelled" / f"lastfm-asia.{part}.tsv.gz" for part in ("edges", "truth"))
    result, truth = structclust.cluster(edges), pd.read_csv(labels, sep="\t").set_index("id")["label"]
    structclust.report(result, tmp_path / "report.html", attributes=labels, edges=edges)
    browser.open(tmp_path / "report.html")
    level, tree = (
        result.summary["level"],
        result.tree.sort_values(["size", "cluster"], ascending=[False, True]),
    )
    largest = tree[tree["level"] == level].iloc[0]
    members = result.vertices.query("cluster == @largest.cluster")["id"]

    assert go(browser, f"{DISCS}[0]") == f"Cluster {largest['cluster']}"
    assert facts(browser)["Size"] == f"{largest['size']:,} vertices"
    assert browser.texts(".traits b")[0] == f"label {truth[members].mode()[0]}"
    assert browser.texts(".central a") == list(map(str, largest["central"]))
    links = result.links.query("level == @level and cluster == @largest.cluster")
    assert browser.texts(".neighbours .note")[0] == f"{links['edges'].max():,} edges"

    heading = go(browser, f"{DISCS}[1]")
    number = int(facts(browser)["Level"].split()[0])
    part = result.cut(level=number).query(f"cluster == {heading.split()[1]}")["id"]
    assert facts(browser)["Size"] == f"{len(part):,} vertices"
    assert set(part) < set(members)

    vertex = int(go(browser, first(".members a")).split()[1])
    assert vertex in set(part)
    assert facts(browser)["label"] == str(truth[vertex])
    assert browser.evaluate(f"{DISCS}.length") == 1 + min(int(facts(browser)["Neighbours"]), 150)

    browser.type("#explorer input", "4242")
    assert go(browser, first(".found a")) == "Vertex 4242"
    assert go(browser, first(".back")) == f"Vertex {vertex}"
    assert go(browser, first(".trail a")).startswith(
        f"{result.summary['clusters']:,} clusters at level {level}"
    )
    assert_quiet(browser)


def test_attributes_stay_text(browser, tmp_path):
    edges = table([(f"{u:02}{NAMES[u % 7]}", f"{v:02}{NAMES[v % 7]}") for u, v in ring_of_cliques(3, 12)])
    result = structclust.shrink(edges)
    attributes = pd.DataFrame({"id": result.vertices["id"], NAMES[3]: [NAMES[4]] * 12 + [NAMES[1]] * 24})
    structclust.report(result, tmp_path / "report.html", attributes=attributes)
    browser.open(tmp_path / "report.html")
    assert "<b>b</b> &a…=alert(2)>" in browser.texts("#explorer .map text")
    assert go(browser, "document.querySelector('#clusters .opens')") == f"Cluster 00{NAMES[0]}"
    assert browser.texts(".traits b") == [f"{NAMES[3]} {NAMES[4]}"]
    assert browser.evaluate(f"{DISCS}.length") == 12
    assert go(browser, f"{DISCS}[0]").startswith("Vertex 00<script>")
    assert browser.evaluate("document.querySelectorAll('img, main script').length") == 0
    browser.type("#explorer input", "nobody")
    assert browser.texts(".found li") == ["Nothing matches. This page holds all 36 vertices."]
    assert_quiet(browser)


@pytest.mark.parametrize("method", ["cluster", "shrink"])
def test_the_links_are_the_edges_between_clusters(karate, method, tmp_path):
    result = getattr(structclust, method)(karate)
    structclust.report(result, tmp_path / "report.html")
    for number, level in enumerate(atlas(tmp_path / "report.html")["levels"]):
        home = (
            (result.cut(level=number) if method == "cluster" else result.vertices)["cluster"]
            .dropna()
            .astype(str)
        )
        crossing = Counter(frozenset((home[u], home[v])) for u, v in karate.subgraph(home.index).edges)
        ids, links = level["ids"], level["links"]
        told = {
            frozenset((ids[a], ids[b])): count
            for a, b, count in zip(links["sources"], links["targets"], links["edges"], strict=True)
        }
        between = {ends: count for ends, count in crossing.items() if len(ends) == 2}
        assert told.items() <= between.items()
        assert set().union(*told) == set().union(*between)
        assert dict(zip(ids, level["sizes"], strict=True)) == Counter(home)


def test_of_a_large_graph_it_holds_what_fits_and_says_so(tmp_path, monkeypatch):
    limits = {"ALL_HELD": 10, "MOST_VERTICES": 400, "MOST_CLUSTERS": 8, "MOST_EDGES": 40, "MOST_DRAWN": 6}
    for name, limit in limits.items():
        monkeypatch.setattr(f"structclust.reporting.page.atlas.{name}", limit)
    graph = nx.ring_of_cliques(60, 5)
    result = structclust.cluster(graph)
    structclust.report(result, page := tmp_path / "report.html")
    held = atlas(page)
    assert held["holds"].startswith("This page holds all 300 vertices. It has the 8 largest clusters")
    level = next(level for level in held["levels"] if level["sizes"][0] == 5)
    assert (sum(level["drawn"]), len(held["edges"]["targets"])) == (4, 40)

    monkeypatch.setattr("structclust.reporting.page.atlas.MOST_TEXT", 5_000)
    structclust.report(result, page)
    held = atlas(page)
    assert held["holds"].startswith(f"This page holds {len(held['vertices']['ids'])} of 300 vertices")
    assert held["levels"][result.summary["level"]]["drawn"][0]
    for level in held["levels"]:
        assert set(level["central"]["clusters"]) == set(range(len(level["ids"])))
