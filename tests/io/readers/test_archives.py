"""Archives, and what lies beside the edges in them and in folders."""

import io
import tarfile
import tracemalloc
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from structclust.errors import InputError
from structclust.io.readers.files import archives
from structclust.io.readers.source import read_edges
from structclust.options.reading import ReadOptions
from tests.io.readers.forms import tuples, vertices_and_pairs

EDGES = "1 2\n2 3\n"
KONECT = {"g/out.g": "% sym unweighted\n" + EDGES, "g/meta.g": "name: G\n", "g/ent.g.name": "a\nb\nc\n"}


def packed(name, files):
    content = io.BytesIO()
    if name.endswith(".zip"):
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for member, text in files.items():
                archive.writestr(member, text)
    else:
        with tarfile.open(fileobj=content, mode="w:" + name.partition(".tar")[2][1:]) as archive:
            link = tarfile.TarInfo("edges.txt")
            link.type, link.linkname = tarfile.SYMTYPE, "other.txt"
            archive.addfile(link)
            for member, text in files.items():
                header = tarfile.TarInfo(member)
                header.size = len(text)
                archive.addfile(header, io.BytesIO(text.encode()))
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "files", "vertices"),
    [
        ("g.tar.bz2", KONECT | {"g/README.g": "G"}, 3),
        ("g.zip", {"readme.html": "<html>", "g.edges": EDGES, "g.nodes": "id,name\n1,a\n2,b\n3,c\n4,d\n"}, 4),
        ("g.zip", {"g.edges": EDGES, "g.nodes": "id,name,new_id\n91,a,1\n92,b,2\n93,c,3\n"}, 3),
        (
            "g.zip",
            {"g/g_edges.csv": EDGES, "g/g_target.csv": "id,t\n9,0\n", "__MACOSX/g/._g_edges.csv": "x"},
            3,
        ),
        ("g.zip", {"g.net": "*Vertices 3\n*Edges\n" + EDGES, "g.txt": "A small graph"}, 3),
        ("g.tar.gz", {"g/part-0": "1 2\n", "g/part-1": "2 3\n", "g/_SUCCESS": ""}, 3),
        ("g.tar", {"../g.txt": EDGES}, 3),
    ],
)
def test_the_graph_is_found_and_nothing_is_unpacked(tmp_path, name, files, vertices):
    (path := tmp_path / "in" / name).parent.mkdir()
    path.write_bytes(packed(name, files))
    graph = read_edges(path, ReadOptions())
    assert tuples(graph.edges) == [(1, 2), (2, 3)]
    assert vertices_and_pairs(graph)[0] == set(range(1, vertices + 1))
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]


@pytest.mark.parametrize("name", ["g.zip", "g.tar.gz"])
def test_what_is_refused(read, name, monkeypatch):
    with pytest.raises(InputError, match=r"'HR_edges.csv', 'HU_edges.csv'"):
        read(packed(name, {"HR_edges.csv": EDGES, "HU_edges.csv": EDGES}), name)
    with pytest.raises(InputError, match="no data files"):
        read(packed(name, {"README": "Nothing"}), name)
    with pytest.raises(InputError, match="truncated or corrupt"):
        read(packed(name, {"g.txt": EDGES})[:-6], name)
    monkeypatch.setattr(archives, "FREE_BYTES", 0)
    with pytest.raises(InputError, match="over 250 times its size"):
        read(packed(name, {"g.txt": "1 2\n" * 200_000}), name)


def test_an_unpacked_konect_folder(tmp_path):
    for name, content in KONECT.items():
        (tmp_path / name[2:]).write_text(content)
    assert tuples(read_edges(tmp_path, ReadOptions()).edges) == [(1, 2), (2, 3)]


def test_folders_of_vertices_and_edges(tmp_path):
    tables = {
        "vertices": {"id": [1, 2, 3], "name": list("abc")},
        "edges": {"src": [1], "dst": [2]},
        "more_nodes": {"src": [2], "dst": [1]},
    }
    for name, columns in tables.items():
        (tmp_path / name).mkdir()
        pq.write_table(pa.table(columns), tmp_path / name / "part-0.parquet")
    graph = read_edges(tmp_path, ReadOptions())
    assert (tuples(graph.edges), tuples(graph.vertices)) == ([(1, 2), (2, 1)], [(1, "a"), (2, "b"), (3, "c")])


@pytest.mark.parametrize("name", ["g.zip", "g.tar.gz"])
def test_a_long_line_is_refused_while_it_is_unpacked(read, monkeypatch, name):
    content = packed(name, {"edges.txt": "1" * (40 << 20)})
    monkeypatch.setattr(archives, "MAX_LINE_BYTES", 2 << 20)
    tracemalloc.start()
    with pytest.raises(InputError, match="has a line of more than"):
        read(content, name)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 15 << 20
