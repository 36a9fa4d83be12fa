import os
import sys
from types import SimpleNamespace

import pytest

import structclust
from structclust.engines import choice, surroundings
from structclust.engines.surroundings import active_session
from structclust.errors import InputError
from structclust.options import EngineOptions


@pytest.fixture
def bare(monkeypatch):
    """A process with no session and no installation of Spark or Hadoop."""
    for name in ("SPARK_HOME", "SPARK_CONF_DIR", "HADOOP_CONF_DIR", "YARN_CONF_DIR", "SPARK_REMOTE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(surroundings, "active_session", lambda: None)


@pytest.mark.parametrize(
    ("own", "limit"),
    [
        ("0::/job/step", "job/memory.max"),
        ("4:cpu,memory:/job", "memory/job/memory.limit_in_bytes"),
        ("", "memory.max"),
    ],
)
def test_a_containers_memory_counts_even_without_sysconf(tmp_path, monkeypatch, own, limit):
    monkeypatch.delattr(os, "sysconf")
    monkeypatch.setattr(surroundings, "CGROUPS", tmp_path)
    monkeypatch.setattr(surroundings, "OWN_CGROUPS", tmp_path / "own")
    (tmp_path / "own").write_text(own)
    (tmp_path / limit).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / limit).write_text("max\n")
    assert surroundings.memory_bytes() >= 1 << 30
    (tmp_path / limit).write_text("4096\n")
    assert surroundings.memory_bytes() == 4096


def test_auto_leaves_a_remote_uri_to_arrow_only_without_spark(bare, monkeypatch):
    assert choice.wants_spark("s3://lake/in", ["out"], EngineOptions())
    monkeypatch.setattr(surroundings, "has_spark", lambda: False)
    assert not choice.wants_spark("s3://lake/in", ["out"], EngineOptions())
    assert choice.wants_spark("s3://lake/in", ["hdfs:///out"], EngineOptions())


def test_a_result_is_sought_on_the_default_file_system(bare, tmp_path, monkeypatch):
    def spark_session(*_):
        raise InputError("Spark was asked")

    monkeypatch.setattr("structclust.engines.spark.sessions.classic.spark_session", spark_session)
    monkeypatch.setenv("HADOOP_CONF_DIR", str(tmp_path))
    setting = "<property><name>fs.defaultFS</name>\n<value>hdfs://cluster</value></property>"
    for text, message in ((f"<!-- {setting} -->", "does not exist"), (setting, "Spark was asked")):
        (tmp_path / "core-site.xml").write_text(text)
        with pytest.raises(InputError, match=message):
            structclust.explain("absent", 1)


def test_a_session_whose_context_was_stopped_is_not_taken(monkeypatch):
    from pyspark import SparkContext
    from pyspark.sql import SparkSession

    context = SparkContext.__new__(SparkContext)
    monkeypatch.delitem(sys.modules, "pyspark.sql.connect.session", raising=False)
    monkeypatch.setattr(
        SparkSession, "_instantiatedSession", session := SimpleNamespace(sparkContext=context)
    )
    monkeypatch.setattr(SparkSession, "getActiveSession", lambda: None)
    context._jsc = SimpleNamespace(startTime=lambda: 0)
    assert active_session() is session
    context._jsc = None  # As `stop` leaves it.
    assert active_session() is None
