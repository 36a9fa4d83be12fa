"""Single runs on Spark in local[2], from 10 to 500 million edges: `python -m benchmarks.large [RUN ...]`.

Each has a new process and a new JVM, whose start is left out of the time. `inputs` only generates the graphs.
"""

import shutil
import sys
import tempfile
import threading
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import psutil
import pyarrow.parquet as pq

import structclust
from benchmarks.graphs import FOLDER, path_of
from benchmarks.measuring import in_new_process, memory, print_table, print_targets, seconds
from structclust.engines.choice import session_for
from structclust.engines.spark.carriers.choice import SETTING
from structclust.engines.spark.engine import SparkEngine
from structclust.options import EngineOptions

DISK_BYTES_PER_EDGE = 80
"""Asked to be free before a run."""


class Run(NamedTuple):
    method: str
    vertices: int | None
    """Of a planted graph of degree 20. None for the graph with a giant vertex."""

    options: dict[str, Any] = {}  # noqa: RUF012


RUNS = {
    "skeleton-10m": Run("skeleton", 1_000_000),
    "skeleton-100m": Run("skeleton", 10_000_000),
    "cluster-100m": Run("cluster", 10_000_000),
    "skeleton-500m": Run("skeleton", 50_000_000, {"driver_budget": "6g"}),
    "small-workers-100m": Run("skeleton", 10_000_000, {"worker_memory": "1g"}),
    "rdd-100m": Run("skeleton", 10_000_000, {"conf": {SETTING: "rdd"}}),
    "giant-vertex": Run("skeleton", None),
}


def graph_of(run: Run) -> Path:
    if run.vertices is None:
        return path_of("giant-vertex")
    folder = FOLDER / f"planted-{run.vertices}"
    if not folder.exists():
        structclust.generate("planted", seed=1, shuffle=True, vertices=run.vertices, degree=20, out=folder)
    return folder / "edges"


def watch(folder: Path, peaks: Counter[str], done: threading.Event) -> None:
    """The peak resident size of each kind of process, mapped files included, and of the folder."""
    while not done.wait(0.25):
        with suppress(psutil.Error, OSError):
            for child in psutil.Process().children(True):
                kind = "JVM" if child.name() == "java" else "worker"
                peaks[kind] = max(peaks[kind], child.memory_info().rss)
            size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
            peaks["disk"] = max(peaks["disk"], size)


def measure(run: Run) -> dict[str, Any]:
    edges, peaks, done, mailed = graph_of(run), Counter[str](), threading.Event(), []
    if shutil.disk_usage(tempfile.gettempdir()).free < DISK_BYTES_PER_EDGE * 10 * (run.vertices or 10**6):
        raise SystemExit(f"There is too little free disk in {tempfile.gettempdir()}.")

    def close(engine: SparkEngine, close: Any = SparkEngine.close) -> None:
        mailed.append(getattr(engine.carrier, "mailed", 0))
        close(engine)

    with (
        tempfile.TemporaryDirectory() as folder,
        session_for(EngineOptions(master="local[2]", conf={"spark.local.dir": f"{folder}/local"})) as spark,
        patch.object(SparkEngine, "close", close),
    ):
        threading.Thread(target=watch, args=(Path(folder), peaks, done), daemon=True).start()
        method, out = getattr(structclust, run.method), f"{folder}/out"
        time = seconds(lambda: method(edges, spark=spark, out=out, **run.options))
        done.set()
        shuffled = spark._jsc.sc().statusStore().executorSummary("driver").totalShuffleWrite() + sum(mailed)
        spark.stop()
        summary = structclust.load(out).summary
        figures = {key: summary[key] for key in ("vertices", "edges", "partitions", "clusters")} | {
            "seconds": time,
            "driver GB": memory("VmHWM") / 1e9,
            **{f"{kind} GB": peaks[kind] / 1e9 for kind in ("worker", "JVM", "disk")},
            "shuffled bytes per edge": shuffled / summary["edges"],
            "NMI": _members_nmi(out, edges.parent) if run.method == "cluster" else "",
        }
    return {"figures": figures, "stages": summary["seconds"]}


def _members_nmi(out: str, graph: Path) -> float:
    """Planted hubs and outliers have no community to recover."""
    truth = pq.read_table(graph / "truth", columns=["id", "label"]).drop_null()
    return float(structclust.evaluate(out, truth=truth, engine="embedded")["nmi"])


def targets(found: dict[str, dict[str, Any]]) -> list[tuple[str, float, str, float]]:
    rows = [
        (f"{figure}, {name}", found[name][figure], sign, target)
        for name, figure, sign, target in [
            ("skeleton-100m", "driver GB", "≤", 2),
            ("skeleton-100m", "shuffled bytes per edge", "≤", 70),
            ("rdd-100m", "shuffled bytes per edge", "≤", 70),
            ("small-workers-100m", "worker GB", "≤", 1),
            ("cluster-100m", "NMI", "≥", 0.99),
        ]
        if name in found
    ]
    per_edge = {name: figures["seconds"] / figures["edges"] for name, figures in found.items()}
    for large, small, target in (
        ("skeleton-100m", "skeleton-10m", 1.3),
        ("skeleton-500m", "skeleton-100m", 1.5),
    ):
        if large in found and small in found:
            rows.append((f"time per edge, {large} / {small}", per_edge[large] / per_edge[small], "≤", target))
    return rows


def main() -> None:
    names = sys.argv[1:] or list(RUNS)
    if unknown := set(names).difference(RUNS, ["inputs"]):
        raise SystemExit(f"There is no run {unknown.pop()}. There are: inputs, {', '.join(RUNS)}.")
    for name in RUNS if "inputs" in names else names:
        in_new_process(graph_of, RUNS[name])
    found = {}
    for name in filter(RUNS.__contains__, names):
        tables = in_new_process(measure, RUNS[name])
        found[name] = tables["figures"]
        for table in tables.values():
            print_table(["Run", *table], [[name, *table.values()]])
    print_targets(targets(found))


if __name__ == "__main__":
    main()
