import gzip
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import structclust
from structclust.errors import BudgetError, InputError
from structclust.io.readers import source as embedded
from structclust.io.readers.data_formats.parquet import plan_parquet
from structclust.io.readers.streams.opening import InputFile
from structclust.options.reading import ReadOptions
from tests.io.readers.forms import CASE_COUNTS, CASES, CSV, EDGES, FILES, FORMS, TABLE, tuples

AMPLE = 1 << 30


def read(spark, source, budget=0, **options):
    """With no budget, nothing can be read on the driver."""
    from structclust.engines.spark.reading.source import read_edges

    return read_edges(spark, source, ReadOptions(**options), budget)


def collected(frame):
    return sorted(map(tuple, frame.collect()))


def assert_alike(on_spark, local):
    types = {pa.int64(): "bigint", pa.large_string(): "string", pa.decimal128(20, 0): "decimal(20,0)"}
    types[pa.float64()] = "double"
    for frame, table in ((on_spark.edges, local.edges), (on_spark.vertices, local.vertices)):
        assert (frame is None) == (table is None)
        if frame is not None:
            assert frame.dtypes == [(field.name, types[field.type]) for field in table.schema]
            assert collected(frame) == sorted(tuples(table))
    assert (on_spark.records, on_spark.dropped) == (local.records, local.dropped)
    assert on_spark.description == local.description
    assert (on_spark.given_ids, on_spark.sides) == (local.given_ids, local.sides)


@contextmanager
def setting(spark, key, value):
    spark.conf.set(key, value)
    try:
        yield
    finally:
        spark.conf.unset(key)


ON_SPARK = [
    # The engines share the sniffer and the parser, so these are the forms that reach Spark in different ways.
    *("semicolon and decimal comma", "runs of spaces", "comments and blank rows", "title", "crlf"),
    *("lone cr without a last one", "utf-8 with bom", "utf-16", "windows-1252", "cells that span lines"),
    *("joined files", "gzip", "xz without its suffix", "name like a glob", "glob with one header"),
    *("matrix market", "hidden name", "gml", "adjacency list", "zip", "pandas", "networkx, names"),
    *(name for name in FORMS if name.startswith("parquet")),
]


@pytest.mark.parametrize("name", ON_SPARK)
def test_both_engines_read_a_form_alike(spark, name, tmp_path):
    form = FORMS[name]
    source = form.make(tmp_path)
    on_spark = read(spark, source, 0 if form.parallel else AMPLE)
    assert_alike(on_spark, embedded.read_edges(source if name in FILES else form.make(None), ReadOptions()))


WIDE = [
    "matrix_header_only.csv",
    "matrix_named.csv",
    "incidence.txt",
    "knn_table.txt",
    "edge_index.txt",
    "nx.adjlist",
    "adjlist_ragged.csv",
]


@pytest.mark.parametrize(
    "name", [name for name in CASE_COUNTS if name.endswith(("csv", "tsv", "txt", "list", "edges"))]
)
def test_both_engines_read_every_shape_alike(spark, name, monkeypatch):
    monkeypatch.setattr("structclust.engines.spark.reading.source.SMALL_TEXT_BYTES", 0)
    options, _ = CASE_COUNTS[name]
    on_driver = name in WIDE or name == "nodes_and_edges"
    on_spark = read(spark, CASES / name, AMPLE if on_driver else 0, **options)
    assert_alike(on_spark, embedded.read_edges(CASES / name, ReadOptions(**options)))


def test_both_engines_keep_sides_apart_alike(spark, tmp_path, caplog):
    table = pa.table({"user's id": [1, 1, 2], "item_id": [1, 2, 2], "rating": [0, 4, 5]})
    pq.write_table(table, tmp_path / "a.parquet")
    options = {"src": 1, "dst": 2, "two_mode": True, "vertices": ["item_id:x"]}
    local = embedded.read_edges(tmp_path / "a.parquet", ReadOptions(**options))
    assert_alike(read(spark, tmp_path / "a.parquet", AMPLE, **options), local)
    frame = spark.read.parquet(str(tmp_path / "a.parquet"))
    assert collected(read(spark, frame, src=1, dst=2, two_mode=True).edges) == tuples(local.edges)
    with pytest.raises(InputError, match="'7' names no side"):
        read(spark, frame, AMPLE, **options | {"vertices": [7]})
    caplog.clear()
    read(spark, frame, src=1, dst=2)
    assert "The id '1' is in both" in caplog.text and "--weight rating" in caplog.text

    (tmp_path / "a.mtx").write_text("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 1\n")
    assert_alike(read(spark, tmp_path / "a.mtx"), embedded.read_edges(tmp_path / "a.mtx", ReadOptions()))


