"""Tables that list vertices pass through the readers of edges."""

import zipfile
from datetime import date

import networkx as nx
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import structclust
from structclust.engines.embedded import EmbeddedEngine
from structclust.engines.relations import relation_of
from structclust.engines.tables import open_listing, open_table
from structclust.errors import InputError
from structclust.io.readers.source import read_edges
from structclust.options import EngineOptions
from structclust.options.reading import Listing, ReadOptions
from structclust.stages.graph.build import build_graph
from structclust.stages.ids.examples import place_examples
from tests.io.readers.forms import CASES, tuples

CLUSTERS = Listing(holds="clusters")


@pytest.fixture(params=["embedded", pytest.param("spark", marks=pytest.mark.spark)])
def session(request):
    return request.getfixturevalue("spark") if request.param == "spark" else None


def rows(table):
    return sorted(tuples(relation_of(table).to_arrow()))


def write(folder, parts):
    for name, columns in parts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(pa.table(columns), folder / name)
    return folder


@pytest.mark.parametrize("name", ["prev_sep_line.csv", "prev_title.csv"])
def test_a_title_above_earlier_clusters_changes_nothing(name):
    changes = structclust.cluster(CASES / "three_cliques_text.csv", previous=CASES / name).summary["changes"]
    assert {key: count for key, count in changes.items() if count} == {"continued": 3}


def test_a_guest_with_a_name_continues_the_chain():
    old = structclust.cluster(CASES / "three_cliques.csv")
    changes = structclust.cluster(CASES / "three_cliques_guest.csv", previous=old).summary["changes"]
    assert {key: count for key, count in changes.items() if count} == {"continued": 3, "came": 1}


@pytest.mark.parametrize("name", ["truth_infomap.clu", "truth_gephi.csv"])
def test_the_groups_of_other_tools(name):
    assert structclust.evaluate(structclust.cluster(CASES / "three_cliques.csv"), CASES / name)["ari"] == 1


@pytest.mark.parametrize(("names", "expected"), [(["1", "01", "1.0"],) * 2, (["1", "2", "10"], [1, 2, 10])])
def test_folder_names_are_clusters_and_parts_may_differ_in_width(tmp_path, session, names, expected):
    ids = [pa.array([1], pa.int32()), pa.array([2]), pa.array([2**40])]
    write(
        tmp_path,
        {
            f"cluster={name}/part.parquet": {"id": id, "age": [30]}
            for name, id in zip(names, ids, strict=True)
        },
    )
    assert rows(open_listing(tmp_path, CLUSTERS, session, None)) == list(
        zip([1, 2, 2**40], expected, strict=True)
    )


def test_a_truth_in_folders_is_not_scored_by_another_column(tmp_path, session):
    groups = {"a": [1, 2, 3], "b": [4, 5, 6]}
    write(
        tmp_path, {f"cluster={name}/p.parquet": {"id": ids, "age": [7, 8, 9]} for name, ids in groups.items()}
    )
    result = structclust.cluster([(1, 2), (2, 3), (3, 1), (4, 5), (5, 6), (6, 4)])
    assert structclust.evaluate(result, tmp_path, spark=session)["ari"] == 1


def test_attributes_keep_their_names_and_types(tmp_path, session):
    parts = {
        "t/year=2020/a.parquet": {"a.b c": [0.5], "node": ["x"], "born": [date(2000, 1, 2)]},
        "t/year=2021/a.parquet": {"node": ["y"], "a.b c": [1.5]},
    }
    table = relation_of(open_table(write(tmp_path, parts) / "t", session)).to_arrow().sort_by("id")
    assert table.to_pydict() == {
        "id": ["x", "y"],
        "a.b c": [0.5, 1.5],
        "born": [date(2000, 1, 2), None],
        "year": [2020, 2021],
    }
    (tmp_path / "t.csv").write_text("People\nid;zip;age;score\n1;007;30;0.5\n2;120;;2\n")
    assert rows(open_table(tmp_path / "t.csv", session)) == [(1, "007", 30, 0.5), (2, "120", None, 2)]


