"""Servers and jobs as processes that a test can watch and kill."""

import os
import signal
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
LOOPBACK = "127.0.0.1"
QUICK_START = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
"""For every JVM. Two cores serve many here, and short jobs never repay the optimising compiler."""


def wait_for(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def free_port():
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return str(probe.getsockname()[1])


def flags(settings):
    return [word for key, value in settings.items() for word in ("--conf", f"{key}={value}")]


def send(number, processes):
    """Signal those that are still there."""
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


class Process:
    """A process group, with its output in a file."""

    def __init__(self, command, log, environment):
        self._log = log
        with log.open("w") as output:
            self.popen = subprocess.Popen(
                list(map(str, command)),
                cwd=log.parent,
                env=environment,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text()

    def descendants(self, name=""):
        found = []
        with suppress(psutil.NoSuchProcess):
            for each in psutil.Process(self.popen.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    if each.name().startswith(name) and each.status() != psutil.STATUS_ZOMBIE:
                        found.append(each)
        return found

    def wait_for(self, condition):
        wait_for(lambda: condition() or self.popen.poll() is not None)
        assert condition(), self.output

    def finish(self, status=0):
        assert self.popen.wait(timeout=900) == status, self.output
        return self.output

    def kill(self):
        if self.popen.poll() is None:
            os.killpg(self.popen.pid, signal.SIGSTOP)
            send(signal.SIGKILL, self.descendants())
            os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.wait()
