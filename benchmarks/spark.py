"""What the Spark engine costs in a warm local[2], beside the least that it could: Parquet to Parquet.

Each session has a process of its own, and the Connect client shares the server's disk.
The last release is taken from Git, for the tiny graph.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyspark.sql.connect.session import SparkSession as ConnectSession

import structclust
from benchmarks.connect_server import connect_server
from benchmarks.graphs import FOLDER, path_of
from benchmarks.measuring import in_new_process, medians, print_table, print_targets, stage_medians
from structclust.engines.choice import session_for
from structclust.engines.spark.carriers.choice import SETTING
from structclust.engines.spark.workers import settle_worker
from structclust.options import EngineOptions

RUNS = 3
GRAPH = "lfr-1m"
RELEASE = "e3c7a51"

TINY = """
import statistics, sys, tempfile, time
import networkx, pyarrow, pyarrow.parquet, structclust
with tempfile.TemporaryDirectory() as folder:
    ends = zip(*networkx.karate_club_graph().edges)
    pyarrow.parquet.write_table(pyarrow.table(list(ends), ["src", "dst"]), f"{folder}/edges.parquet")
    times = []
    for run in range(9):
        started = time.perf_counter()
        structclust.skeleton(f"{folder}/edges.parquet", master="local[2]", out=f"{folder}/{run}")
        times.append(time.perf_counter() - started)
print(statistics.median(times[4:]))
"""


def hand_over(spark: Any) -> None:
    def count(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        yield pa.record_batch([pa.array([sum(map(len, batches))])], names=["rows"])
        settle_worker()

    spark.read.parquet(str(path_of(GRAPH))).mapInArrow(count, "rows long").collect()


def timed(spark: Any, other_carrier: str, with_rest: bool) -> dict[str, Any]:
    summaries: list[dict[str, Any]] = []
    with tempfile.TemporaryDirectory() as folder:

        def job(method: Any, **options: Any) -> Any:
            return method(path_of(GRAPH), out=f"{folder}/out", overwrite=True, **options).summary

        works: dict[str, Callable[[], object]] = {
            "skeleton": lambda: summaries.append(job(structclust.skeleton, spark=spark))
        }
        if with_rest:
            works["cluster"] = partial(job, structclust.cluster, spark=spark)
            works["embedded skeleton"] = partial(job, structclust.skeleton, engine="embedded")
            works["mapInArrow alone"] = partial(hand_over, spark)
        medians(works, 1)
        times = medians(works, RUNS)
        stages = stage_medians(summaries[1:])
        spark.conf.set(SETTING, other_carrier)
        other = {f"skeleton, {other_carrier} carrier": works["skeleton"]}
        medians(other, 1)
        return {"times": times | medians(other, 1), "stages": stages}


def classic() -> dict[str, Any]:
    with session_for(EngineOptions(master="local[2]"), None) as spark:
        found = timed(spark, "rdd", with_rest=True)
        spark.stop()
    return found


def connect() -> dict[str, Any]:
    with (
        tempfile.TemporaryDirectory() as folder,
        connect_server(Path(folder), {"spark.driver.memory": "8g"}) as url,
    ):
        spark = ConnectSession(url)
        found = timed(spark, "dataframe", with_rest=False)
        spark.stop()
    return found


def tiny(checkout: Path) -> float:
    variables = os.environ | {"PYTHONPATH": str(checkout)}
    return float(subprocess.check_output([sys.executable, "-c", TINY], cwd=checkout, env=variables))


def release() -> Path:
    if not (checkout := FOLDER / RELEASE).exists():
        archive = subprocess.check_output(
            ["git", "archive", RELEASE, "structclust"], cwd=Path(__file__).parents[1]
        )
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(checkout, filter="data")
    return checkout


def main() -> None:
    in_new_process(path_of, GRAPH)
    runs = {"classic": in_new_process(classic), "Connect": in_new_process(connect)}
    print_table(
        ["Session", GRAPH, "Seconds"],
        [(kind, *row) for kind, run in runs.items() for row in run["times"].items()],
    )
    print_table(
        ["skeleton", *runs["classic"]["stages"]],
        [[kind, *run["stages"].values()] for kind, run in runs.items()],
    )
    now, before = tiny(Path(__file__).parents[1]), tiny(release())
    print_table(["34 vertices", "Seconds"], [("now", now), (RELEASE, before)])
    times = runs["classic"]["times"]
    least = times["mapInArrow alone"] + times["embedded skeleton"]
    print_targets(
        [
            ("skeleton / (mapInArrow + embedded)", times["skeleton"] / least, "≤", 2),
            ("Connect / classic", runs["Connect"]["times"]["skeleton"] / times["skeleton"], "≤", 1.5),
            ("cluster / skeleton", times["cluster"] / times["skeleton"], "≤", 3),
            (f"34 vertices, now / {RELEASE}", now / before, "≤", 0.5),
        ]
    )


if __name__ == "__main__":
    main()
