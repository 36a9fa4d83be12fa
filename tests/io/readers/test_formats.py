"""What is particular to each format that is not a plain table."""

import io
import sys
import zipfile

import numpy as np
import openpyxl
import pytest

from structclust.errors import InputError
from structclust.io.readers.source import read_listing
from structclust.options.reading import Listing
from tests.io.readers.forms import FILES, tuples, vertices_and_pairs

MATRIX = "%%MatrixMarket matrix coordinate real general\n"
GRAPHML = """<graphml xmlns:y="y">
<key id="d0" for="edge" attr.name="Weight"><default>3</default></key><key id="d1" attr.name="label"/>
<graph><node id="1"><data key="d1">A &amp; B</data></node><node id="2"/>
<node id="3"><data key="d9"><y:ShapeNode><y:NodeLabel>C</y:NodeLabel></y:ShapeNode></data></node>
<edge source="1" target="2"/></graph></graphml>"""
GEXF = """<gexf><graph><nodes><node id="1" label="A &amp; B"/><node id="2"/><node id="3" label="C"/></nodes>
<edges><edge source="1" target="2" weight="3"/></edges></graph></gexf>"""
GML = """Creator "x" # a comment
graph [ node [ id 1 label "A &amp; B" graphics [ id 9 ] ] node [ id 2 ] node [ id 3 label "C" ]
edge [ source 1 target 2 value 3 ] ]"""
PAJEK = '*Vertices 3\n1 "A & B" 0.1 0.2\n3 C\n*Edges\n1 2 3\n*Partition p\n*Vertices 3\n1\n1\n2\n'
NODE_LINK = """{"nodes": [{"id": 1, "label": "A & B"}, {"id": 2}, {"id": 3, "label": "C"}],
"links": [{"source": 1, "target": 2, "weight": 3}]}"""


CYTOSCAPE = """[{"data": {"id": 1, "label": "A & B"}}, {"data": {"id": 2}}, {"data": {"id": 3, "label": "C"}},
{"data": {"id": "e", "source": 1, "target": 2, "weight": 3}}]"""
INFOMAP = '*Vertices\n1 "A & B"\n2\n3 "C"\n*Links\n1 2 3\n'
DOT = '// x\ngraph { edge [weight=3]; 1 [label="A & B"]; subgraph s { 3 [label=C] } "1":n -- {2} }'


@pytest.mark.parametrize("content", [GRAPHML, GEXF, GML, PAJEK, NODE_LINK, CYTOSCAPE, INFOMAP, DOT])
def test_labels_and_isolated_vertices_are_kept(read, content):
    graph = read(content, "graph")
    assert tuples(graph.edges) == [(1, 2, 3.0)]
    assert sorted(tuples(graph.vertices)) == [(1, "A & B"), (2, None), (3, "C")]
    assert tuples(read(content, "graph", unweighted=True).edges) == [(1, 2)]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.mtx", MATRIX + "4 4 1\n1 2 .5\n"),
        ("g.graph", "4 1\n2\n1\n\n"),
        ("out.g", "% sym unweighted\n% 1 4 4\n1 2\n"),
        ("g.net", "*Vertices 4\n*Arcslist\n1 2\n"),
    ],
)
def test_declared_vertices_are_kept(read, name, content):
    assert read(content, name).vertices["id"].to_pylist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (
            "graph [ edge [ source 1 target 2 cost 4 ] edge [ source 2 target 3 ] ]",
            {"weight": "cost"},
            [4, 1],
        ),
        ("graph [ edge [ source 1 target 2 value 4 Weight 5 ] ]", {}, [5]),
        ("*Vertices 3\n*Edges\n1 2 c Red\n2 3 0.5\n", {}, [1, 0.5]),
        ("% asym positive\n1 2 3 99\n2 3 4\n", {}, [3, 4]),
        ('{"src": 1, "dst": 2}\n' * 1500 + '{"src": 1, "dst": 3, "weight": 2}\n', {"bad_rows": "drop"}, [2]),
    ],
    ids=["gml attribute", "gml weight before value", "pajek", "konect", "json weight past the sample"],
)
def test_weights(read, content, options, expected):
    assert read(content, **options).edges["weight"].to_pylist() == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('{"src": 9007199254740993, "dst": 1}\n{"src": 2.0, "dst": 1}\n', [(9007199254740993, 1), (2, 1)]),
        (
            '{"src": "007", "dst": "2020-01-01"}\n\n{"dst": 7, "src": "x"}\n',
            [("007", "2020-01-01"), ("x", "7")],
        ),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}', [(0, 1)]),
        ("[[1, 2], [2, 3]]", [(1, 2), (2, 3)]),
        ('{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 0, "target": 1}]}', [(1, 2)]),
        ('{"nodes": [{"id": 1}, {"id": 0}], "links": [{"source": 0, "target": 1}]}', [(0, 1)]),
        ('{"a": ["b", "c"], "b": []}', [("a", "b"), ("a", "c")]),
        ('{"a": {"b": {"weight": 2}}}', [("a", "b", 2.0)]),
        ('{"src": {"0": 7}, "dst": {"0": 8}}', [(7, 8)]),
        ('{"tags": ["x"], "src": 7, "dst": 8}\n', [(7, 8)]),
    ],
)
def test_json_ids(read, content, expected):
    assert tuples(read(content, "edges.json").edges) == expected


