import os
import re
import time
from collections import Counter

import pyarrow.parquet as pq
import pytest

import structclust
from tests.graphs import assert_same, rows

pytestmark = pytest.mark.cluster


@pytest.fixture(scope="module")
def edges(tmp_path_factory):
    path = tmp_path_factory.mktemp("input") / "edges.parquet"
    pq.write_table(structclust.generate("planted", vertices=3000, shuffle=True).edges, path)
    return path


def assert_same_rows(one, other):
    """The rows of `levels` come shard by shard."""
    if "levels" not in other.table_names:
        return assert_same(one, other)
    assert one.summary["levels"] == other.summary["levels"]
    for name in other.table_names:
        assert Counter(map(repr, rows(one, name))) == Counter(map(repr, rows(other, name))), name


def finished(job, stage):
    return len(re.findall(rf"(?m)^  {stage} +[\d.]+ s$", job.output))


@pytest.mark.parametrize(
    ("method", "options"),
    [("skeleton", {}), ("scan", {"eps": 0.4}), ("shrink", {}), ("novel", {}), ("overlap", {})],
)
def test_every_job_matches_the_embedded_engine(cluster, edges, tmp_path, method, options):
    flags = [f"--{name}={value}" for name, value in options.items()]
    job = cluster.submit(method, edges, "-o", tmp_path / "out", "--partitions", 2, *flags)
    job.finish()
    result = structclust.load(tmp_path / "out")
    assert (result.summary["engine"], result.summary["partitions"]) == ("spark", 2)
    assert (result.summary["components"] == "graphframes") == (method == "scan")
    assert_same(result, getattr(structclust, method)(edges, **options))
    assert os.listdir(tmp_path) == ["out"]


@pytest.mark.parametrize(
    ("method", "options", "after", "delay", "during"),
    [
        ("skeleton", {}, "graph", 0.3, "similarity"),
        ("scan", {"eps": 0.4}, "core similarity", 6, "components"),
        ("shrink", {"join_rounds": 5}, "join rounds", 1, "fold"),
    ],
    ids=["similarity", "components", "shrink round"],
)
def test_losing_an_executor_changes_no_row(cluster, edges, tmp_path, method, options, after, delay, during):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    job = cluster.submit(method, edges, "-o", tmp_path / "out", "--partitions", 4, *flags)
    job.wait_for(lambda: finished(job, after))
    time.sleep(delay)
    cluster.kill_an_executor()
    assert not finished(job, during)
    job.finish()
    assert "Lost executor" in job.output
    assert_same(structclust.load(tmp_path / "out"), getattr(structclust, method)(edges, **options))


def test_cluster_runs_where_the_driver_has_no_room_for_the_edges(cluster, tmp_path):
    graph = structclust.generate(
        "planted", vertices=3000, degree=100, min_size=150, max_size=200, shuffle=True
    )
    pq.write_table(graph.edges, source := tmp_path / "edges.parquet")
    budget = ["--driver-budget", 8 * len(graph.edges)]
    cluster.submit("cluster", source, "-o", tmp_path / "out", "--partitions", 2, *budget).finish()
    assert_same_rows(structclust.load(tmp_path / "out"), structclust.cluster(source))


@pytest.mark.parametrize(
    ("method", "carrier", "stages"),
    [
        ("skeleton", "folder", {"graph", "similarity", "forest", "roles"}),
        ("cluster", "rdd", {"graph", "roles"}),
    ],
)
def test_killing_the_driver_while_it_writes_loses_nothing_and_the_rerun_resumes(
    cluster, edges, tmp_path, method, carrier, stages
):
    out = tmp_path / "out"
    earlier = structclust.scan(edges, 0.5)
    earlier.write(out)
    arguments = [
        *[method, edges, "-o", out, "--overwrite", "--work-dir", tmp_path / "work"],
        *["--partitions", 2, "--conf", f"spark.structclust.carrier={carrier}"],
    ]
    job = cluster.submit(*arguments)
    job.wait_for(lambda: list(tmp_path.glob(".out.incoming-*/vertices")))
    job.kill()
    assert_same(structclust.load(out), earlier)

    cluster.submit(*arguments).finish()
    result = structclust.load(out)
    assert stages <= set(result.summary["resumed"])
    assert_same_rows(result, getattr(structclust, method)(edges))
    assert sorted(os.listdir(tmp_path)) == ["out", "work"]
    assert not os.listdir(tmp_path / "work")
