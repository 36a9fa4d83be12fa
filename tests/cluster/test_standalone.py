import os
import runpy
import sys
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import pyarrow.parquet as pq
import pytest

import structclust
from tests.cluster.processes import ROOT, wait_for
from tests.cluster.results import assert_same_rows

pytestmark = pytest.mark.cluster


@pytest.fixture(scope="module")
def edges(tmp_path_factory):
    path = tmp_path_factory.mktemp("input") / "edges.parquet"
    pq.write_table(structclust.generate("planted", vertices=3000, shuffle=True).edges, path)
    return path


def run(job, *arguments, status=0, **options):
    """A file of jobs/, in the shared application."""
    words = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    with patch.object(sys, "argv", [job, *map(str, arguments), *words]), pytest.raises(SystemExit) as ended:
        runpy.run_path(str(ROOT / "jobs" / f"{job}.py"), run_name="__main__")
    assert ended.value.code == status


@pytest.mark.parametrize("method", ["novel", "overlap"])
def test_a_job_matches_the_embedded_engine(events, edges, tmp_path, method):
    run(method, edges, "-o", tmp_path / "out", partitions=2)
    result = structclust.load(tmp_path / "out")
    assert (result.summary["engine"], result.summary["partitions"]) == ("spark", 2)
    assert len({task["Executor ID"] for task in events.tasks()}) == 2
    assert_same_rows(result, getattr(structclust, method)(edges))
    assert os.listdir(tmp_path) == ["out"]


@pytest.mark.parametrize(
    ("method", "options", "stage", "job", "carrier"),
    [
        ("skeleton", {}, "similarity", 1, "rdd"),
        ("scan", {"eps": 0.4}, "components", 8, "rdd"),
        ("shrink", {"join_rounds": 2}, "join rounds", 3, "rdd"),
        ("cluster", {}, "merging", 1, "dataframe"),
    ],
    ids=["similarity", "GraphFrames", "shrink round", "checkpoints"],
)
def test_losing_an_executor_changes_no_row(
    cluster, events, edges, tmp_path, method, options, stage, job, carrier
):
    def fault():
        wait_for(lambda: events.stages().count(stage) >= job or (tmp_path / "out").exists())
        assert events.stages().count(stage) >= job, events.stages()
        cluster.lose_an_executor(events)

    with ThreadPoolExecutor() as aside:
        struck = aside.submit(fault)
        try:
            conf = f"spark.structclust.carrier={carrier}"
            run(method, edges, "-o", tmp_path / "out", partitions=2, conf=conf, **options)
        finally:
            (tmp_path / "out").mkdir(exist_ok=True)
        struck.result()
    assert events.tasks("ExecutorLostFailure") or events.tasks("FetchFailed")
    result = structclust.load(tmp_path / "out")
    assert (result.summary["components"] == "graphframes") == (method == "scan")
    assert_same_rows(result, getattr(structclust, method)(edges, **options))
    assert os.listdir(tmp_path) == ["out"]


def test_cluster_runs_where_the_driver_has_no_room_for_the_edges(events, tmp_path):
    graph = structclust.generate(
        "planted", vertices=3000, degree=100, min_size=150, max_size=200, shuffle=True
    )
    pq.write_table(graph.edges, source := tmp_path / "edges.parquet")
    run("cluster", source, "-o", tmp_path / "out", partitions=2, driver_budget=8 * len(graph.edges))
    assert_same_rows(structclust.load(tmp_path / "out"), structclust.cluster(source))


def assert_resumes(method, edges, folder, stages, *arguments):
    run(method, edges, *arguments)
    result = structclust.load(folder / "out")
    assert stages <= set(result.summary["resumed"])
    assert_same_rows(result, getattr(structclust, method)(edges))
    assert sorted(os.listdir(folder)) == ["out", "work"]
    assert not os.listdir(folder / "work")


def test_killing_the_driver_while_it_writes_loses_nothing_and_the_rerun_resumes(
    cluster, events, edges, tmp_path
):
    earlier = structclust.scan(edges, 0.5)
    earlier.write(out := tmp_path / "out")
    arguments = ["-o", out, "--overwrite", "--work-dir", tmp_path / "work", "--partitions", 2]
    job = cluster.submit("skeleton", edges, *arguments)
    job.wait_for(lambda: list(tmp_path.glob(".out.incoming-*/*")))
    job.kill()
    assert_same_rows(structclust.load(out), earlier)
    assert_resumes("skeleton", edges, tmp_path, {"graph", "similarity", "forest", "roles"}, *arguments)


def test_a_run_that_sends_its_mail_through_spark_resumes_too(events, edges, tmp_path):
    arguments = ["-o", tmp_path / "out", "--work-dir", tmp_path / "work", "--partitions", 2]
    arguments += ["--conf", "spark.structclust.carrier=rdd"]
    with patch("structclust.io.folder.seal", side_effect=KeyboardInterrupt):
        run("cluster", edges, *arguments, status=130)
    assert_resumes("cluster", edges, tmp_path, {"graph", "roles"}, *arguments)
