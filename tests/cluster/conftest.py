"""A standalone master with two workers, on loopback. Executors have no code but the shipped archive."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[2]
LOOPBACK = "127.0.0.1"


def wait_for(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def free_port():
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return str(probe.getsockname()[1])


class Process:
    """A process group, with its output in a file."""

    def __init__(self, command, log, environment):
        self._log = log
        with log.open("w") as output:
            self.popen = subprocess.Popen(
                command, cwd=log.parent, env=environment, stdout=output, stderr=output, start_new_session=True
            )

    @property
    def output(self):
        return self._log.read_text()

    def wait_for(self, condition):
        wait_for(lambda: condition() or self.popen.poll() is not None)
        assert condition(), self.output

    def finish(self):
        assert self.popen.wait(timeout=900) == 0, self.output

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.popen.pid, signal.SIGSTOP)
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(self.popen.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
        with suppress(ProcessLookupError):
            os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.wait()


class Cluster:
    def __init__(self, folder, dist):
        import pyspark

        self._folder, self._dist, self._home = folder, dist, Path(pyspark.__file__).parent
        self._environment = {
            key: value for key, value in os.environ.items() if not key.startswith(("PYSPARK", "PYTHONPATH"))
        }
        self._environment |= {
            "SPARK_HOME": str(self._home),
            "SPARK_LOCAL_DIRS": str(folder),
            "SPARK_LOCAL_IP": LOOPBACK,
        }
        self._processes, self._workers = [], []

    def _start(self, program, *arguments, **variables):
        command = [self._home / "bin" / program, *map(str, arguments)]
        self._processes.append(
            Process(command, self._folder / f"{len(self._processes)}.log", self._environment | variables)
        )
        return self._processes[-1]

    def start(self):
        port, deploy = free_port(), "org.apache.spark.deploy"
        self._url = f"spark://{LOOPBACK}:{port}"
        address = ["--host", LOOPBACK, "--webui-port", "0"]
        no_rest = {"SPARK_MASTER_OPTS": "-Dspark.master.rest.enabled=false"}
        master = self._start("spark-class", f"{deploy}.master.Master", *address, "--port", port, **no_rest)
        master.wait_for(lambda: "ALIVE" in master.output)
        for number in range(2):
            resources = ["--cores", "1", "--memory", "2g", "--work-dir", self._folder / f"worker-{number}"]
            self._workers.append(
                self._start("spark-class", f"{deploy}.worker.Worker", *address, *resources, self._url)
            )
        master.wait_for(lambda: master.output.count("Registering worker") == 2)

    def submit(self, job, *arguments):
        settings = {
            "spark.archives": f"{self._dist / 'environment.tar.gz'}#environment",
            "spark.driver.host": LOOPBACK,
            "spark.ui.enabled": "false",
            "spark.executor.cores": "1",
            "spark.executor.memory": "1g",
            "spark.cores.max": "2",
            "spark.scheduler.minRegisteredResourcesRatio": "1",
            # Two cores serve five JVMs here, and short jobs never repay the optimising compiler.
            "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1",
            "spark.executor.extraJavaOptions": "-XX:TieredStopAtLevel=1",
        }
        return self._start(
            "spark-submit",
            *["--master", self._url, "--properties-file", ROOT / "conf" / "standalone.properties"],
            *[word for key, value in settings.items() for word in ("--conf", f"{key}={value}")],
            ROOT / "jobs" / f"{job}.py",
            *arguments,
            PYSPARK_DRIVER_PYTHON=sys.executable,
            PYSPARK_PYTHON="./environment/bin/python",
        )

    def kill_an_executor(self):
        children = psutil.Process(self._workers[0].popen.pid).children()
        (executor,) = (
            each for each in children if each.name() == "java" and each.status() != psutil.STATUS_ZOMBIE
        )
        for process in (*executor.children(recursive=True), executor)[::-1]:
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def stop(self):
        for process in self._processes[::-1]:
            process.kill()


@pytest.fixture(scope="session")
def dist(java, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([ROOT / "scripts" / "package", folder], check=True, timeout=1200)
    return folder


@pytest.fixture(scope="session")
def cluster(dist, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    running = Cluster(folder, dist)
    try:
        running.start()
        yield running
    finally:
        running.stop()
        # Each executor has unpacked an environment of its own.
        for unpacked in filter(Path.is_dir, folder.iterdir()):
            shutil.rmtree(unpacked, ignore_errors=True)
