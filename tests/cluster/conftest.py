"""A standalone master with two workers, on loopback, and one application that most tests share."""

import os
import signal
import sys
from pathlib import Path

import pytest

from tests.cluster.events import Events
from tests.cluster.processes import LOOPBACK, QUICK_START, ROOT, Process, flags, free_port, send, wait_for


class Cluster:
    def __init__(self, folder):
        import pyspark

        self._folder, self._home, self._port = folder, Path(pyspark.__file__).parent, free_port()
        self._environment = {key: value for key, value in os.environ.items() if not key.startswith("PYSPARK")}
        self._environment |= {
            "PYSPARK_PYTHON": sys.executable,
            "PYTHONPATH": str(ROOT),
            "SPARK_DAEMON_JAVA_OPTS": f"{QUICK_START} -Dspark.master.rest.enabled=false",
            "SPARK_HOME": str(self._home),
            "SPARK_LOCAL_DIRS": str(folder),
            "SPARK_LOCAL_IP": LOOPBACK,
        }
        self._processes, self._workers = [], []
        self.settings = {
            "spark.master": f"spark://{LOOPBACK}:{self._port}",
            "spark.driver.host": LOOPBACK,
            "spark.ui.enabled": "false",
            "spark.executor.cores": "1",
            "spark.executor.memory": "1g",
            "spark.cores.max": "2",
            "spark.scheduler.minRegisteredResourcesRatio": "1",
            "spark.shuffle.io.retryWait": "1s",
            "spark.driver.extraJavaOptions": QUICK_START,
            "spark.executor.extraJavaOptions": QUICK_START,
        }

    def _start(self, program, *arguments):
        log = self._folder / f"{len(self._processes)}.log"
        self._processes.append(Process([self._home / "bin" / program, *arguments], log, self._environment))
        return self._processes[-1]

    def start(self):
        deploy, address = "org.apache.spark.deploy", ["--host", LOOPBACK, "--webui-port", 0]
        master = self._start("spark-class", f"{deploy}.master.Master", *address, "--port", self._port)
        master.wait_for(lambda: "ALIVE" in master.output)
        for number in range(2):
            # Room for the shared application and one other.
            room = ["--cores", 2, "--memory", "2g", "--work-dir", self._folder / f"worker-{number}"]
            worker = [f"{deploy}.worker.Worker", *address, *room, self.settings["spark.master"]]
            self._workers.append(self._start("spark-class", *worker))
        master.wait_for(lambda: master.output.count("Registering worker") == 2)

    def submit(self, job, *arguments):
        return self._start("spark-submit", *flags(self.settings), ROOT / "jobs" / f"{job}.py", *arguments)

    def lose_an_executor(self, events):
        """It stands still until a job waits for it, so that it takes a task with it."""
        lost = self._workers[0].descendants()
        send(signal.SIGSTOP, lost)
        try:
            wait_for(events.is_stuck, 60)
        finally:
            send(signal.SIGKILL, lost)

    def stop(self):
        for process in self._processes[::-1]:
            process.kill()


@pytest.fixture(scope="module")
def cluster(java, tmp_path_factory):
    running = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        running.start()
        yield running
    finally:
        running.stop()


@pytest.fixture(scope="module")
def application(cluster, tmp_path_factory):
    from pyspark.sql import SparkSession

    log = Events(folder := tmp_path_factory.mktemp("application") / "events")
    session = SparkSession.builder.config(map=cluster.settings | Events.settings(folder)).getOrCreate()
    assert session.sparkContext.master == cluster.settings["spark.master"], "select these tests alone"
    session.sparkContext.setLogLevel("OFF")
    yield session, log
    session.stop()


@pytest.fixture
def events(application):
    """Those of this test, which begins with two executors."""
    session, log = application
    wait_for(lambda: len(session._jsc.sc().statusTracker().getExecutorInfos()) == 3)
    log.forget()
    return log
