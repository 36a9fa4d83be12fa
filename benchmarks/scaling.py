"""How the embedded engine scales with threads and edges, what it holds, and what an index saves."""

import tempfile
from pathlib import Path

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

RUNS = 21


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

    print_targets(
        [
            (*ratio("skeleton, one thread", "skeleton"), "≥", 1.6),
            (*ratio("skeleton", "skeleton, a tenth of the edges"), "≤", 13),
            ("skeleton, peak bytes per edge", peaks["skeleton"], "≤", 60),
            (*ratio("scan from an index folder", "skeleton from Parquet"), "≤", 1 / 3),
            *(
                (*ratio(f"{method} from an index {kind}", f"{method}{source}"), "≤", 1 / 3)
                for method in ("scan", "skeleton")
                for kind, source in (("in memory", ""), ("folder", " from Parquet"))
            ),
        ]
    )


if __name__ == "__main__":
    main()
