"""What Spark costs on two separate executors of one core each, beside the embedded engine of a release.

    python -m benchmarks.executors [overhead] [larger] [budget] [ways] [huge] [--graphs FOLDER]

`huge` runs only if it is named: it takes long, and tens of GB of disk. E is the release's embedded time.
"""

import argparse
import json
import os
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import structclust
from benchmarks.checkouts import ROOT, checkout
from benchmarks.graphs import FOLDER, PUBLIC
from benchmarks.measuring import in_new_process, print_table, print_targets

RELEASE = "47d8418"
GENERATORS = PUBLIC.parent / "tools" / "big_graphs.py"
VERTICES = {"lfr": 1_000_000, "social": 1_000_000, "identities": 7_000_000}
HUGE, HUGE_PART, GIANT_DEGREE = 100_000_000, 1_000_000, 20_000_000
TIGHT = "driver_budget=32m"
SHOWN = "wall serial path task_seconds jobs stages read_per_edge driver_mb worker_mb".split()  # noqa: SIM905

Target = tuple[str, float, str, float]


def generate(kind: str, vertices: int, path: Path) -> None:
    tools = runpy.run_path(str(GENERATORS))
    tools["write"](tools[kind], vertices, path.with_suffix(".partial")).rename(path)


def sparse_edges(vertices: int, giant_degree: int) -> Iterator[pa.Table]:
    """Stars of twenty consecutive ids on average, and one further vertex that is linked to the first ids."""
    random = np.random.default_rng(7)
    for first in range(0, vertices, HUGE_PART):
        ids = np.arange(first, min(first + HUGE_PART, vertices))
        is_centre = (ids % 2 == 0) & (random.random(len(ids)) < 1 / 10) | (ids == first)
        centres = np.maximum.accumulate(np.where(is_centre, ids, 0))
        yield pa.table({"src": ids[~is_centre], "dst": centres[~is_centre]})
    yield pa.table({"src": np.full(giant_degree, -1), "dst": np.arange(giant_degree)})


def generate_huge(path: Path) -> None:
    schema = pa.schema({"src": pa.int64(), "dst": pa.int64()})
    with pq.ParquetWriter(path.with_suffix(".partial"), schema) as writer:
        for part in sparse_edges(HUGE, GIANT_DEGREE):
            writer.write_table(part, 1 << 19)
    path.with_suffix(".partial").rename(path)


class Bench:
    def __init__(self, graphs: Path, release: Path, scratch: Path) -> None:
        self._graphs, self._release, self._scratch = graphs, release, scratch
        self.rows: list[list[Any]] = []
        self.run = cache(self._run)
        self._warm = cache(self._compile)

    def graph(self, name: str) -> Path:
        kind, _, scale = name.partition("-")
        if not (path := self._graphs / f"{name}.parquet").exists():
            if name == "huge":
                in_new_process(generate_huge, path)
            else:
                in_new_process(generate, kind, int(VERTICES[kind] * float(scale or 1)), path)
        return path

    def _python(self, old: bool, *arguments: object) -> bytes:
        tree = self._release if old else ROOT
        variables = {"NUMBA_CACHE_DIR": str(FOLDER / "kernels"), **os.environ, "PYTHONPATH": str(tree)}
        return subprocess.check_output([sys.executable, *map(str, arguments)], cwd=tree, env=variables)

    def _compile(self, old: bool) -> None:
        self._python(old, "-m", "structclust.precompile")

    def _run(self, kind: str, method: str, graph: str, *options: str, old: bool = False) -> dict[str, Any]:
        self._warm(old)
        name, out = f"{method} {graph} {kind} {' '.join(options)}", self._scratch / str(len(self.rows))
        meter = Path(__file__).with_name("executor_meter.py")
        found = json.loads(
            self._python(old, meter, kind, method, self.graph(graph), out, *options).splitlines()[-1]
        )
        self.rows.append([f"{name} {RELEASE * old}".strip(), *(found.get(key, "") for key in SHOWN)])
        print(self.rows[-1][0], json.dumps(found), file=sys.stderr, flush=True)
        return {**found, "out": out}

    def embedded(self, graph: str) -> float:
        return float(self.run("embedded", "cluster", graph, old=True)["wall"])


