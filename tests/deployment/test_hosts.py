"""The standalone commands of docs/deployment.md, on hosts whose only common store is HDFS."""

import os
import re
import shlex
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pyarrow.parquet as pq
import pytest

import structclust
from tests.cluster.events import Events
from tests.cluster.processes import ROOT, flags, send
from tests.cluster.results import assert_same_rows
from tests.deployment.hosts import ADDRESSES, Site, can_have_hosts

pytestmark = pytest.mark.deployment

MANUAL = (ROOT / "docs" / "deployment.md").read_text()
*DEFINITIONS, FIRST_NIGHT, NEXT_NIGHT = (
    re.search(r"(?s)## Standalone.*?```sh\n(.*?)```", MANUAL)[1].replace("HOST", "driver").splitlines()
)

ELASTIC = {
    "spark.dynamicAllocation.enabled": "true",
    "spark.dynamicAllocation.executorIdleTimeout": "12s",
    "spark.dynamicAllocation.cachedExecutorIdleTimeout": "12s",
    "spark.dynamicAllocation.shuffleTracking.timeout": "12s",
    "spark.speculation": "true",
    "spark.speculation.quantile": 0.5,
    "spark.speculation.efficiency.enabled": "false",
    "spark.speculation.task.duration.threshold": "5s",
    "spark.shuffle.io.maxRetries": 0,
    "spark.shuffle.io.connectionTimeout": "20s",
}


@pytest.fixture(scope="module")
def tonight(edges, tmp_path_factory):
    path, rows = tmp_path_factory.mktemp("tonight") / "edges.parquet", pq.read_table(edges)
    pq.write_table(rows.filter([number % 20 > 0 for number in range(len(rows))]), path)
    return path


@pytest.fixture(scope="module")
def running_site(maven, edges, tonight, tmp_path_factory):
    if not can_have_hosts():
        pytest.skip("making hosts takes root on Linux, with util-linux and iproute2")
    site = Site(tmp_path_factory.mktemp("site"))
    try:
        site.start()
        site.put({"/data/edges/part-0.parquet": edges, "/data/tonight/part-0.parquet": tonight})
        yield site
    finally:
        site.stop()


@pytest.fixture
def site(running_site):
    yield running_site
    for job in running_site.jobs:
        job.kill()
    for worker in running_site.workers:
        worker.destroy()
    running_site.workers.clear()


@pytest.fixture(scope="module")
def checkout(package, tmp_path_factory):
    """The driver's folder. Its Python, too, has no code but the package."""
    folder = tmp_path_factory.mktemp("checkout")
    for name, target in {"conf": ROOT / "conf", "jobs": ROOT / "jobs", "dist": package}.items():
        (folder / name).symlink_to(target)
    (folder / ".venv").mkdir()
    subprocess.run(["tar", "-xf", package / "environment.tar.gz", "-C", folder / ".venv"], check=True)
    yield folder
    shutil.rmtree(folder / ".venv")


def submit(site, checkout, command, settings):
    """Run a line that begins with the manual's `submit`. Gives the process and its events."""
    name = f"events-{len(os.listdir(site.driver.disk))}"
    events = Events(site.driver.disk / name)
    line = command.replace(
        "submit", shlex.join(["submit", *flags(settings | Events.settings(site.disk / name))]), 1
    )
    site.jobs.append(site.driver.start("bash", "-c", "\n".join([*DEFINITIONS, line]), folder=checkout))
    return site.jobs[-1], events


@contextmanager
def frozen(processes):
    assert processes
    send(signal.SIGSTOP, processes)
    try:
        yield
    finally:
        send(signal.SIGCONT, processes)


def ran_on(host, tasks):
    return [task for task in tasks if task["Host"] in (host.name, ADDRESSES[host.name])]