@pytest.mark.parametrize(
    ("name", "content", "options", "edges", "lone"),
    [
        ("g.sif", "a b\tpp\tc\td\ne\n", {}, [("a b", "c"), ("a b", "d")], ["e"]),
        ("g.sif", "a pp b\n", {"src": 3, "dst": 1}, [("b", "a")], []),
        ("g.sif", "a b\nb c\n", {}, [("a", "b"), ("b", "c")], []),
        ("g.txt", "# a\nb 2\nc\n# b\nc 3\n# d\n", {}, [("a", "b", 2), ("a", "c", 1), ("b", "c", 3)], ["d"]),
        ("g.txt", "# 1\n1 2\n1 3\n# 2\n2 3\n", {}, [(1, 2), (1, 3), (2, 3)], []),
        ("g.net", "*Vertices 3\n0 a\n1 b\n7 c\n*Edges\n0 7\n", {}, [(0, 7)], [1]),
    ],
)
def test_lists_of_neighbours(read, name, content, options, edges, lone):
    graph = read(content, name, **options)
    assert tuples(graph.edges) == edges
    assert vertices_and_pairs(graph)[0] == {*lone, *(end for edge in edges for end in edge[:2])}


def test_pickled_arrays_are_not_loaded(read):
    np.save(content := io.BytesIO(), np.array([[1, "a"]], object))
    with pytest.raises(InputError, match="allow_pickle"):
        read(content.getvalue(), "g.npy")


REFUSED = {
    "g.sif": {"a pp b\nc pp\n": "missing endpoint.*line 2"},
    "g.lgl": {"# a\nb 1 2\n": "broken syntax.*line 2"},
    "g.gal": {"2\n1 1\n2\n2 1\n1\n": "libpysal"},
    "g.mtx": {
        MATRIX + "3 3 2\n1 2 1\n": "declares 2 entries and holds 1",
        MATRIX + "3 3 1\n1 4 1\n": "does not declare.*line 3",
        MATRIX.replace("general", "symmetric") + "3 4 1\n1 2 1\n": "3 × 4 matrix",
        MATRIX + "99999999999 99999999999 0\n": "declares 99,999,999,999 vertices",
        MATRIX: "truncated",
        MATRIX.replace("real", "complex") + "2 2 1\n1 2 1 1\n": "--unweighted",
        MATRIX.replace("coordinate", "array") + "1 1\n0\n": "sparse",
        "1 2\n": "--input-format delimited",
    },
    "out.g": {"% sym signed\n1 2 -1\n": "negative"},
    "g.graph": {
        "3 2\n2\n1 3\n": "2 edges need 4 neighbours",
        "2 1\n2\n3\n": "line 3: '3' is no vertex",
        "2 1 1\n2 5\n1\n": "line 3: a weight",
        "1 2\n2 3\n3 1\n": "--input-format delimited",
    },
    "g.net": {
        "*Vertices 2\n*Edges\n1 3\n": "not among the declared vertices.*line 3",
        "*Vertices 2\n*Edges\n1\n": "missing endpoint.*line 3",
        "*Vertices 2\n*Edges\n1 2\n1 2 heavy\n": "weight.*line 4",
        "*Vertices 2\n*Matrix\n0 1\n": "truncated",
        "*Vertices 2\n*Vertices 3\n": "second network",
        "*Vertices 99999999999\n": "declares",
    },
    "g.gml": {
        GML[:-1]: "truncated",
        'graph [\nnode [ label "a ] ]': "line 2",
        "graph [\n\nedge [ source 1 ] ]": "missing endpoint.*line 3",
        "graph [ node [ id 1 ] node [ id 1 ] ]": "several nodes with the id '1'",
        "graph [ ] graph [ ]": "2 GML graphs",
        "graph [ " * 5000: "100 levels",
    },
    "g.graphml": {
        GRAPHML[:-12]: "line 5: broken or truncated XML",
        "<graphml>" + "<a>" * 5000: "100 levels",
        "<graphml><graph><hyperedge/></graph></graphml>": "hyperedges",
        "<graphml><graph/><graph/></graphml>": "second graph",
        "<svg/>": "not graphml",
    },
    "g.jsonl": {
        '{"src": 1, "dst": 2}\n{"src": 1, "ds': "broken syntax.*line 2",
        '{"src": 1, "dst": 2}\n{"src": 1, "dst": null}\n': "missing endpoint.*line 2",
        '{"src": 1, "dst": 2.5}\n': "exact whole number",
        '{"src": 1, "dst": 2, "x": ' + "[" * 5000: "100 levels",
        "[" * 5000: "100 levels",
        '[{"src": 1, "dst": 2},': "truncated JSON",
        '{"nodes": [{"id": "a"}], "links": [{"source": 0, "target": 1}]}': "neither the ids nor",
    },
}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        pytest.param(name, *case, id=f"{name}: {case[1]}")
        for name in REFUSED
        for case in REFUSED[name].items()
    ],
)
def test_what_is_refused(read, name, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(content, name)
    assert name in str(refusal.value)


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY e "text">]', '[<!ENTITY e SYSTEM "{own}">]', 'SYSTEM "{own}"'], ids=str
)
def test_xml_entities_are_neither_expanded_nor_fetched(read, tmp_path, doctype):
    (tmp_path / "own.dtd").write_text('<!ENTITY e "text">')
    doctype = doctype.format(own=(tmp_path / "own.dtd").as_uri())
    with pytest.raises(InputError, match="entities"):
        read(f'<!DOCTYPE graphml {doctype}><graphml><graph><node id="a&e;"/></graph></graphml>')


