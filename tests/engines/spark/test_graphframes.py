import os
import tempfile

import pytest

import structclust
from structclust.engines.spark.sessions import jars
from tests.graphs import BRIDGED, assert_same, ring_of_cliques, table


@pytest.fixture(scope="module")
def graphframes(spark):
    try:
        jars.find(spark.sparkContext, patient=True)
    except jars.Unavailable as reason:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(reason))


@pytest.fixture
def no_jars(monkeypatch, tmp_path):
    """An empty cache, and resolvers that the test supplies as shell commands."""
    monkeypatch.setenv("STRUCTCLUST_CACHE", str(tmp_path / "cache"))
    return lambda *scripts: monkeypatch.setattr(
        jars, "_resolvers", lambda *_: [[["sh", "-c", each]] for each in scripts]
    )


@pytest.mark.parametrize(
    ("method", "options"),
    [("scan", {"eps": 0.7, "partitions": 2}), ("skeleton", {"components": "graphframes"})],
)
def test_graphframes_finds_the_components_and_leaves_nothing_behind(
    spark, graphframes, method, options, monkeypatch, tmp_path
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    run, edges = (
        getattr(structclust, method),
        table([(u * 7 % 30, v * 7 % 30) for u, v in ring_of_cliques(6, 5)]),
    )
    result = run(edges, spark=spark, **options)
    assert result.summary["components"] == "graphframes"
    assert not list(tmp_path.glob("structclust*"))
    assert not spark.sparkContext._jsc.getPersistentRDDs()
    assert spark.sparkContext.getCheckpointDir() is None
    assert_same(result, run(edges, **{**options, "components": "auto"}))


def test_graphframes_with_no_core_edges(spark, graphframes):
    result = structclust.scan(table(BRIDGED), 1, mu=9, spark=spark, components="graphframes")
    assert (result.summary["components"], result.summary["clusters"]) == ("graphframes", 0)


def test_the_builtin_takes_over_with_one_warning(spark, no_jars, caplog):
    no_jars("exit 1")
    result = structclust.scan(table(BRIDGED), [0.5, 0.7], spark=spark)
    assert (result.summary["components"], result.summary["clusters"]) == ("builtin", [1, 2])
    assert [record.levelname for record in caplog.records if "GraphFrames" in record.message].count(
        "WARNING"
    ) == 1
    with pytest.raises(structclust.StructclustError, match="cannot be fetched"):
        structclust.scan(table(BRIDGED), 0.7, spark=spark, components="graphframes")


def test_the_python_package_may_be_missing_too(spark, monkeypatch):
    monkeypatch.setattr(jars, "VERSION", None)
    with pytest.raises(jars.Unavailable, match="install graphframes-py"):
        jars.find(spark.sparkContext, patient=True)


def test_a_silent_resolver_gives_way_to_the_next_and_the_jar_is_cached(no_jars, monkeypatch):
    monkeypatch.setattr(jars, "SILENT_SECONDS", 0.5)
    no_jars(f"sleep 600; touch a-{jars.VERSION}.jar", f"echo jar > group_a-{jars.VERSION}.jar")
    (path,) = jars.fetch(["a"], {}, patient=False)
    assert path.read_text() == "jar\n"
    no_jars("exit 1")
    assert jars.fetch(["a"], {}, patient=False) == [path]