def refusals(spark, source):
    with pytest.raises(InputError) as local:
        embedded.read_edges(source, ReadOptions())
    with pytest.raises(InputError) as on_spark:
        read(spark, source)
    return str(on_spark.value), str(local.value)


def test_splits_agree_on_ids_lines_and_bad_rows(spark, tmp_path):
    lines = [
        "Title",
        "src,dst,weight",
        *(f"{n},{n + 1},1" for n in range(900)),
        "007,7,1",
        "8,,1",
        "9,9,-1",
        "3,,1",
    ]
    (tmp_path / "a.csv").write_text("Title\n" + CSV)
    (tmp_path / "b c.csv").write_bytes("\r\n".join(lines).encode())
    with setting(spark, "spark.sql.files.maxPartitionBytes", 4000):
        on_spark, local = refusals(spark, tmp_path)
        assert on_spark == local and "b c.csv, line 904" in local
        options = {"bad_rows": "drop"}
        assert_alike(read(spark, tmp_path, **options), embedded.read_edges(tmp_path, ReadOptions(**options)))


def test_lines_to_skip_may_outlast_a_split(spark, tmp_path):
    (tmp_path / "a.csv").write_text("1,1\n" * 30 + "2,3\n")
    with setting(spark, "spark.sql.files.maxPartitionBytes", 80):
        assert collected(read(spark, tmp_path, skip_lines=30).edges) == [(2, 3)]


def test_a_cell_that_spans_lines_past_the_sample(spark, tmp_path):
    (tmp_path / "a.csv").write_text("src,dst\n" + "a,b\n" * 300 + '"c\nd",e\n')
    assert collected(read(spark, tmp_path).edges)[-1] == ("c\nd", "e")


def test_bad_parquet_rows_are_refused_in_the_same_words(spark, tmp_path):
    pq.write_table(TABLE, tmp_path / "a.parquet")
    pq.write_table(
        pa.table({"src": [1, 2], "dst": [2, 3], "weight": [1, float("nan")]}), tmp_path / "b.parquet"
    )
    on_spark, local = refusals(spark, tmp_path)
    assert on_spark == local and "b.parquet, row 2" in local


