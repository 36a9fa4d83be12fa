import copy
import pickle
import random

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import structclust
from structclust import InputError

GROUPS = [list("ab"), list("cdefg"), list("hijk"), list("lmn")]
LABEL = {name: label for label, group in zip((3, 0, 1, 2), GROUPS, strict=True) for name in group} | {"z": -1}
NAMES = random.Random(0).sample(sorted(LABEL), len(LABEL))


def cliques():
    graph = nx.empty_graph(NAMES)
    for group in GROUPS:
        graph.update(nx.complete_graph(group))
    return graph


def inputs():
    graph = cliques()
    matrix, edges = nx.to_scipy_sparse_array(graph), nx.to_pandas_edgelist(graph)
    named = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    return {
        "networkx": dict(edges=graph),
        "networkx and some vertices": dict(edges=graph, vertices=["z", "a"]),
        "igraph": dict(edges=named),
        "sparse": dict(edges=matrix),
        "sparse and names": dict(edges=matrix, vertices=pd.Index(NAMES)),
        "dense and names": dict(edges=matrix.toarray(), vertices=NAMES),
        "labelled matrix": dict(edges=nx.to_pandas_adjacency(graph)),
        "edges and vertices": dict(edges=edges, vertices=NAMES),
        "edges and a generator": dict(edges=edges, vertices=(name for name in NAMES)),
        "edges and labelled vertices": dict(
            edges=edges, vertices=pd.DataFrame({"id": NAMES, "label": sorted(NAMES, reverse=True)})
        ),
    }


@pytest.mark.parametrize("form", inputs())
def test_labels_fall_in_size_and_follow_the_input(form):
    assert structclust.cluster(**inputs()[form]).labels().tolist() == [LABEL[name] for name in NAMES]


def test_edges_list_no_vertices_so_ids_ascend():
    graph = cliques()
    for edges in nx.to_pandas_edgelist(graph), graph.edges, list(graph.edges):
        labels = structclust.cluster(edges, vertices=["z"]).labels()
        assert labels.tolist() == [LABEL[name] for name in sorted(NAMES)]


def test_rows_of_a_two_mode_matrix_come_before_its_columns():
    matrix = np.kron(np.eye(2, dtype=bool), np.ones((7, 3), bool))[:12]
    assert structclust.cluster(matrix).labels().tolist() == [0] * 7 + [1] * 5 + [0] * 3 + [1] * 3


@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_the_order_outlives_a_folder_and_a_pickle(tmp_path, format):
    fresh = structclust.cluster(cliques())
    fresh.write(tmp_path / "first", format=format)
    structclust.load(tmp_path / "first").write(tmp_path / "second")
    loaded = structclust.load(tmp_path / "second")
    for other in loaded, pickle.loads(pickle.dumps(fresh)), pickle.loads(pickle.dumps(loaded)):
        assert other.labels().tolist() == [LABEL[name] for name in NAMES]
        assert other.table_names == fresh.table_names and "order" not in other.table_names
        assert other.to_arrow("levels") == fresh.to_arrow("levels")


def test_every_level_as_labels_and_as_a_partition():
    graph = nx.relabel_nodes(nx.les_miserables_graph(), lambda name: (name, 1))
    graph.add_node("alone")
    result = structclust.cluster(graph)
    assert len(result.summary["levels"]) > 1
    for level, figures in enumerate(result.summary["levels"]):
        parts = result.communities(graph, level=level, singletons=True)
        labels = result.labels(level, singletons=True)
        assert nx.community.is_partition(graph, parts) and {"alone"} in parts
        assert len(result.communities(level)) == figures["clusters"] == result.labels(level).max() + 1
        by_label = nx.utils.groups(dict(zip(graph, labels, strict=True)))
        assert set(map(frozenset, by_label.values())) == set(map(frozenset, parts))
    assert result.communities("tight", True) == result.communities(level="tight", singletons=True)
    assert result.communities(graph) == result.communities(graph=graph)


def test_what_has_no_labels():
    graph = nx.karate_club_graph()
    with pytest.raises(InputError, match=r"overlap.*communities\(\)"):
        structclust.overlap(graph).labels()
    with pytest.raises(InputError, match="not one clustering"):
        structclust.scan(graph, eps=[0.3, 0.5]).labels()
    with pytest.raises(InputError, match="no level 99"):
        structclust.cluster(graph).labels(99)


def test_on_spark(spark):
    result = structclust.cluster(cliques(), spark=spark)
    assert result.labels().tolist() == [LABEL[name] for name in NAMES]
    level = result.cut(level="tight", collect=False)
    assert level.sparkSession is spark
    rows = pa.Table.from_pandas(result.cut(level="tight")).to_pylist()
    assert [row.asDict() for row in sorted(level.collect())] == rows
    assert copy.copy(result).spark is spark
    here = pickle.loads(pickle.dumps(result))
    assert here.spark is None and here.labels().tolist() == result.labels().tolist()
