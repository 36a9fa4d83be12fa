import os
import pickle
import tempfile

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import structclust
from structclust.engines.parcels import even_parts
from structclust.engines.spark import frames, steps
from structclust.engines.spark.carriers.choice import SETTING
from tests.graphs import BRIDGED, SHAPES, assert_same, chain, clique, ring_of_cliques, rows, table

BUILTIN = {"components": "builtin"}
RDD = {"conf": {SETTING: "rdd"}}


@pytest.fixture(scope="module")
def noisy():
    random = np.random.default_rng(3)
    sources = random.integers(0, 300, 2000)
    targets = np.where(random.random(2000) < 0.8, sources // 15 * 15, sources * 7 % 285) + random.integers(
        0, 15, 2000
    )
    return pa.table({"src": sources, "dst": targets, "weight": random.random(2000) * 2})


@pytest.mark.parametrize(
    ("method", "options", "partitions", "carrier"),
    [
        ("skeleton", {"duplicates": "sum", "assign": True, "overlap": True}, 5, {}),
        ("scan", {"eps": [0.3, 0.45], "similarity": "jaccard", "unweighted": True}, 2, RDD),
        ("shrink", {"similarity": "min", "join_rounds": 1}, 2, {}),
    ],
)
def test_tables_are_those_of_the_embedded_engine(spark, noisy, method, options, partitions, carrier):
    run = getattr(structclust, method)
    frame = spark.createDataFrame(noisy.to_pandas().sample(frac=1, random_state=partitions)).repartition(3)
    assert_same(run(frame, partitions=partitions, **options, **carrier, **BUILTIN), run(noisy, **options))


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(spark, shape):
    edges, partitions = (
        table(SHAPES[shape]),
        2 if shape in ("one edge", "text ids", "ids near both ends") else None,
    )
    assert_same(structclust.skeleton(edges, spark=spark, partitions=partitions), structclust.skeleton(edges))


def test_join_rounds_to_the_end_with_lineage_cut(spark, monkeypatch, tmp_path):
    monkeypatch.setattr(steps, "LONGEST_LINEAGE", 12)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    saved, save = [], steps.SparkSteps.save
    monkeypatch.setattr(steps.SparkSteps, "save", lambda *given: saved.append(save(*given)))
    edges = table(ring_of_cliques(6, 4))
    joined = structclust.shrink(
        edges, join_rounds="all", spark=spark, partitions=2, driver_budget="4k", **RDD
    )
    assert saved
    assert not list(tmp_path.glob("structclust*"))
    assert joined.summary["join_rounds"] == joined.summary["rounds"] > 1
    assert_same(joined, structclust.shrink(edges))


def bytes_to_driver(spark, monkeypatch, method, edges, **options):
    sizes = []
    with monkeypatch.context() as patch:
        for owner, name in (
            (steps.SparkSteps, "collect"),
            (frames, "collect_batches"),
            (type(spark.range(1)), "collect"),
        ):

            def collect(*given, original=getattr(owner, name)):  # noqa: B008
                values = original(*given)
                sizes.append(len(pickle.dumps(values)))
                return values

            patch.setattr(owner, name, collect)
        getattr(structclust, method)(edges, spark=spark, partitions=2, **options, **BUILTIN)
    return sum(sizes)


def test_data_reaching_the_driver_grows_with_vertices_and_not_with_edges(spark, monkeypatch, tmp_path):
    def measure(method, vertices, reach, **options):
        sources = np.repeat(np.arange(vertices), reach)
        path = tmp_path / f"{vertices}-{reach}.parquet"
        pq.write_table(
            pa.table(
                {"src": sources, "dst": (sources + np.tile(np.arange(1, reach + 1), vertices)) % vertices}
            ),
            path,
        )
        return bytes_to_driver(spark, monkeypatch, method, path, **options)

    base = measure("skeleton", 5000, 5)
    assert measure("skeleton", 5000, 100) < 1.1 * base
    assert 5 * base < measure("skeleton", 50_000, 5) < 11 * base
    assert measure("scan", 50_000, 5, eps=0.5) < base / 5
    assert measure("shrink", 50_000, 5, join_rounds="all") < base / 5


