"""`novel` and `overlap` on graphs that do not fit the driver: `python -m benchmarks.beyond_budget [RUN ...]`.

Each run has a new process and a new JVM, and goes from Parquet to Parquet. `chains` needs no JVM: it counts
the rounds of the worst cases.
"""

import sys
import tempfile
import threading
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import psutil
import pyarrow as pa

import structclust
from benchmarks import large
from benchmarks.graphs import FOLDER, path_of
from benchmarks.measuring import in_new_process, memory, print_table, print_targets, seconds
from structclust.engines import embedded
from structclust.engines.choice import session_for
from structclust.feedback.progress import Stopwatch
from structclust.options import EngineOptions

METHODS = "novel", "overlap"
EXECUTORS, ONE_MACHINE = "local-cluster[2,1,2048]", "local[2]"
MIXING = {"novel": 0.2, "overlap": 0.1}
"""Of the planted graphs. A lower one would give `novel` more followers to peel, and a longer run."""

PLANTED = {"novel": {"worker_memory": "1500m"}, "overlap": {"worker_memory": "1500m", "rank": "degree"}}
"""PageRank would take half of the time, and costs the same under any budget."""

CHAIN, CHAIN_SHARDS = 100_014, 8
"""At a round length, every shard happens to guess its part of the chain right."""


class Run(NamedTuple):
    method: str
    vertices: int | None
    """Of a planted graph of degree 20. None for the LFR graph of a million."""

    master: str
    options: dict[str, Any]


RUNS = {
    f"{method}-{name}": run
    for method in METHODS
    for name, run in {
        "fits": Run(method, None, EXECUTORS, {"partitions": 8}),
        "beyond": Run(method, None, EXECUTORS, {"partitions": 8, "driver_budget": "200m"}),
        "10m": Run(method, 1_000_000, ONE_MACHINE, {**PLANTED[method], "driver_budget": "200m"}),
        "100m": Run(method, 10_000_000, ONE_MACHINE, PLANTED[method]),
    }.items()
}


def graph_of(run: Run) -> Path:
    if run.vertices is None:
        return path_of("lfr-1m")
    folder = FOLDER / f"planted-{run.vertices}-{MIXING[run.method]}"
    if not folder.exists():
        shape: dict[str, Any] = {"vertices": run.vertices, "degree": 20, "mixing": MIXING[run.method]}
        structclust.generate("planted", seed=1, shuffle=True, out=folder, **shape)
    return folder / "edges"


def processor_seconds() -> float:
    """Of this process and all below it."""
    total = 0.0
    for process in (psutil.Process(), *psutil.Process().children(True)):
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total


def measure(run: Run) -> tuple[dict[str, Any], dict[str, float]]:
    edges, peaks, done, method = (
        graph_of(run),
        Counter[str](),
        threading.Event(),
        getattr(structclust, run.method),
    )
    with tempfile.TemporaryDirectory() as folder:
        conf = {
            "spark.local.dir": f"{folder}/local",
            "spark.executor.memory": "2g",
            "spark.driver.memory": "2g",
        }
        with session_for(EngineOptions(master=run.master, conf=conf)) as spark:
            structclust.skeleton(path(40), spark=spark, partitions=2)
            spark.sparkContext.setJobGroup("measured", run.method)
            threading.Thread(target=large.watch, args=(Path(folder), peaks, done), daemon=True).start()
            before = processor_seconds()
            time = seconds(lambda: method(edges, spark=spark, out=f"{folder}/out", **run.options))
            busy, jobs = (
                processor_seconds() - before,
                spark.sparkContext.statusTracker().getJobIdsForGroup("measured"),
            )
            done.set()
            spark.stop()
        summary = structclust.load(f"{folder}/out").summary
    figures = {key: summary[key] for key in ("edges", "partitions", "clusters", "clustered")} | {
        "seconds": time,
        "CPU seconds": busy,
        "jobs": max(jobs) - min(jobs) + 1,
        "driver GB": memory("VmHWM") / 1e9,
        **{f"{kind} GB": peaks[kind] / 1e9 for kind in ("worker", "disk")},
    }
    return figures, summary["seconds"]


def path(count: int) -> pa.Table:
    return pa.table({"src": np.arange(count - 1), "dst": np.arange(1, count)})


def chain(spine: Any, ears: Any) -> pa.Table:
    """A path with an ear on every three vertices in a row. Its vertices are cores, and follow each other."""
    ears = ears[: len(spine) - 2]
    sources = spine[:-1], spine[:-2], spine[1:-1], spine[2:]
    return pa.table({"src": np.concatenate(sources), "dst": np.concatenate([spine[1:], ears, ears, ears])})


def rounds(method: str, edges: pa.Table, **options: Any) -> int:
    """With tasks that can hold their shard, and no more."""
    options |= {"engine": "embedded", "partitions": CHAIN_SHARDS, "driver_budget": 100 * CHAIN}
    with (
        patch.object(embedded, "TASK_EDGES", len(edges) // CHAIN_SHARDS),
        patch.object(Stopwatch, "begin_round") as begin_round,
    ):
        getattr(structclust, method)(edges, **options)
    return int(begin_round.call_args.args[0])


def chains() -> None:
    ids = np.arange(CHAIN)
    shuffled = np.random.default_rng(1).permutation(ids)
    rows = [
        ("novel", "chain, ids along it", rounds("novel", chain(ids[::2], ids[1::2]))),
        ("novel", "chain, ears in other shards", rounds("novel", chain(*np.split(ids, 2)))),
        ("novel", "chain, ids shuffled", rounds("novel", chain(*np.split(shuffled, 2)))),
        ("overlap", "path, around its middle", rounds("overlap", path(CHAIN), around=CHAIN // 2)),
    ]
    print_table(["Method", f"Graph of {CHAIN:,} vertices in {CHAIN_SHARDS} shards", "Rounds"], rows)


def targets(found: dict[str, dict[str, Any]]) -> list[tuple[str, float, str, float]]:
    rows: list[tuple[str, float, str, float]] = []
    for method in METHODS:
        for one, other, most in (("beyond", "fits", 3), ("100m", "10m", 15)):
            if (more := found.get(f"{method}-{one}")) and (less := found.get(f"{method}-{other}")):
                for time in ("seconds", "CPU seconds"):
                    rows.append((f"{method}: {time}, {one} / {other}", more[time] / less[time], "≤", most))
                if one == "beyond":
                    rows.append((f"{method}: further jobs", more["jobs"] - less["jobs"], "≤", 150))
    return rows


def main() -> None:
    names, found = sys.argv[1:] or ["chains", *RUNS], {}
    if unknown := set(names).difference(RUNS, ["chains"]):
        raise SystemExit(f"There is no run {unknown.pop()}. There are: chains, {', '.join(RUNS)}.")
    if "chains" in names:
        chains()
    for name in filter(RUNS.__contains__, names):
        in_new_process(graph_of, RUNS[name])
        found[name], stages = in_new_process(measure, RUNS[name])
        for table in (found[name], stages):
            print_table(["Run", *table], [[name, *table.values()]])
    print_targets(targets(found))


if __name__ == "__main__":
    main()