def suffer_every_fault(site, job, events, crash_in):
    """One after the other, in a run that has begun on one worker."""
    (first,) = site.workers
    job.wait_for(lambda: "graph" in events.stages() and first.descendants("python"))
    job.wait_for(lambda: events.stages()[-1] != "graph")

    # The worker becomes a straggler. Only a copy of its task, on a worker that joins now, lets the run go on.
    with frozen(first.descendants("python")):
        late = site.add_worker()
        job.wait_for(lambda: any(task["Speculative"] for task in ran_on(late, events.tasks())))

    # It is lost in the midst of a task, with its part of the graph and the mail that it has sent.
    job.wait_for(lambda: crash_in in events.stages())
    send(signal.SIGSTOP, first.descendants("java"))
    job.wait_for(events.is_stuck)
    first.destroy()
    done = len(events.of("JobEnd"))
    job.wait_for(lambda: len(events.of("JobEnd")) > done)

    # The driver takes so long over a step that dynamic allocation gives up the last executor, cache and all.
    with frozen(job.descendants("python")):
        job.wait_for(lambda: len(events.of("ExecutorRemoved")) == len(events.of("ExecutorAdded")))
    executors = len(events.of("ExecutorAdded"))
    job.finish()
    assert len(events.of("ExecutorAdded")) > executors
    assert ran_on(first, events.tasks("ExecutorLostFailure")) or events.tasks("FetchFailed")


def test_a_nightly_run_gives_the_embedded_rows_through_every_fault(site, checkout, edges, tonight):
    site.add_worker(cores=4)
    job, _ = submit(site, checkout, f"{FIRST_NIGHT} --partitions 2", {})
    job.finish()
    earlier = structclust.cluster(edges)
    assert_same_rows(structclust.load(site.get("/data/clusters")), earlier)

    # The earlier result has two shards and this run three, so several tasks have rows for one range of ids.
    settings = ELASTIC | {"spark.executor.cores": 1, "spark.sql.files.minPartitionNum": 4}
    site.workers.pop().destroy()
    site.add_worker()
    job, events = submit(site, checkout, f"{NEXT_NIGHT} --partitions 3", settings)
    suffer_every_fault(site, job, events, crash_in="roles")
    expected = structclust.cluster(tonight, previous=earlier)
    assert_same_rows(structclust.load(site.get("/data/clusters")), expected)


def test_so_does_skeleton(site, checkout, edges):
    site.add_worker()
    command = "submit jobs/skeleton.py hdfs:///data/edges -o hdfs:///data/skeleton --partitions 3"
    job, events = submit(site, checkout, command, ELASTIC | {"spark.executor.cores": 1})
    suffer_every_fault(site, job, events, crash_in="forest")
    assert_same_rows(structclust.load(site.get("/data/skeleton")), structclust.skeleton(edges))


@pytest.mark.parametrize("joins_late", [False, True], ids=["from the start", "late"])
@pytest.mark.parametrize("unshared", ["OUT", "--work-dir"])
def test_a_folder_that_a_worker_does_not_share_is_an_error(site, checkout, edges, unshared, joins_late):
    shutil.rmtree(site.shared / "out", ignore_errors=True)
    earlier = structclust.scan(edges, 0.5)
    earlier.write(site.shared / "out")
    mount = (site.disk / "shared").as_uri()
    out = f"{mount}/out" if unshared == "OUT" else "hdfs:///data/kept"
    command = f"submit jobs/skeleton.py hdfs:///data/edges -o {out} --overwrite --partitions 4"
    if unshared == "--work-dir":
        site.put({"/data/kept": site.shared / "out"})
        command += f" --work-dir {mount}/work"
    settings = {
        "spark.executor.cores": 1,
        "spark.locality.wait": 0,
        # As in an image, which spares unpacking the archive.
        "spark.archives": "",
        "spark.pyspark.python": checkout / ".venv" / "bin" / "python",
    }
    site.add_worker(shares=joins_late)
    job, events = submit(site, checkout, command, settings)
    if joins_late:
        job.wait_for(lambda: "graph" in events.stages())
        with frozen(job.descendants("python")):
            site.add_worker()
            job.wait_for(lambda: len(events.of("ExecutorAdded")) == 2)
    (error,) = re.findall(r"(?m)^structclust: error: .*", job.finish(status=2))
    assert re.search(r"do(es)? not share", error)
    if joins_late or unshared == "--work-dir":
        assert site.workers[-1].name in error
    left = site.shared / "out" if unshared == "OUT" else site.get("/data/kept")
    assert_same_rows(structclust.load(left), earlier)
    assert not list(site.shared.glob(".out.*"))
