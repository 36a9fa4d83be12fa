"""NetworkX and igraph read each export back."""

from collections import Counter

import igraph
import networkx as nx
import pandas as pd
import pytest

import structclust
from structclust import InputError, export
from structclust.cli.main import main
from tests.graphs import ring_of_cliques, table

ODD = ['<a b="c">&amp;', "]]> é😀", "two\nlines\r\t", "=1+1"]
EDGES = [(u, v, 1.0 + (u + v) % 3 / 4) for u, v in ring_of_cliques(4, 6)]


@pytest.fixture(params=["gexf", "graphml"])
def path(request, tmp_path):
    return tmp_path / f"export.{request.param}"


def read(path):
    """igraph has no reader of GEXF."""
    if path.suffix == ".gexf":
        return nx.read_gexf(path)
    graph, other = nx.read_graphml(path), igraph.Graph.Read_GraphML(str(path))
    assert other.vs["name"] == list(graph)
    assert nx.utils.edges_equal([other.vs[edge.tuple]["name"] for edge in other.es], graph.edges)
    return graph


def test_a_cluster_with_its_neighbours(path):
    def name(vertex):
        return f"{vertex:02}{ODD[vertex % 4]}"

    edges = table([(name(u), name(v), weight) for u, v, weight in EDGES])
    attributes = pd.DataFrame({"id": map(name, range(24)), ODD[0]: ODD * 6, "role": range(24), "bell": "\a"})
    export(
        structclust.cluster(edges, level="fine"), path, cluster=name(6), edges=edges, attributes=attributes
    )
    graph, inside = read(path), range(6, 12)
    expected = {frozenset((name(u), name(v))): weight for u, v, weight in EDGES if u in inside or v in inside}
    assert {frozenset(ends): weight for *ends, weight in graph.edges(data="weight")} == expected
    for node, data in graph.nodes(data=True):
        vertex = int(node[:2])
        assert (data["inside"], data["cluster"]) == (vertex in inside, name(vertex // 6 * 6))
        assert (data[ODD[0]], data["attribute role"], data["bell"]) == (ODD[vertex % 4], vertex, r"\x07")


@pytest.mark.parametrize(("method", "given"), [("cluster", False), ("cluster", True), ("shrink", True)])
def test_the_graph_of_clusters(path, method, given):
    result = getattr(structclust, method)(table(EDGES))
    attributes = pd.DataFrame({"id": range(24), "team": [ODD[vertex // 6] for vertex in range(24)]})
    export(result, path, edges=table(EDGES) if given else None, attributes=attributes)
    graph, home, weights = read(path), result.vertices["cluster"].astype(str), Counter()
    for u, v, weight in EDGES:
        weights[frozenset((home[u], home[v]))] += weight
    assert dict(graph.nodes(data="size")) == Counter(home)
    assert {frozenset(ends): weight for *ends, weight in graph.edges(data="weight")} == {
        ends: weight for ends, weight in weights.items() if len(ends) == 2
    }
    assert graph.nodes["0"]["description"] == f"team {ODD[0]} (100%)"


def test_what_is_missing_or_in_the_way_is_named(path, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("structclust.stages.outcome.result_tables.DRAWABLE_EDGES", 0)
    result = structclust.shrink(table(EDGES), out=tmp_path / "out")
    with pytest.raises(InputError, match="Give the input as"):
        export(result, path, cluster=0)
    with pytest.raises(InputError, match="No edge of"):
        export(result, path, edges=table([(70, 71)]))
    with pytest.raises(InputError, match=r"\.gexf or \.graphml"):
        export(result, tmp_path / "export.xml")
    command = ["export", str(tmp_path / "out"), "-o", str(path)]
    path.write_text("mine")
    assert main(command) == 2
    assert main([*command, "--overwrite"]) == main(command) == 0
    assert "no links" in capsys.readouterr().err
    assert len(read(path)) == 4


def test_spark_writes_the_same_file(spark, tmp_path):
    structclust.cluster(table(EDGES), out=tmp_path / "out")
    for name, options in (("here", {}), ("there", {"spark": spark})):
        export(tmp_path / "out", tmp_path / f"{name}.gexf", cluster=6, edges=table(EDGES), **options)
    assert (tmp_path / "here.gexf").read_bytes() == (tmp_path / "there.gexf").read_bytes()