def test_workbooks_and_archives(tmp_path):
    frame = pd.DataFrame({"id": [1, 2], "cluster": ["a", "b"]})
    frame.to_excel(tmp_path / "t.xlsx", startrow=2)
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("teams.csv", frame.to_csv(sep=";").encode("utf-16"))
    for name in "t.xlsx", "t.zip":
        assert rows(open_listing(tmp_path / name, CLUSTERS, None, None)) == [(1, "a"), (2, "b")]


def test_a_flipped_bit_is_noticed(tmp_path):
    path, table = tmp_path / "t.parquet", pa.table({"id": range(500), "label": range(1, 501)})
    pq.write_table(table, path, compression="none", use_dictionary=False, write_page_checksum=True)
    content = bytearray(path.read_bytes())
    content[content.index((300).to_bytes(8, "little")) + 2] ^= 1
    path.write_bytes(content)
    for read in lambda: read_edges(path, ReadOptions()), lambda: open_listing(path, CLUSTERS, None, None):
        with pytest.raises(InputError, match="corrupt"):
            read()


def test_names_beside_numbered_edges_get_a_warning(caplog):
    read_edges([(1, 2)], ReadOptions(vertices=[3]))
    assert not caplog.text
    read_edges([(1, 2)], ReadOptions(vertices=["AAAC-1", "AAAG-1"]))
    assert "give it the columns id and label" in caplog.text


def test_columns_that_vertices_leaves_out_are_named():
    listed = pd.DataFrame({"id": [1], "label": ["a"], "country": ["fr"]})
    assert "leaves out 'country'" in structclust.cluster([(1, 2)], vertices=listed).summary["notices"][0]


@pytest.mark.parametrize("partitions", [1, 3])
def test_examples_become_vertex_numbers_and_group_codes(partitions):
    engine = EmbeddedEngine(EngineOptions(partitions=partitions))
    graph = build_graph(engine, read_edges(nx.path_graph(range(10, 20)), ReadOptions()), "max")
    table = pa.table({"id": [19, 11, 99, 11, 12, 19], "label": ["b", "b", "0", "a", None, "b"]})
    vertices, groups, *unknown = place_examples(graph, table)
    assert (vertices.tolist(), groups.tolist(), unknown) == ([1, 1, 9], [0, 1, 1], [1, [99]])
    with pytest.raises(InputError, match="None of its ids, such as '99'"):
        place_examples(graph, table[2:3])


def test_a_collation_that_merges_ids_gets_a_warning(spark, caplog):
    if spark.version < "4":
        pytest.skip("collations came with Spark 4")
    ends = "collate(a, 'UTF8_LCASE') src, collate(b, 'UTF8_LCASE') dst"
    for second, warned in ("b", False), ("B", True):
        frame = spark.sql(f"select {ends} from values ('a', 'b'), ('{second}', 'c') t(a, b)")
        from structclust.engines.spark.reading.source import read_edges

        read_edges(spark, frame, ReadOptions(), 0)
        assert ("UTF8_LCASE, under which 'B' and 'b' are equal" in caplog.text) == warned


def test_parquet_that_only_the_driver_has_goes_through_it(spark, tmp_path, monkeypatch):
    from structclust.engines.spark.reading import files, source

    path = write(tmp_path, {"t.parquet": {"src": [1], "dst": [2]}}) / "t.parquet"
    monkeypatch.setattr(files, "may_be_unshared", lambda *_: True)
    assert source.read_edges(spark, path, ReadOptions(), 1 << 20).edges.inputFiles()
    monkeypatch.setattr(files.server, "on_worker", lambda *_: None)
    edges = source.read_edges(spark, path, ReadOptions(), 1 << 20).edges
    path.unlink()
    assert rows(edges) == [(1, 2)]
