import sys
from pathlib import Path

import pytest

from structclust.engines.choice import open_result, session_for, store_for
from structclust.io.folder import write_folder
from structclust.options import SessionOptions

TEMPLATE = Path(__file__).parents[3] / "conf" / "yarn.properties"


def test_settings_of_the_session_reach_checkpoints_and_leave_no_trace(spark, tmp_path):
    """A mount table stands in for credentials: without it, the file system cannot be opened."""
    key, shared = "fs.viewfs.mounttable.lent.link./data", spark.sparkContext._jsc.hadoopConfiguration()
    spark.conf.set(key, tmp_path.as_uri())
    try:
        with session_for(SessionOptions(spark=spark)):
            spark.range(0, 1, 1, 1)._jdf.javaRDD().saveAsTextFile("viewfs://lent/data/saved")
    finally:
        spark.conf.unset(key)
    assert (tmp_path / "saved" / "part-00000").read_text() == "0\n"
    assert shared.get(key) is None


def test_a_result_is_found_on_the_sessions_default_file_system(spark, tmp_path):
    settings = {"fs.viewfs.mounttable.home.link./data": tmp_path.as_uri(), "fs.defaultFS": "viewfs://home"}
    session = spark.newSession()
    for key, value in settings.items():
        session.conf.set(key, value)
    tables = {"vertices": session.range(0, 2, 1, 1)}
    write_folder(store_for("/data/out", session), "/data/out", tables, {"method": "scan"})
    for location in ("/data/out", tmp_path / "out"):
        assert open_result(location, SessionOptions(spark=session)).table("vertices").count() == 2


@pytest.mark.parametrize(("source", "catalog"), [("table:db.edges", "hive"), ("edges.csv", None)])
def test_a_new_session_sees_hive_if_a_table_is_named(spark, monkeypatch, source, catalog):
    started = []
    monkeypatch.setattr("structclust.engines.spark.sessions.classic.active_session", lambda: None)
    monkeypatch.setattr(
        type(spark).Builder, "getOrCreate", lambda self: started.append(self._options) or spark
    )
    with session_for(SessionOptions(engine="spark"), source):
        assert started[0].get("spark.sql.catalogImplementation") == catalog


def test_the_search_for_jars_survives_a_container_without_spark_home(tmp_path, monkeypatch):
    from structclust.engines.spark.sessions import jars

    monkeypatch.delenv("SPARK_HOME", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("STRUCTCLUST_CACHE", str(tmp_path))
    monkeypatch.setattr(sys.modules["pyspark"], "__file__", str(tmp_path / "pyspark.zip/pyspark/__init__.py"))
    with pytest.raises(jars.Unavailable, match="--jars"):
        jars.fetch(jars.artifacts(), {}, patient=False)


def test_the_yarn_template_ships_the_jars_and_outranks_the_shells_python():
    settings = dict(line.split() for line in TEMPLATE.read_text().splitlines() if not line.startswith("#"))
    unpacked = settings["spark.archives"].partition("#")[2]
    assert (
        settings["spark.pyspark.driver.python"]
        == settings["spark.pyspark.python"]
        == f"./{unpacked}/bin/python"
    )
    assert settings["spark.jars"].startswith("dist/jars/")


def test_an_out_that_the_executors_do_not_see_is_refused(spark, tmp_path, monkeypatch):
    monkeypatch.setattr("structclust.engines.spark.stores.base.is_local", lambda _: False)
    monkeypatch.setattr("structclust.engines.spark.stores.base._LOOKS", 1)
    store = store_for(tmp_path, spark)
    store.check_shared(store.absolute(tmp_path))
    with pytest.raises(OSError, match="do not share"):
        store.check_shared(store.absolute(tmp_path / "on the driver alone"))
