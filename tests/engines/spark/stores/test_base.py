"""A result is what its tasks say they wrote. tests/deployment/test_hosts.py loses the parts for real."""

import os

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import structclust
from tests.graphs import BRIDGED, assert_same, table


@pytest.fixture
def earlier(tmp_path):
    result = structclust.skeleton(table(BRIDGED))
    result.write(tmp_path / "out")
    return result


def lose_a_part(folder):
    """As if the task that wrote the largest had a disk of its own."""
    files = [path for path in folder.glob(".out.incoming-*/**/*") if path.is_file()]
    if files:
        max(files, key=lambda path: path.stat().st_size).unlink()


def then_losing_a_part(monkeypatch, owner, name, folder):
    original = getattr(owner, name)

    def losing(*arguments, **keywords):
        value = original(*arguments, **keywords)
        lose_a_part(folder)
        return value

    monkeypatch.setattr(owner, name, losing)


def test_a_part_that_a_task_wrote_elsewhere_is_missed(spark, tmp_path, earlier, monkeypatch):
    from structclust.engines.spark.engine import SparkEngine

    then_losing_a_part(monkeypatch, SparkEngine, "each", tmp_path)
    options = {"spark": spark, "partitions": 2, "components": "builtin", "overwrite": True}
    with pytest.raises(structclust.InputError, match="executors do not all share"):
        structclust.scan(table(BRIDGED), 0.7, out=tmp_path / "out", **options)
    assert_same(structclust.load(tmp_path / "out"), earlier)
    assert os.listdir(tmp_path) == ["out"]


@pytest.mark.parametrize(("format", "writer"), [("parquet", "parquet"), ("csv", "text")])
def test_so_is_one_of_sparks_own_writers(spark, tmp_path, earlier, monkeypatch, format, writer):
    from structclust.engines.choice import store_for
    from structclust.io.folder import write_folder

    out, rows = tmp_path / "out", spark.range(0, 10, 1, 2)
    then_losing_a_part(monkeypatch, type(rows.write), writer, tmp_path)
    with pytest.raises(structclust.InputError, match="5 of the 10 rows of vertices arrived"):
        write_folder(store_for(out, spark), out, {"vertices": rows}, {}, format=format, overwrite=True)
    assert_same(structclust.load(out), earlier)


def flip(path, value):
    """One bit, in the first place where the file holds this number."""
    data = bytearray(path.read_bytes())
    data[data.index(value.to_bytes(8, "little")) + 6] ^= 1
    path.write_bytes(data)


def test_tasks_check_the_pages_that_they_read(spark, tmp_path):
    ring = pa.table({"src": range(1000, 1500), "dst": [*range(1001, 1500), 1000]})
    plain = {"compression": "none", "use_dictionary": False, "write_statistics": False}
    pq.write_table(ring, path := tmp_path / "edges.parquet", write_page_checksum=True, **plain)
    flip(path, 1234)
    with pytest.raises(structclust.InputError, match="corrupt"):
        structclust.scan(path, 0.5, spark=spark, components="builtin")


def test_spark_checks_the_pages_of_a_result(spark, tmp_path):
    structclust.index(table([(u + 1000, v + 1000) for u, v in BRIDGED]), out=tmp_path / "out")
    flip(tmp_path / "out" / "vertices" / "part-00000.parquet", 1004)
    with pytest.raises(Exception, match=r"FAILED_READ_FILE|CRC checksum"):
        structclust.load(tmp_path / "out", spark).vertices.collect()
