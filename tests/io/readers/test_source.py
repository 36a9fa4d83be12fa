import csv
import io
import os
import subprocess
import sys
import threading

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from structclust.errors import InputError
from structclust.io.readers.source import local_files, read_edges
from structclust.options.reading import ReadOptions
from tests.io.readers.forms import CSV, FILES, FORMS, TABLE, counts, tuples, undirected


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_graph(name, tmp_path):
    form = FORMS[name]
    graph = read_edges(form.make(tmp_path), ReadOptions())
    assert undirected(graph.edges) == form.expected
    assert graph.records == len(graph.edges)
    assert graph.edges["src"].type == graph.edges["dst"].type
    assert graph.edges["src"].type in (pa.int64(), pa.large_string(), pa.decimal128(20, 0))
    assert graph.description and not graph.dropped


def test_public_graphs_have_their_published_counts(data):
    with (data / "SOURCES.tsv").open(encoding="utf-8") as listing:
        graphs = [row for row in csv.DictReader(listing, delimiter="\t") if row["edges"]]
    assert len(graphs) > 30
    for row in graphs:
        graph = read_edges(data / row["file"], ReadOptions(unweighted=row["file"] == "Hamrle1.mtx"))
        assert counts(graph) == (int(row["nodes"]), int(row["edges"])), row["file"]


def test_negative_weights_of_a_public_matrix_are_refused(data):
    with pytest.raises(InputError, match=r"(?s)40 rows have a negative.*line 9.*--unweighted"):
        read_edges(data / "Hamrle1.mtx", ReadOptions())


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CSV.encode("utf-16"))))
    assert read_edges("-", ReadOptions()).edges.equals(TABLE)


def test_a_named_pipe_is_read_once(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_text, args=[CSV], daemon=True).start()
    assert read_edges(tmp_path / "pipe", ReadOptions()).edges.equals(TABLE)


def test_local_files(tmp_path):
    FILES["folder"].make(tmp_path)
    everything = [tmp_path / name for name in ("a.csv", "empty.csv", "more/b.csv")]
    assert local_files(tmp_path) == local_files(f"{tmp_path}/**/*.csv") == everything
    assert local_files(tmp_path.as_uri()) == everything
    assert local_files(tmp_path / "_temporary/*") == [tmp_path / "_temporary/c.csv"]
    for other in (TABLE, "-", "table:edges", "hdfs:///edges", tmp_path / "absent"):
        assert local_files(other) == []


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "holds no data files"),
        ({"a.csv": CSV, "b.gml": "graph [ ]"}, "differ in format"),
        ({"a.csv": CSV, "b.csv": "from,to\n1,2\n"}, "a.csv has weights and .*b.csv has none"),
        ({"a.csv": CSV, "b.csv": CSV + "1,,2\n"}, "b.csv, line 17"),
        ({"a.parquet": "", "_delta_log": ""}, "Delta table"),
    ],
)
def test_folders_that_are_refused(tmp_path, files, message):
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        read_edges(tmp_path, ReadOptions())


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("absent.csv", "No file matches 'absent.csv'"),
        ("", "No file matches"),
        ("table:edges", "--engine spark"),
        ("hdfs:///edges", "--engine spark"),
        ("https://localhost/edges.csv", "not fetched"),
        ({"a": "b"}, "Cannot read edges from a dict"),
    ],
)
def test_sources_that_are_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_edges(source, ReadOptions())


@pytest.mark.parametrize("name", ["gzip", "bzip2", "zstd", "xz without its suffix", "parquet", "xlsx"])
def test_a_truncated_file_is_refused(name, tmp_path):
    path = FILES[name].make(tmp_path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match=f"{path.name} is truncated or corrupt"):
        read_edges(path, ReadOptions())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as plain xlsx"),
        ("version https://git-lfs.github.com/spec/v1\nsize 3\n", "git lfs pull"),
        ("<!DOCTYPE html>\n<p>Not found</p>", "web page"),
        ("c roads\np sp 2 1\na 1 2 5\n", "DIMACS"),
        ("digraph g {\na -> b\n", "broken or truncated DOT"),
        ('<?xml version="1.0"?>\n<graph xmlns="http://www.cs.rpi.edu/XGMML">', "XGMML.*Cytoscape"),
        ("DL\nNR=2, NC=3\nDATA:\n0 1 1\n", "UCINET DL.*Read_DL"),
        ("# cline: mcl\n(mclheader\nmcltype matrix\n", "MCL.*mcxdump"),
        (b"1,2\n" * 300 + b"\0" * 9, "NUL bytes"),
    ],
)
def test_files_that_hold_no_edge_list(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("2\n9\n9\n", [(2,), (9,)]),
        ("id\n9\n", [(9,)]),
        ("9 Nine\n2 Two\n", [(2, "Two"), (9, "Nine")]),
        ("Label,Id\n,9\nNine,9\n", [(9, "Nine")]),
        ("New York\nOslo\n", [("New York",), ("Oslo",)]),
        ("Doe, J\nRoe, A\n", [("Doe, J",), ("Roe, A",)]),
        ("", []),
    ],
)
def test_a_file_of_vertices(read, tmp_path, content, expected):
    (tmp_path / "vertices.txt").write_text(content)
    graph = read("1,2\n", vertices=tmp_path / "vertices.txt")
    assert sorted(tuples(graph.vertices)) == expected
    assert graph.edges["src"].type == graph.vertices["id"].type


def test_vertices_from_parquet_or_python_join_those_of_the_graph(read, tmp_path):
    table = pa.table({"id": [1, 3], "label": ["mine", "three"]})
    pq.write_table(table, tmp_path / "vertices.parquet")
    gml = 'graph [ node [ id 1 label "one" ] node [ id 2 label "two" ] ]'
    for vertices in (tmp_path / "vertices.parquet", table, table.to_pandas()):
        assert sorted(tuples(read(gml, vertices=vertices).vertices)) == [
            (1, "mine"),
            (2, "two"),
            (3, "three"),
        ]
    assert sorted(tuples(read(gml, vertices=range(1, 4)).vertices)) == [(1, "one"), (2, "two"), (3, None)]


def test_files_are_read_without_pandas(tmp_path):
    sources = []
    for index, name in enumerate(["comma", "spaces around cells", "parquet", "gml", "metis", "pajek edges"]):
        (tmp_path / str(index)).mkdir()
        sources.append(FILES[name].make(tmp_path / str(index)))
    script = (
        "import sys\n"
        "import structclust.options.reading\n"
        "assert 'pyarrow' not in sys.modules\n"
        "from structclust.io.readers.source import ReadOptions, read_edges\n"
        "[read_edges(path, ReadOptions()) for path in sys.argv[1:]]\n"
        "assert 'pandas' not in sys.modules\n"
    )
    subprocess.run([sys.executable, "-c", script, *sources], check=True, timeout=60)
