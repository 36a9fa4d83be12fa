"""This tree beside a commit, from a table to `vertices`: `python -m benchmarks.against [COMMIT]`."""

import argparse
import json
import statistics
import subprocess
from contextlib import ExitStack
from typing import Any

from benchmarks.checkouts import RELEASE, checkout
from benchmarks.graphs import EPSILON, path_of
from benchmarks.measuring import print_table, print_targets

CASES: list[tuple[str, str, dict[str, Any], int, float | None]] = [
    # The graph, the method, its options, the runs, and how many times as fast as the release it should be.
    ("lfr-1m", "skeleton", {}, 7, 1.5),
    ("rmat-18", "skeleton", {}, 7, 1.5),
    ("lfr-1m", "shrink", {}, 7, 1.4),
    ("rmat-18", "shrink", {}, 7, 1.4),
    ("lfr-1m", "shrink", {"refine": True}, 3, 2),
    ("lfr-100000s", "shrink", {"refine": True}, 3, None),
    ("lfr-1m", "shrink", {"variant": "greedy"}, 3, None),
    ("lfr-1m", "scan", {"eps": EPSILON}, 3, None),
    ("lfr-1m", "novel", {}, 3, None),
    ("lfr-1m", "overlap", {}, 3, None),
    ("lfr-1m-weighted", "skeleton", {}, 3, None),
    ("lfr-1m-text", "skeleton", {}, 3, None),
    ("lfr-1m-sparse", "skeleton", {}, 3, None),
]

WORKER = """
import functools, hashlib, json, sys, time
import pyarrow as pa, pyarrow.parquet as pq
import structclust

def digest(column):
    if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
        return digest(pa.compute.list_value_length(column)) + digest(pa.compute.list_flatten(column))
    values = column.to_numpy()
    return hashlib.sha256(repr(values.tolist()).encode() if values.dtype == object else values).hexdigest()

read = functools.lru_cache(1)(pq.read_table)
for line in sys.stdin:
    path, method, options, with_digests = json.loads(line)
    edges = read(path)
    started = time.perf_counter()
    result = getattr(structclust, method)(edges, **options)
    result.vertices
    seconds = time.perf_counter() - started
    tables = {name: result.to_arrow(name) for name in result.table_names if with_digests}
    columns = [(name, each) for name, rows in tables.items() for each in rows.column_names]
    digests = {f"{name}.{each}": digest(tables[name][each]) for name, each in columns}
    del result, tables
    print(json.dumps([seconds, digests]), flush=True)
"""


def ask(worker: Any, *request: object) -> Any:
    print(json.dumps(request, default=str), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def compare(workers: list[Any], request: tuple[Any, ...], runs: int) -> tuple[float, float, list[str]]:
    """Both medians, after a run that compiles, and the commit's columns that this tree does not match."""
    theirs, ours = (ask(worker, *request, True)[1] for worker in workers)
    rounds = [[ask(worker, *request, False)[0] for worker in workers] for _ in range(runs)]
    then, now = map(statistics.median, zip(*rounds, strict=True))
    return then, now, [name for name, digest in theirs.items() if ours.get(name) != digest]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.against")
    parser.add_argument("commit", nargs="?", default=RELEASE)
    commit, rows, targets = parser.parse_args().commit, [], []
    with ExitStack() as stack:
        copies = [stack.enter_context(checkout(each)) for each in (commit, None)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        workers = [stack.enter_context(copy.start("-c", WORKER, **pipes)) for copy in copies]
        for graph, method, options, runs, target in CASES:
            name = " ".join(
                [method, *(each if value is True else str(value) for each, value in options.items())]
            )
            then, now, differing = compare(workers, (path_of(graph), method, options), runs)
            rows.append([graph, name, then, now, then / now, ", ".join(differing) or "none"])
            if target and commit == RELEASE:
                targets.append((f"{commit} / now, {name}, {graph}", then / now, "≥", target))
    print_table(["Graph", "Method", commit, "Now", "Times as fast", "Columns that differ"], rows)
    print_targets([*targets, ("Cases whose rows differ", sum(row[-1] != "none" for row in rows), "≤", 0)])


if __name__ == "__main__":
    main()