def test_xml_may_name_a_dtd_and_an_encoding(read):
    start = '<?xml version="1.0" encoding="Shift_JIS"?><!DOCTYPE gexf SYSTEM "absent.dtd">'
    graph = read((start + GEXF.replace('"C"', '"東京"')).encode("shift_jis"))
    assert graph.vertices["label"][2].as_py() == "東京"


def test_an_absent_weight_attribute_is_named_beside_those_present(read):
    with pytest.raises(InputError, match=r"'cost'.*'value'"):
        read(GML, weight="cost")


def test_vertex_attributes_of_gml(tmp_path):
    (tmp_path / "g.gml").write_text('graph [ node [ id 4 value "l" ] node [ id 5 value 7 ] node [ id 6 ] ]')
    assert tuples(read_listing(tmp_path / "g.gml", Listing(holds="truth"))) == [(4, "l"), (5, "7"), (6, None)]
    with pytest.raises(InputError, match=r"'party'.*'value'"):
        read_listing(tmp_path / "g.gml", Listing(holds="truth", label="party"))


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_sheets(read):
    two = workbook(
        May=[["007", 7], ['a"\tb', "c\nd"]], June=[["src", "dst"], [], [1, "#N/A"]], July=[["src", "dst"]]
    )
    assert tuples(read(two, sheet="may").edges) == [("007", "7"), ('a"\tb', "c\nd")]
    with pytest.raises(InputError, match=r"'May', 'June', 'July'.*--sheet"):
        read(two)
    with pytest.raises(InputError, match=r"missing endpoint.*sheet 'June', line 3"):
        read(two, sheet=2)


def test_one_workbook_for_edges_and_vertices(read, tmp_path):
    content = workbook(Nodes=[["Id", "Label"], [3, "three"]], Edges=[[1, 2]])
    graph = read(content, "g.xlsx", vertices=tmp_path / "g.xlsx")
    assert (tuples(graph.edges), tuples(graph.vertices)) == ([(1, 2)], [(3, "three")])


def test_entities_in_a_workbook_are_refused(read):
    original = zipfile.ZipFile(io.BytesIO(workbook(Edges=[[1, 2]])))
    with zipfile.ZipFile(content := io.BytesIO(), "w") as changed:
        for name in original.namelist():
            doctype = b'<!DOCTYPE x [<!ENTITY e "1">]>' if name.endswith("sheet1.xml") else b""
            changed.writestr(name, doctype + original.read(name))
    with pytest.raises(InputError, match="entities"):
        read(content.getvalue())


@pytest.mark.parametrize(
    ("form", "library", "extra"),
    [("xlsx", "openpyxl", "excel"), ("dot", "pydot", "formats"), ("matlab", "scipy.io", "formats")],
)
def test_the_missing_extra_is_named(read, tmp_path, monkeypatch, form, library, extra):
    content = FILES[form].make(tmp_path).read_bytes()
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=rf"structclust\[{extra}\]"):
        read(content)
