"""Reading and writing for a client that shares no disk with its server. A view stands in for HDFS or S3."""

import os
import socket
from contextlib import contextmanager
from itertools import count

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import structclust
from structclust.engines.choice import open_result, session_for, store_for
from structclust.errors import BudgetError, InputError, StructclustError
from structclust.io.folder import check_writable, open_folder, write_folder
from structclust.options import SessionOptions
from structclust.options.reading import ReadOptions

EDGES = [(1, 2), (2, 3), (3, 1)]
_views = count()


@pytest.fixture
def client(connect, monkeypatch):
    from structclust.engines.spark.stores import server

    monkeypatch.setattr(server, "shares_disk", lambda _: False)
    return connect


@pytest.fixture
def view(connect, tmp_path):
    name = f"view{next(_views)}"
    connect.conf.set(f"fs.viewfs.mounttable.{name}.link./data", tmp_path.as_uri())
    return f"viewfs://{name}/data"


def edges(spark, source, budget=0):
    from structclust.engines.spark.reading.source import read_edges

    return sorted(map(tuple, read_edges(spark, source, ReadOptions(), budget).edges.collect()))


def write(spark, out, rows, names=("vertices",), **options):
    tables = dict.fromkeys(names, spark.range(0, rows, 1, 1))
    return write_folder(store_for(out, spark), out, tables, {"method": "scan", "rows": rows}, **options)


def rows_of(folder):
    """The rows in the table, which must be those that the summary states."""
    assert folder.table("vertices").count() == folder.summary["rows"]
    return folder.summary["rows"]


@pytest.mark.parametrize("place", ["disk", "view"])
def test_files_that_only_the_server_sees_are_read(client, view, tmp_path, place, monkeypatch):
    monkeypatch.setattr("structclust.engines.spark.reading.files.local_paths", lambda _: [])
    root = view if place == "view" else str(tmp_path)
    for src, dst in EDGES:
        (tmp_path / "a b" / f"src={src}").mkdir(parents=True)
        pq.write_table(pa.table({"dst": [dst]}), tmp_path / "a b" / f"src={src}" / "part.parquet")
    (tmp_path / "edges.csv").write_text("src,dst\n1,2\n2,3\n3,1\n")
    assert edges(client, f"{root}/a b/*") == edges(client, f"{root}/*.csv") == EDGES
    with pytest.raises(InputError, match="No file matches"):
        edges(client, f"{root}/absent")


def test_a_file_that_only_the_client_sees_is_sent_within_the_budget(client, tmp_path, monkeypatch):
    monkeypatch.setattr("structclust.engines.spark.stores.server.on_worker", lambda *_: None)
    pq.write_table(pa.table({"src": [1, 2, 3], "dst": [2, 3, 1]}), path := tmp_path / "edges.parquet")
    assert edges(client, path, 1 << 20) == EDGES
    with pytest.raises(BudgetError):
        edges(client, path)


def test_a_folder_on_the_servers_disk_is_like_any_other(client, tmp_path):
    out = tmp_path / "out"
    write(client, out, 3, ["vertices", "curve"])
    with pytest.raises(InputError, match="--overwrite"):
        check_writable(store_for(out, client), out, False)
    write(client, out, 5, overwrite=True, format="csv")
    assert structclust.load(out).vertices["id"].tolist() == [*range(5)]
    assert os.listdir(tmp_path) == ["out"]
    assert sorted(os.listdir(out)) == ["manifest.json", "summary.json", "vertices"]


def test_a_relative_path_is_the_servers(client):
    path = store_for("out", client).absolute("out")
    assert path.startswith("file:/") and path.endswith("/out") and "connect" in path.split("/")[-2]


@contextmanager
def killed_at(monkeypatch, store, folder):
    """The client dies as it is about to write a table to `folder`."""
    write_table = store.write_table

    def dying(self, table, path, format):
        if path == folder:
            raise KeyboardInterrupt
        return write_table(self, table, path, format)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(store, "write_table", dying)
        yield


def test_a_store_that_only_spark_reaches_gives_a_whole_result(client, view, tmp_path, monkeypatch):
    out = f"{view}/out"
    store = store_for(out, client)
    assert rows_of(write(client, out, 3)) == 3
    assert len(structclust.load(tmp_path / "out").vertices) == 3
    with killed_at(monkeypatch, type(store), f"{out}/vertices"):
        write(client, out, 5, overwrite=True)
    assert rows_of(open_folder(store, out)) == 5
    store.write(f"{view}/record", bytes(range(256)))
    assert store.read(f"{view}/record") == bytes(range(256))
    store.delete(f"{view}/record")
    assert not store.exists(f"{view}/record")


def test_catalog_tables_get_the_care_that_folders_do(connect):
    connect.sql("CREATE DATABASE lake")
    connect.range(1).write.saveAsTable("lake.social_edges")
    with pytest.raises(InputError, match=r"lake\.social_edges exists, and structclust did not"):
        check_writable(store_for("table:lake.social", connect), "table:lake.social", True)
    out = "table:lake.soc"
    write(connect, out, 3, ["vertices", "curve"])
    with pytest.raises(InputError, match="--overwrite"):
        write(connect, out, 5)
    write(connect, out, 5, overwrite=True)
    assert rows_of(open_result(out, SessionOptions(spark=connect))) == 5
    tables = {row.tableName for row in connect.sql("SHOW TABLES IN lake").collect()}
    assert tables == {"social_edges", "soc_vertices", "soc_summary", "soc_manifest"}
    connect.sql("INSERT INTO lake.soc_vertices VALUES (9)")
    with pytest.raises(InputError, match="has changed"):
        structclust.load(out, connect)


def test_catalog_tables_need_no_refresh_which_serverless_refuses(connect, monkeypatch):
    from pyspark.errors import AnalysisException

    def refuse(*_):
        raise AnalysisException("[NOT_SUPPORTED_WITH_SERVERLESS] REFRESH TABLE is not supported")

    monkeypatch.setattr(type(connect.catalog), "refreshTable", refuse)
    assert rows_of(write(connect, "table:unrefreshed", 3)) == 3


def test_the_server_is_named_by_option_or_by_variable(connect_url, monkeypatch):
    with session_for(SessionOptions(remote=connect_url, conf={"spark.hadoop.fs.mine": 1})) as spark:
        assert spark.conf.get("fs.mine") == "1"
    monkeypatch.setenv("SPARK_REMOTE", connect_url)
    monkeypatch.setattr("structclust.engines.spark.sessions.classic.active_session", lambda: None)
    with session_for(SessionOptions(), "edges.csv") as spark:
        assert spark.conf.get("spark.connect.grpc.binding.port") in connect_url


def test_a_server_that_is_down_is_reported_at_once_without_the_token():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"sc://127.0.0.1:{deaf.getsockname()[1]}/;token=secret"
        with pytest.raises(StructclustError, match="No Spark Connect server answers") as failure:
            structclust.load("out", remote=url)
    assert "secret" not in str(failure.value)
