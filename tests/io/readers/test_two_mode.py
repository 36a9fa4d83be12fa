import pandas as pd
import pytest
import scipy.sparse

import structclust
from structclust.errors import InputError
from structclust.io.readers.source import read_edges
from structclust.options.reading import ReadOptions
from tests.io.readers.forms import CASES, tuples, vertices_and_pairs

NEO4J = ":START_ID({}),:END_ID({})\n1,1\n"


@pytest.mark.parametrize(
    ("content", "options", "edge", "others"),
    [
        ("user,item\n1,1\n", {"two_mode": True}, ("user:1", "item:1"), []),
        ("src,dst\n1,1\n", {"two_mode": True}, ("left:1", "right:1"), []),
        ("a:b,c\n1,1\n", {"two_mode": True}, ("a_b:1", "c:1"), []),
        ('{"card": "x", "shop": "x"}\n', {"two_mode": True}, ("card:x", "shop:x"), []),
        ("1 1\n2\n", {"two_mode": True, "shape": "adjacency-list"}, ("left:1", "right:1"), ["left:2"]),
        ("% bip unweighted\n% 1 1 2\n1 1\n", {}, ("left:1", "right:1"), ["right:2"]),
        ("% bip unweighted\n1 2\n", {"two_mode": False}, (1, 2), []),
        (
            "%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 1\n",
            {},
            ("row:1", "column:1"),
            ["column:2"],
        ),
        ("*Vertices 2 1\n*Edges\n2 1\n", {}, (2, 1), []),
        ("*Vertices 3 1\n*Edges\n2 1\n", {"two_mode": True}, ("left:1", "right:2"), ["right:3"]),
        (NEO4J.format("Person", "Film"), {"vertices": ["Film:2"]}, ("Person:1", "Film:1"), ["Film:2"]),
        (NEO4J.format("Person", "Person"), {}, (1, 1), []),
    ],
)
def test_sides_are_kept_apart(read, content, options, edge, others):
    graph = read(content, **options)
    assert tuples(graph.edges) == [edge]
    assert vertices_and_pairs(graph)[0] == {*edge, *others}


@pytest.mark.parametrize(
    ("source", "edges"),
    [
        (scipy.sparse.csr_array([[0, 1, 0], [1, 0, 0]]), [("row:0", "column:1"), ("row:1", "column:0")]),
        (
            pd.crosstab(pd.Series([1, 2], name="user"), pd.Series([2, 1], name="item")),
            [("user:1", "item:2"), ("user:2", "item:1")],
        ),
    ],
)
def test_matrices_in_memory(source, edges):
    assert tuples(read_edges(source, ReadOptions()).edges) == edges


def test_id_spaces_hold_across_files(tmp_path):
    files = {
        "acted.csv": NEO4J.format("Person", "Film"),
        "knows.csv": NEO4J.format("Person", "Person"),
        "films.csv": "id:ID(Film),name\n1,Up\n2,Us\n",
        "people.csv": "id:ID(Person),name\n1,Ann\n",
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    graph = read_edges(tmp_path, ReadOptions())
    assert tuples(graph.edges) == [("Person:1", "Film:1"), ("Person:1", "Person:1")]
    assert sorted(tuples(graph.vertices)) == [("Film:1", "Up"), ("Film:2", "Us"), ("Person:1", "Ann")]
    (tmp_path / "plain.csv").write_text("src,dst\n1,2\n")
    with pytest.raises(InputError, match=r"is two-mode and .*plain.csv is not"):
        read_edges(tmp_path, ReadOptions())


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("user,item\n1,1\n", {"vertices": [7]}, "'item:7' or 'user:7'"),
        ("graph [ edge [ source 1 target 2 ] ]", {}, "Leave out --two-mode"),
        ("*Vertices 3\n*Bipartite 3\n1 2\n", {}, "line 3: an edge joins two vertices of one kind"),
    ],
)
def test_what_is_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, two_mode=True, **options)


@pytest.mark.parametrize(
    ("content", "options", "warned"),
    [
        ("account,device\n" + "1,2\n" * 300 + "2,3\n", {}, True),
        ("account,device\n1,2\n2,3\n", {"two_mode": False}, False),
        ("account,device\n1,2\n3,4\n", {}, False),
        ("user_id,friend_id\n1,2\n2,3\n", {}, False),
        ("paper_id,cited_paper_id\n1,2\n2,3\n", {}, False),
    ],
)
def test_the_warning_needs_both_names_and_a_shared_id(read, caplog, content, options, warned):
    read(content, **options)
    assert ("--two-mode" in caplog.text) == warned


def test_the_result_tells_each_side_and_id():
    vertices = structclust.cluster(CASES / "two_mode_shared_ids.csv", two_mode=True).vertices
    found = set(vertices[["id", "side", "given_id"]].itertuples(index=False, name=None))
    assert found == {(f"{side}:{n}", side, n) for side in ("user_id", "item_id") for n in (1, 2, 3)}