def overhead(bench: Bench) -> list[Target]:
    targets = []
    for graph in VERTICES:
        run, unit = bench.run("classic", "cluster", graph, "partitions=8"), bench.embedded(graph)
        targets += [
            (f"{graph}: {key} / E", run[key] / unit, "≤", most)
            for key, most in (("wall", 3), ("serial", 0.3))
        ]
    return targets


def larger(bench: Bench) -> list[Target]:
    targets = []
    for graph in ("social-4", "identities-4"):
        run, unit = bench.run("classic", "cluster", graph, "partitions=32", TIGHT), bench.embedded(graph)
        limits = ("serial", 0.15), ("path", 0.6)
        targets += [(f"{graph}: {key} / E", run[key] / unit, "≤", most) for key, most in limits]
    return targets


def budget(bench: Bench) -> list[Target]:
    usual = bench.run("classic", "cluster", "identities", "partitions=8")
    tight = bench.run("classic", "cluster", "identities", "partitions=8", TIGHT)
    large = bench.run("classic", "cluster", "identities-4", "partitions=32", TIGHT)
    differing = in_new_process(
        differing_tables, tight["out"], bench.run("embedded", "cluster", "identities")["out"]
    )
    return [
        ("32m: tables that differ from the embedded", differing, "≤", 0),
        ("32m: time / that of the default budget", tight["wall"] / usual["wall"], "≤", 2),
        (
            "32m: further MB on the driver at four times the size",
            large["driver_mb"] - tight["driver_mb"],
            "≤",
            100,
        ),
    ]


def differing_tables(*folders: Path) -> int:
    def in_order(table: pa.Table) -> pa.Table:
        keys = [name for name in ("level", "id", "cluster", "other") if name in table.column_names]
        return table.sort_by([(name, "ascending") for name in keys])

    one, other = (structclust.load(folder) for folder in folders)
    return sum(in_order(one.to_arrow(name)) != in_order(other.to_arrow(name)) for name in other.table_names)


def ways(bench: Bench) -> list[Target]:
    now, before = (bench.run("classic", "skeleton", "lfr", "partitions=8", old=old) for old in (False, True))
    connect, classic = (bench.run(kind, "cluster", "lfr", "partitions=8") for kind in ("connect", "classic"))
    return [
        (f"skeleton, now / {RELEASE}", now["wall"] / before["wall"], "≤", 0.6),
        ("cluster, Connect / classic", connect["wall"] / classic["wall"], "≤", 2),
    ]


def huge(bench: Bench) -> list[Target]:
    run = bench.run("classic", "cluster", "huge", "partitions=48", TIGHT)
    return [
        ("huge: millions of vertices", run["vertices"] / 1e6, "≥", 100),
        ("huge: MB on the driver", run["driver_mb"], "≤", 1024),
        ("huge: MB of a worker", run["worker_mb"], "≤", 1536),
    ]


def main() -> None:
    parts = {part.__name__: part for part in (overhead, larger, budget, ways, huge)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}")
    parser.add_argument("--graphs", type=Path, default=FOLDER, help="where graphs are kept")
    given = parser.parse_args()
    if not GENERATORS.exists():
        raise SystemExit(f"The graphs come from {GENERATORS}, which is absent.")
    given.graphs.mkdir(exist_ok=True)
    with checkout(RELEASE) as release, tempfile.TemporaryDirectory() as scratch:
        bench = Bench(given.graphs.resolve(), release.folder, Path(scratch))
        targets = [target for name in given.parts or [*parts][:-1] for target in parts[name](bench)]
    print_table(["Run", *SHOWN], bench.rows)
    print_targets(targets)


if __name__ == "__main__":
    main()
