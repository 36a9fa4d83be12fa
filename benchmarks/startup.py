"""Whole commands in a fresh installation: the first run, which finds no kernel compiled, and later ones."""

import statistics
import subprocess
import sys
from functools import partial

from benchmarks.checkouts import RELEASE, ROOT, checkout
from benchmarks.graphs import PUBLIC, path_of
from benchmarks.measuring import medians, print_table, print_targets, seconds

EXAMPLE = ROOT / "examples" / "services.csv"
SMALL = PUBLIC / "football.gml" if PUBLIC.exists() else EXAMPLE
METHODS = ["cluster", "skeleton", "scan --eps 0.5", "shrink", "shrink --refine", "novel", "overlap"]


def first_and_later(commit: str | None, *arguments: object, runs: int = 3) -> tuple[float, float]:
    with checkout(commit) as copy:
        first, *later = (seconds(partial(copy.run, *arguments)) for _ in range(1 + runs))
    return first, statistics.median(later)


def main() -> None:
    imports = [sys.executable, "-c", "import numba, pandas, pyarrow.parquet"]
    libraries = medians({"imports": partial(subprocess.run, imports, check=True)}, 5)["imports"]
    small = {}
    for command in METHODS:
        method, *options = command.split()
        small[f"{command}, {SMALL.stem}"] = first_and_later(None, method, SMALL, *options)
    small["cluster on Spark, services"] = first_and_later(
        None, "cluster", EXAMPLE, "--engine", "spark", runs=1
    )
    now, then = (first_and_later(commit, "skeleton", path_of("lfr-1m")) for commit in (None, RELEASE))
    times = {**small, "skeleton, lfr-1m": now, f"skeleton, lfr-1m, at {RELEASE}": then}
    print_table(["Command", "First", "Later"], [(name, *pair) for name, pair in times.items()])
    print_targets(
        [
            *((f"first / later, {name}", first / later, "≤", 2) for name, (first, later) in small.items()),
            (
                f"the first run's extra time / that at {RELEASE}",
                (now[0] - now[1]) / (then[0] - then[1]),
                "≤",
                0.5,
            ),
            ("skeleton / importing its libraries", small[f"skeleton, {SMALL.stem}"][1] / libraries, "≤", 2),
        ]
    )


if __name__ == "__main__":
    main()
