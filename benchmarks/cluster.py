"""The time and memory of `cluster` in one process, beside a release and NetworKit's parallel methods."""

import argparse
import json
import statistics
import subprocess
import sys
from pathlib import Path

from benchmarks.checkouts import Checkout, checkout
from benchmarks.graphs import FOLDER, PUBLIC
from benchmarks.measuring import print_table, print_targets

RELEASE = "47d8418"
TIMES_AS_FAST = {"cnr-2000": 1, "lfr": 1, "social": 1, "identities": 2}

OURS = """
import json, resource, sys, time
import pyarrow.parquet as pq
import structclust

def peak():
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

structclust.cluster(structclust.generate("planted", 1, vertices=20_000).edges, threads=2).vertices
before, edges = peak(), pq.read_table(sys.argv[1])
started = time.perf_counter()
result = structclust.cluster(edges, engine="embedded", threads=2)
result.vertices
seconds, summary = time.perf_counter() - started, result.summary
print(json.dumps([seconds, (peak() - before) / summary["edges"], summary["seconds"]]))
"""

THEIRS = """
import json, sys, time
import networkit, numpy as np, pyarrow.parquet as pq

networkit.setNumberOfThreads(2)
src, dst = (column.to_numpy().astype(np.uint64) for column in pq.read_table(sys.argv[1]).columns[:2])
keys = np.sort((np.minimum(src, dst) << np.uint64(32) | np.maximum(src, dst))[src != dst])
keys = keys[np.append(True, keys[1:] != keys[:-1])]
ends = keys >> np.uint64(32), keys & np.uint64(0xFFFFFFFF)
graph, seconds = networkit.GraphFromCoo(ends, n=int(ends[1].max()) + 1), []
for method in networkit.community.PLM, networkit.community.ParallelLeiden:
    started = time.perf_counter()
    method(graph).run()
    seconds.append(time.perf_counter() - started)
print(json.dumps(seconds))
"""


def _answer(copy: Checkout, program: str, path: Path) -> list:
    with copy.start("-c", program, path, stdout=subprocess.PIPE) as process:
        return json.loads(process.communicate()[0])


def _paths(folder: Path) -> dict[str, Path]:
    paths = {name: (PUBLIC if name == "cnr-2000" else folder) / f"{name}.parquet" for name in TIMES_AS_FAST}
    if not paths["social"].exists() and (tool := PUBLIC.parent / "tools" / "big_graphs.py").exists():
        folder.mkdir(exist_ok=True)
        subprocess.run([sys.executable, tool, folder], check=True)
    return {name: path for name, path in paths.items() if path.exists()}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.cluster")
    parser.add_argument("--graphs", type=Path, default=FOLDER, help="where the generated graphs are kept")
    parser.add_argument("--runs", type=int, default=3)
    arguments, rows, targets = parser.parse_args(), [], []
    with checkout(RELEASE) as released, checkout() as tree:
        for number, (name, path) in enumerate(_paths(arguments.graphs).items()):
            for copy in (released, tree) if not number else ():
                _answer(copy, OURS, path)  # Compiles.
            runs = [
                [*_answer(released, OURS, path)[:2], *_answer(tree, THEIRS, path), *_answer(tree, OURS, path)]
                for _ in range(arguments.runs)
            ]
            print(name, "by stage:", runs[-1][-1], flush=True)
            then, held, plm, leiden, now, holds = map(
                statistics.median, zip(*(r[:6] for r in runs), strict=True)
            )
            rows.append([name, now, then, plm, leiden, round(holds), round(held)])
            targets.append((f"{RELEASE} / now, {name}", then / now, "≥", TIMES_AS_FAST[name]))
            targets += [("Bytes per edge, identities", holds, "≤", 150)] * (name == "identities")
    print_table(["Graph", "cluster", RELEASE, "PLM", "ParallelLeiden", "Bytes per edge", RELEASE], rows)
    print_targets(targets)


if __name__ == "__main__":
    main()