@pytest.mark.parametrize("partitions", [1, 2])
def test_jobs_carry_their_stages_names_and_the_session_is_left_as_found(spark, partitions):
    context = spark.sparkContext
    context.setJobGroup(group := f"mine in {partitions}", "my own work")
    before = spark.conf.getAll if hasattr(spark.conf, "getAll") else None, context.getConf().getAll()
    result = structclust.skeleton(table(BRIDGED), spark=spark, partitions=partitions)
    assert context.getLocalProperty("spark.job.description") == "my own work"
    assert (
        spark.conf.getAll if hasattr(spark.conf, "getAll") else None,
        context.getConf().getAll(),
    ) == before
    assert not context._jsc.getPersistentRDDs()

    context._jsc.sc().listenerBus().waitUntilEmpty()
    store = context._jsc.sc().statusStore()
    names = {store.job(job).description().get() for job in context.statusTracker().getJobIdsForGroup(group)}
    context._jsc.clearJobGroup()
    assert {"structclust: similarity", "structclust: forest", "structclust: fold"} <= names
    assert result.vertices.where("role = 'hub'").first().id == 4


@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_written_folders_are_those_of_the_embedded_engine(spark, tmp_path, format):
    names = ["=1+1", "'=2", 'a,"b"', "line\nbreak", "007", " x", "NA", "é", "-3", "z"]
    edges = table([(names[u], names[v]) for u, v in BRIDGED])
    out = tmp_path / "a [b] %20"
    written = structclust.scan(edges, 0.7, spark=spark, partitions=2, out=out, format=format, **BUILTIN)
    embedded = structclust.scan(edges, 0.7)
    assert sorted(rows(written, "vertices")) == rows(embedded, "vertices")
    assert_same(structclust.load(out), embedded)
    assert os.listdir(tmp_path) == [out.name]


def test_other_readers_keep_64_bit_ids_beside_nulls(spark, tmp_path):
    big = 2**53 + 1
    structclust.scan(
        table([*clique([big, big + 2, big + 4]), (1, 2)]), 0.9, spark=spark, out=tmp_path / "out", **BUILTIN
    )
    folder, expected = tmp_path / "out" / "vertices", [None, None, big, big, big]
    assert pd.read_parquet(folder)["cluster"].tolist() == [
        pd.NA if each is None else each for each in expected
    ]
    assert pq.read_table(folder)["cluster"].to_pylist() == expected
    assert [
        row[0] for row in duckdb.sql(f"select cluster from '{folder}/*.parquet' order by id").fetchall()
    ] == expected
    assert [row.cluster for row in spark.read.parquet(str(folder)).orderBy("id").collect()] == expected


def test_an_index_passes_between_the_engines(spark, tmp_path):
    edges = table([(f"v{u}", f"v{v}") for u, v in [*BRIDGED, *chain(range(9, 14))]])
    labels = pa.table({"id": ["v1", "alone"], "label": ["one", "none"]})
    direct = structclust.scan(edges, 0.7, vertices=labels)
    structclust.index(edges, vertices=labels, spark=spark, partitions=2, out=tmp_path / "by-spark")
    structclust.index(edges, vertices=labels, out=tmp_path / "embedded")
    assert_same(structclust.scan(tmp_path / "by-spark", 0.7), direct)
    assert_same(structclust.scan(tmp_path / "embedded", 0.7, spark=spark, partitions=2, **BUILTIN), direct)


@pytest.mark.parametrize(("ids", "files"), [(pa.int32(), 1), (pa.dictionary(pa.int32(), pa.string()), 9)])
def test_tasks_read_every_row_group_once(spark, noisy, tmp_path, ids, files):
    plain = pa.string() if pa.types.is_dictionary(ids) else ids
    ends = [noisy[name].cast(plain).cast(ids) for name in ("dst", "src")]
    edges = pa.table([noisy["weight"].cast(pa.float32()), *ends], ["Weight", "target", "source"])
    for number, part in enumerate(even_parts(edges, files)):
        pq.write_table(part, tmp_path / f"{number}.parquet", row_group_size=90)
    options = {"duplicates": "sum"}
    assert_same(
        structclust.index(tmp_path, spark=spark, partitions=2, **options), structclust.index(edges, **options)
    )


@pytest.mark.parametrize("changed", ["rows", "nulls"])
def test_an_input_that_differs_on_each_reading_is_refused(spark, tmp_path, changed):
    def later_readings_differ(batches):
        first = not (tmp_path / "read").exists()
        (tmp_path / "read").touch()
        rest = [3] if first else [None] if changed == "nulls" else []
        yield pa.record_batch({"src": [1, 2, *rest], "dst": [2, 3, 1][: 2 + len(rest)]})
        list(batches)

    frame = spark.range(0, 1, 1, 1).mapInArrow(later_readings_differ, "src long, dst long")
    with pytest.raises(structclust.InputError, match="different rows when it was read again"):
        structclust.skeleton(frame)
