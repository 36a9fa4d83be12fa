"""One run, Parquet to Parquet, and what it cost. It is a script, so that it can measure any release.

    executor_meter.py embedded|classic|connect METHOD EDGES OUT [OPTION=VALUE | spark.SETTING=VALUE ...]

Spark gets two executors of one core each, and no work folder. Its times come from the event log.
"""

import json
import os
import resource
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

import structclust

SETTINGS = {
    "spark.master": "local-cluster[2,1,5120]",
    "spark.executor.memory": "5g",
    "spark.driver.memory": "4g",
    "spark.driver.maxResultSize": "4g",
    "spark.eventLog.enabled": "true",
    "spark.eventLog.compress": "false",
    "spark.eventLog.rolling.enabled": "false",
    "spark.log.level": "ERROR",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
}


@contextmanager
def session(kind: str, settings: dict[str, str], folder: Path) -> Iterator[Any]:
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    settings = SETTINGS | {"spark.eventLog.dir": str(folder)} | settings
    if kind == "classic":
        from pyspark.sql import SparkSession

        with SparkSession.builder.config(map=dict(settings)).getOrCreate() as spark:
            yield spark
        return
    from connect_server import connect_server
    from pyspark.sql.connect.session import SparkSession as ConnectSession

    with connect_server(folder, settings | {"spark.eventLog.buffer.kb": "1"}) as url:
        yield (client := ConnectSession(url))
        client.stop()


@contextmanager
def watching_workers() -> Iterator[list[int]]:
    """Gives the most bytes that each look found in one Python worker, without files that it has mapped."""
    seen, over = [0], threading.Event()

    def look() -> None:
        while not over.wait(0.5):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    if process.name().startswith("python"):
                        memory = process.memory_info()
                        seen.append(memory.rss - memory.shared)

    threading.Thread(target=look, daemon=True).start()
    yield seen
    over.set()


def cpu_seconds() -> Counter[str]:
    """Of Spark's processes so far. These hardly depend on what else the machine does."""
    seconds: Counter[str] = Counter()
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            kind = "executor" if "ExecutorBackend" in " ".join(process.cmdline()) else "driver_jvm"
            kind = "worker" if process.name().startswith("python") else kind
            seconds[f"{kind}_cpu"] += sum(process.cpu_times()[:2])
    return seconds


def timed(method: str, edges: str, **options: Any) -> dict[str, Any]:
    start, cpu = time.time(), time.process_time()
    summary = getattr(structclust, method)(edges, overwrite=True, **options).summary
    return {
        **{key: summary[key] for key in ("vertices", "edges", "seconds")},
        "start": start,
        "wall": time.time() - start,
        "driver_cpu": time.process_time() - cpu,
        "driver_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10,
    }


def from_events(log: Path, run: dict[str, Any]) -> dict[str, Any]:
    """`serial` is the time in which no task ran. `path` adds the longest task of each of Spark's stages."""
    spans, read, names, jobs = defaultdict(list), 0, {}, 0
    with log.open() as lines:
        for line in lines:
            if "ListenerJobStart" in line[:40]:
                jobs += json.loads(line)["Submission Time"] >= run["start"] * 1000
            elif "ListenerStageSubmitted" in line[:50]:
                event = json.loads(line)
                names[event["Stage Info"]["Stage ID"]] = event["Properties"].get("spark.job.description", "")
            elif "ListenerTaskEnd" in line[:40] and line.endswith("\n"):
                event = json.loads(line)
                begin, end = (event["Task Info"][key] / 1000 for key in ("Launch Time", "Finish Time"))
                if begin >= run["start"] and (metrics := event.get("Task Metrics")):
                    spans[event["Stage ID"]].append((begin, end))
                    shuffled = metrics["Shuffle Read Metrics"]
                    read += shuffled["Local Bytes Read"] + shuffled["Remote Bytes Read"]
                    read += metrics["Input Metrics"]["Bytes Read"]
    busy = reached = 0.0
    for begin, end in sorted(span for each in spans.values() for span in each):
        busy, reached = busy + max(0, end - max(begin, reached)), max(reached, end)
    tasks = {stage: [end - begin for begin, end in each] for stage, each in spans.items()}
    by_name = defaultdict(list)
    for stage, seconds in tasks.items():
        by_name[names[stage].removeprefix("structclust: ")[:20]].append(round(sum(seconds), 1))
    return {
        "jobs": jobs,
        "stages": len(tasks),
        "serial": run["wall"] - busy,
        "path": run["wall"] - busy + sum(map(max, tasks.values())),
        "task_seconds": sum(map(sum, tasks.values())),
        "read_per_edge": read / run["edges"],
        "tasks_by_stage": by_name,
    }


def measure(kind: str, method: str, edges: str, out: str, *given: str) -> dict[str, Any]:
    pairs = dict(each.split("=", 1) for each in given)
    settings = {key: value for key, value in pairs.items() if key.startswith("spark.")}
    options: dict[str, Any] = {
        key: int(value) if value.isdigit() else value for key, value in pairs.items() if key not in settings
    }
    if kind == "embedded":
        return timed(method, edges, engine="embedded", out=out, **options)
    with tempfile.TemporaryDirectory() as folder:
        with session(kind, settings, Path(folder)) as spark, watching_workers() as seen:
            ring = [(vertex, (vertex + step) % 40) for vertex in range(40) for step in (1, 2)]
            getattr(structclust, method)(spark.createDataFrame(ring, "src long, dst long"), partitions=2)
            before = cpu_seconds()
            run = timed(method, edges, spark=spark, out=out, **options) | (cpu_seconds() - before)
        return run | from_events(next(Path(folder).glob("app-*")), run) | {"worker_mb": max(seen) >> 20}


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:])))