def test_damage_past_the_start_shows_no_traceback(spark, tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1,2\n" * 100_000)[:-9])
    on_spark, local = refusals(spark, tmp_path / "a.gz")
    assert on_spark == local and "a.gz is truncated" in local

    pq.write_table(TABLE, path := tmp_path / "a.parquet")
    path.write_bytes(path.read_bytes()[:4] + b"\xff" * 40 + path.read_bytes()[44:])
    for message in refusals(spark, path):
        assert "a.parquet" in message and "corrupt" in message and len(message.splitlines()) <= 2


def test_a_dataframe_is_read_and_the_session_is_left_alone(spark):
    def state():
        return spark.sql("SET").collect(), len(spark.sparkContext._jsc.getPersistentRDDs())

    frame = spark.range(3).selectExpr("int(id) AS `a.b`", "string(id + 1) AS `c``d`", "id AS Weight")
    before = state()
    assert collected(read(spark, frame).edges) == [("0", "1", 0.0), ("1", "2", 1.0), ("2", "3", 2.0)]
    assert state() == before


def test_dataframes_that_are_refused(spark):
    with pytest.raises(InputError, match=r"2 rows have a missing endpoint.*src=null, dst=1"):
        read(spark, spark.range(3).selectExpr("if(id > 0, null, id) AS src", "id AS dst"))
    with pytest.raises(InputError, match=r"'dst'.*array<bigint>"):
        read(spark, spark.range(3).selectExpr("id AS src", "array(id) AS dst"))
    with pytest.raises(InputError, match="Spark engine"):
        embedded.read_edges(spark.range(1), ReadOptions())


def test_a_graphframe_and_further_vertices(spark):
    from graphframes import GraphFrame

    class WithoutJar(GraphFrame):
        vertices = spark.range(3).selectExpr("id", "concat('v', id) AS name")
        edges = spark.range(1).selectExpr("id AS src", "id + 1 AS dst", "'x' AS source", "'y' AS target")

        def __init__(self):
            """The real constructor calls into the jar, which reading does not need."""

    graph = WithoutJar()
    edges = read(spark, graph, AMPLE, vertices=pa.table({"id": ["2", "x"], "label": ["mine", None]}))
    assert collected(edges.edges) == [("0", "1")]
    assert collected(edges.vertices) == [("0", "v0"), ("1", "v1"), ("2", "mine"), ("x", None)]


def test_a_catalog_table(spark):
    spark.range(2).selectExpr("id AS from", "id + 1 AS to").createTempView("friends")
    try:
        assert collected(read(spark, "table:friends").edges) == [(0, 1), (1, 2)]
    finally:
        spark.catalog.dropTempView("friends")
    with pytest.raises(InputError, match=r"table:friends.*\nCheck the name of the table.$"):
        read(spark, "table:friends")


def test_uris_go_through_hadoop(spark, tmp_path):
    """A view of a local folder stands in for a remote file system."""
    for name, form in {
        "csv": "folder",
        "parquet": "parquet, partitioned by an endpoint",
        "net": "pajek arcs",
    }.items():
        (tmp_path / name).mkdir()
        FILES[form].make(tmp_path / name)
    with setting(spark, "fs.viewfs.mounttable.store.link./data", tmp_path.as_uri()):
        for location, budget in (("csv", 0), ("parquet/weight=7", 0), ("n*/*.net", AMPLE)):
            assert collected(read(spark, f"viewfs://store/data/{location}", budget).edges) == sorted(EDGES)
        with pytest.raises(InputError, match="No file matches"):
            read(spark, "viewfs://store/data/absent")
    with pytest.raises(InputError, match=r"No FileSystem for scheme.*\nAdd the connector"):
        read(spark, "unheard://store/data")
    with pytest.raises(InputError, match="No file matches"):
        read(spark, tmp_path / "absent")


@pytest.mark.parametrize("name", ["gml", "gml, compressed", "xlsx", "pandas"])
def test_the_driver_keeps_to_its_budget(spark, name, tmp_path):
    with pytest.raises(BudgetError, match="--driver-budget"):
        read(spark, FORMS[name].make(tmp_path), budget=300)


def test_a_large_table_of_the_driver_travels_in_batches(spark):
    ids = pa.array(range(70_000)).cast(pa.string())
    edges = read(spark, pa.table({"src": ids, "dst": ids[::-1]}), AMPLE).edges
    assert tuple(edges.selectExpr("count(*)", "min(int(src) + int(dst))", "max(int(src))").first()) == (
        70_000,
        69_999,
        69_999,
    )


@pytest.mark.parametrize(
    ("columns", "sound"),
    [
        ({"src": [1, -2], "dst": ["a", "b"], "weight": [0, 1]}, True),
        ({"src": [1, None], "dst": [1, 2]}, False),
        ({"src": ["a", ""], "dst": [1, 2]}, False),
        ({"src": [1, 2], "dst": [1, 2], "weight": [1, -1]}, False),
        ({"src": [1, 2], "dst": [1, 2], "weight": [1, float("nan")]}, False),
    ],
)
def test_a_footer_vouches_only_for_sound_rows(tmp_path, columns, sound):
    for statistics in (True, False):
        pq.write_table(
            pa.table(columns), tmp_path / "a.parquet", row_group_size=1, write_statistics=statistics
        )
        plan = plan_parquet(InputFile.from_path(tmp_path / "a.parquet"), ReadOptions())
        assert plan.sound == (sound and statistics)


def test_damage_under_a_sound_footer_is_still_bad_input(spark, tmp_path):
    pq.write_table(TABLE.select(["src", "dst"]), path := tmp_path / "a.parquet")
    path.write_bytes(path.read_bytes()[:4] + b"\xff" * 40 + path.read_bytes()[44:])
    with pytest.raises(InputError, match=r"(?s)a\.parquet.*corrupt"):
        structclust.skeleton(path, spark=spark)
