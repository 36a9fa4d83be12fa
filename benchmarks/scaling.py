"""How the embedded engine scales with threads and edges, what it holds, and what an index saves."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

import structclust
from benchmarks.graphs import EPSILON, edges_of, path_of
from benchmarks.measuring import (
    in_new_process,
    medians,
    memory,
    print_table,
    print_targets,
    reset_peak_memory,
)

RUNS = 9


def peak_bytes_per_edge(method: str) -> float:
    """Above an interpreter that has loaded the kernels. The input table, 16 bytes per edge, counts."""
    run, options = getattr(structclust, method), {"eps": EPSILON} if method == "scan" else {}
    len(run(edges_of("lfr-10k"), **options).vertices)
    interpreter = memory("VmRSS")
    edges = edges_of("lfr-1m")
    pa.default_memory_pool().release_unused()
    reset_peak_memory()
    len(run(edges, **options).vertices)
    return (memory("VmHWM") - interpreter) / len(edges)


def ring_of_triangles(count: int) -> pa.Table:
    """All the triangles are siblings, and each in its turn joins one large group of those before it."""
    a, b, c = np.arange(3 * count).reshape(count, 3).T
    return pa.table({"src": np.concatenate([a, b, c, c]), "dst": np.concatenate([b, c, a, np.roll(a, -1)])})


def main() -> None:
    large, small, file = edges_of("lfr-1m"), edges_of("lfr-100k"), path_of("lfr-1m")
    with tempfile.TemporaryDirectory() as folder:
        index = structclust.index(large)
        index.write(saved := Path(folder, "index"))
        works = {
            "skeleton": lambda: structclust.skeleton(large, threads=2).vertices,
            "skeleton, one thread": lambda: structclust.skeleton(large, threads=1).vertices,
            "skeleton, a tenth of the edges": lambda: structclust.skeleton(small, threads=2).vertices,
            "scan": lambda: structclust.scan(large, EPSILON).vertices,
            "scan from an index in memory": lambda: structclust.scan(index, EPSILON, mu=4).vertices,
            "skeleton from an index in memory": lambda: structclust.skeleton(index, mu=4).vertices,
            "scan from Parquet": lambda: structclust.scan(file, EPSILON).vertices,
            "skeleton from Parquet": lambda: structclust.skeleton(file).vertices,
            "scan from an index folder": lambda: structclust.scan(saved, EPSILON, mu=4).vertices,
            "skeleton from an index folder": lambda: structclust.skeleton(saved, mu=4).vertices,
        }
        medians(works, 1)
        times = medians(works, RUNS)
    print_table(["lfr-1m", "Seconds"], times.items())
    peaks = {method: in_new_process(peak_bytes_per_edge, method) for method in ("skeleton", "scan", "shrink")}
    print_table(["Peak memory", "Bytes per edge"], peaks.items())

    def ratio(one: str, other: str) -> tuple[str, float]:
        return f"{one} / {other}", times[one] / times[other]

    sources = {"in memory": "", "folder": " from Parquet"}
    from_an_index = [
        ratio(f"{method} from an index {kind}", method + source)
        for method in ("scan", "skeleton")
        for kind, source in sources.items()
    ]
    print_table(["Ratio", "Value"], [ratio("skeleton, one thread", "skeleton"), *from_an_index])
    tied = {size: ring_of_triangles(size) for size in (100_000, 1_000_000)}
    greedy = medians(
        {str(size): partial(structclust.shrink, each, "greedy") for size, each in tied.items()}, 5
    )
    print_table(["Greedy shrink, triangles in a ring", "Seconds"], greedy.items())
    print_targets(
        [
            (*ratio("skeleton", "skeleton, a tenth of the edges"), "≤", 13),
            ("skeleton, peak bytes per edge", peaks["skeleton"], "≤", 60),
            ("greedy shrink, ten times the tied siblings", greedy["1000000"] / greedy["100000"], "≤", 15),
        ]
    )


if __name__ == "__main__":
    main()
