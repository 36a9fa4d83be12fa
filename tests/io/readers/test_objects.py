import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse

from structclust.errors import InputError
from structclust.io.readers.source import read_edges
from structclust.options.reading import ReadOptions
from tests.io.readers.forms import tuples

BIG = 2**53


def read(source, **options):
    return read_edges(source, ReadOptions(**options))


@pytest.mark.parametrize(
    "src",
    [
        pd.array([BIG + 1, BIG, None], "Int64"),
        pd.Series([BIG + 1, BIG, np.nan], dtype=object),
        pd.Series([BIG + 1, np.uint64(BIG), pd.NA], dtype=object),
    ],
)
def test_large_ids_stay_apart_beside_nulls(src):
    graph = read(pd.DataFrame({"src": src, "dst": 1}), bad_rows="drop")
    assert tuples(graph.edges) == [(BIG + 1, 1), (BIG, 1)]
    assert graph.dropped == {"bad_rows": 1}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (pd.DataFrame({"a": ["1"], "b": ["2"]}), [("1", "2")]),
        (pd.DataFrame([[1, "x"], ["y", 2.0]]), [("1", "x"), ("y", "2")]),
        (pd.DataFrame({"src": [], "dst": []}), []),
        (
            pd.DataFrame({"src": pd.array(["a"], "string[pyarrow]"), "dst": ["b"], "blob": [object()]}),
            [("a", "b")],
        ),
        (
            pa.table({"src": [b"a"], "dst": pa.array(["b"], pa.string_view()), "weight": [True]}),
            [("a", "b", 1.0)],
        ),
        (np.array([["a", "b"]]), [("a", "b")]),
        (np.array([[1.0, 2.0, 0.5]]), [(1, 2)]),
        (np.array([[1, 2], [3, 4]], ">i4"), [(1, 2), (3, 4)]),
        ([(2**64 - 1, -1)], [(2**64 - 1, -1)]),
        ([(10**30, 1)], [(str(10**30), "1")]),
        ([], []),
        (nx.Graph(), []),
        (igraph.Graph(), []),
        (nx.MultiDiGraph([(1, 2, {"Weight": 3}), (1, 2, {})]), [(1, 2, 3.0), (1, 2, 1.0)]),
        (nx.Graph([(1, "1")]), [("1", "'1'")]),
        (scipy.sparse.coo_matrix(([1, 2, 0], ([0, 0, 1], [1, 1, 0])), (2, 2)), [(0, 1, 3.0)]),
        (scipy.sparse.csr_array(np.array([[0, 1], [0, 0]])), [(0, 1)]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_read(source, expected):
    assert tuples(read(source).edges) == expected


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pd.DataFrame({"src": [1.0, np.nan], "dst": [1, 2]}), "missing endpoint.*row 2"),
        (pd.DataFrame({"src": ["a", ""], "dst": ["b", "c"]}), "missing endpoint.*row 2"),
        (pd.DataFrame({"src": [1.5], "dst": [1]}), "exact whole number.*src=1.5"),
        (pd.DataFrame({"src": [float(BIG)], "dst": [1]}), "exact whole number"),
        (pd.DataFrame({"src": np.float32([2**24]), "dst": [1]}), "exact whole number"),
        (pd.DataFrame({"src": pd.to_datetime([0]), "dst": [1]}), "'src'.*timestamp"),
        (pd.DataFrame({"src": [1], "dst": [2], "weight": [[1]]}), "'weight'.*list"),
        (pd.DataFrame({"src": [1], "dst": [2], "weight": [None]}), "weight=null"),
        (pd.DataFrame([[1, 2, 3]], columns=["src", "dst", "dst"]), "Cannot tell"),
        (np.arange(6).reshape(2, 3), "an edge in each column"),
        (np.array([[0, 1], [1, 0]]), "adjacency matrix or a list of edges"),
        (np.arange(4), "one edge in each row"),
        (scipy.sparse.csr_array(np.array([[0, -1], [0, 0]])), "negative"),
        (nx.Graph([(1, 2, {"weight": float("nan")})]), "NaN"),
        ([(1, 2), (3,)], "Item 2"),
        (([1, 2, 3], [2, 3, 1], [5, 5, 5]), "shape='endpoint-rows'"),
        (pd.DataFrame({"node": [1], "neighbours": [[2, 3]]}), "Explode it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        read(source)


def test_isolated_vertices_and_labels_are_kept():
    graph = nx.Graph([(1, 2)])
    graph.add_node(3, label="three")
    assert tuples(read(graph).vertices) == [(1, None), (2, None), (3, "three")]
    assert tuples(read(scipy.sparse.csr_array((2, 2))).vertices) == [(0,), (1,)]
    namesakes = igraph.Graph(2, vertex_attrs={"name": ["Kim", "Kim"]})
    assert tuples(read(namesakes).vertices) == [(0, "Kim"), (1, "Kim")]
