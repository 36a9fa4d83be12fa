"""From an input to its clusters and back."""

from decimal import Decimal
from itertools import cycle

import networkx as nx
import pandas as pd
import pytest

import structclust
from tests.io.readers.forms import EDGES, FORMS, VERTICES, igraph_graph, networkx_graph


def clustering(result):
    rows = result.to_arrow().to_pylist()
    assert len({row["id"] for row in rows}) == len(rows)
    return set(map(frozenset, result.communities())), {row["id"]: row["role"] for row in rows}


@pytest.fixture(scope="module")
def expected():
    frame = pd.DataFrame(EDGES, columns=["src", "dst", "weight"])
    plain = {
        weighted: clustering(structclust.skeleton(frame, unweighted=not weighted))
        for weighted in (False, True)
    }
    for clusters, roles in plain.values():
        assert {1, 2, 3, 4} in clusters and len(clusters) == 2
        assert set(roles) == set(VERTICES) and roles[10] == roles[11] == "outlier"

    def of(form):
        clusters, roles = plain[form.weighted]
        renamed = {frozenset(map(form.name_of, cluster)) for cluster in clusters}
        return renamed, {form.name_of(vertex): role for vertex, role in roles.items()}

    return of


@pytest.mark.parametrize(
    "name",
    [
        *["comma", "no header", "quoted names", "konect", "named matrix", "pajek edges", "gml", "xlsx"],
        *["parquet, beyond int64", "parquet, dictionaries", "pandas", "scipy", "networkx, names", "igraph"],
    ],
)
def test_every_kind_of_edge_list_gives_the_same_clustering(name, expected, tmp_path):
    form = FORMS[name]
    assert clustering(structclust.skeleton(form.make(tmp_path), engine="embedded")) == expected(form)


@pytest.mark.parametrize("name", ["windows-1252", "parquet, beyond int64"])
def test_spark_gives_it_too(spark, name, expected, tmp_path):
    form = FORMS[name]
    assert clustering(structclust.skeleton(form.make(tmp_path), engine="spark", spark=spark)) == expected(
        form
    )


def cluster_text(tmp_path, content):
    (tmp_path / "edges.csv").write_text(content)
    return structclust.skeleton(tmp_path / "edges.csv", engine="embedded")


def test_ids_that_look_alike_are_distinct_vertices(tmp_path):
    assert set(cluster_text(tmp_path, "007,7\nNA,null\n").vertices["id"]) == {"007", "7", "NA", "null"}


def test_large_ids_stay_apart_in_pandas_beside_null_clusters(tmp_path):
    big = 2**53
    triangle = f"{big + 1},{big + 2}\n{big + 2},{big + 3}\n{big + 3},{big + 1}\n"
    vertices = cluster_text(tmp_path, f"{triangle}{big},1\n").vertices
    clusters = dict(zip(vertices["id"].tolist(), vertices["cluster"].tolist(), strict=True))
    assert len(clusters) == 5 and clusters[big + 2] == big + 1 and pd.isna(clusters[big])


def test_reversed_edges_and_self_loops(tmp_path):
    assert cluster_text(tmp_path, "a,b\nb,a\na,a\n").summary["edges"] == 1
    assert clustering(cluster_text(tmp_path, "a,b\nb,c\nc,a\nz,z\n"))[1]["z"] == "outlier"


@pytest.mark.parametrize("scales", [[1e-200], [1e200], [1e-200, 1, 1e200]])
def test_extreme_weights_do_not_overflow(scales):
    edges = [(a, b, weight * scale) for (a, b, weight), scale in zip(EDGES, cycle(scales))]
    rows = {vertex: {vertex: Decimal(1)} for vertex in VERTICES}
    for a, b, weight in edges:
        rows[a][b] = rows[b][a] = Decimal(weight)

    def dot(a, b):
        return sum(weight * rows[b].get(other, 0) for other, weight in rows[a].items())

    for row in structclust.skeleton(edges, mu=2, weight=3).to_arrow().to_pylist():
        a = row["id"]
        closest = max(dot(a, b) / (dot(a, a) * dot(b, b)).sqrt() for b in rows[a] if b != a)
        assert row["core_similarity"] == pytest.approx(float(closest), abs=1e-9)


def test_results_go_back_into_their_graphs():
    graph = networkx_graph(lambda vertex: (vertex, "x"))
    result = structclust.skeleton(graph)
    assert {(vertex, "x") for vertex in (1, 2, 3, 4)} in result.communities(graph)
    result.annotate(graph)
    assert nx.get_node_attributes(graph, "role")[10, "x"] == "outlier"
    assert structclust.skeleton(other := igraph_graph()).to_igraph(other)[0] == [0, 1, 2, 3]
