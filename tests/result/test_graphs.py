import pickle

import igraph
import networkx as nx
import pyarrow as pa
import pytest

from structclust.errors import InputError
from structclust.io.readers.source import read_edges
from structclust.options.reading import ReadOptions
from structclust.result.graphs import annotate, communities, to_igraph


def result_for(graph):
    """The first two vertices form a cluster and the third is an outlier, in rows of another order."""
    ids = read_edges(graph, ReadOptions()).vertices["id"]
    return pa.table(
        {"id": ids, "cluster": ids.take([0, 0, None]), "role": ["core", "border", "outlier"]}
    ).take([2, 0, 1])


@pytest.mark.parametrize(
    "nodes",
    [
        [5, 2**64 - 1, -1],
        ["a", "b", ""],
        [(0, 1), (1, 0), "(0, 1)"],
        [1, "1", 1.5],
        [frozenset("ab"), object(), object()],
    ],
    ids=["integers", "strings", "tuples", "mixed", "objects"],
)
def test_networkx_nodes_find_their_way_back(nodes):
    graph = nx.path_graph(nodes)
    vertices = result_for(graph)
    assert communities(vertices, graph=graph) == [set(nodes[:2])]
    annotate(graph, vertices)
    assert [graph.nodes[node]["role"] for node in nodes] == ["core", "border", "outlier"]
    first, second, third = (graph.nodes[node]["cluster"] for node in nodes)
    assert first == second and first is not None and third is None


def test_igraph():
    graph = igraph.Graph(3, [(0, 1)], vertex_attrs={"name": ["z", "y", "x"]})
    vertices = result_for(graph)
    assert communities(vertices) == [{"z", "y"}]
    assert to_igraph(graph, vertices).membership == [0, 0, 1]
    annotate(graph, vertices)
    assert (graph.vs["cluster"], graph.vs["role"]) == (["z", "z", None], ["core", "border", "outlier"])


def test_overlapping_clusters():
    graph = igraph.Graph(3)
    vertices = result_for(graph).drop_columns("cluster")
    memberships = pa.table({"id": [1, 0, 1], "cluster": [1, 0, 0]})
    assert communities(vertices, memberships) == [{0, 1}, {1}]
    assert to_igraph(graph, vertices, memberships).membership == [[0], [0, 1], []]
    annotate(graph, vertices, memberships)
    assert graph.vs["cluster"] == [[0], [0, 1], []]


def test_another_graph_is_refused_untouched():
    other = nx.path_graph(4)
    with pytest.raises(InputError, match="such as '3'"):
        annotate(other, result_for(nx.path_graph(3)))
    assert not other.nodes[0]


def test_two_mode_nodes_need_their_side_only_where_it_is_in_doubt():
    ids = ["item:1", "user:1", "user:2"]
    vertices = pa.table({"id": ids, "given_id": [1, 1, 2], "cluster": ids[:1] * 3, "role": ["member"] * 3})
    assert communities(vertices, graph=nx.path_graph(["user:1", "item:1", 2])) == [{"user:1", "item:1", 2}]
    with pytest.raises(InputError, match=r"such as '1'.*with their side"):
        communities(vertices, graph=nx.path_graph([1, 2]))


@pytest.mark.parametrize("form", ["graphml", "gexf", "gml"])
def test_an_annotated_graph_can_be_saved(tmp_path, form):
    graph = nx.path_graph("abc")
    graph.nodes["c"].update(cluster="stale", colour="red")
    annotate(graph.subgraph("abc"), result_for(graph))
    assert nx.get_node_attributes(graph, "cluster") == {"a": "a", "b": "a", "c": None}
    assert pickle.loads(pickle.dumps(graph)).nodes["c"]["cluster"] is None
    getattr(nx, f"write_{form}")(graph, tmp_path / "graph")
    saved = getattr(nx, f"read_{form}")(tmp_path / "graph")
    assert nx.get_node_attributes(saved, "cluster") == {"a": "a", "b": "a"}
    assert (saved.nodes["c"]["role"], saved.nodes["c"]["colour"]) == ("outlier", "red")


def test_overlapping_clusters_are_saved_as_text(tmp_path):
    graph = nx.empty_graph(3)
    annotate(graph, result_for(graph), pa.table({"id": [1, 0, 1], "cluster": [1, 0, 0]}), text=True)
    nx.write_gexf(graph, tmp_path / "graph")
    assert [text for _, text in nx.read_gexf(tmp_path / "graph").nodes("cluster")] == ["[0]", "[0, 1]", "[]"]
