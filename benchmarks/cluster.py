"""The time and memory of `cluster` in one process, beside NetworKit's parallel Louvain method."""

import logging
from collections.abc import Callable
from functools import partial

import networkit
import numpy as np
import pyarrow as pa

import structclust
from benchmarks.graphs import edges_of
from benchmarks.measuring import in_new_process, medians, print_table, print_targets
from benchmarks.scaling import peak_bytes_per_edge

RUNS, THREADS = 3, 2
ALLOWED = {"lfr-1m": 1, "lfr-100000s": 2, "rmat-18": 2}


def _cluster(edges: pa.Table) -> object:
    return structclust.cluster(edges, engine="embedded", threads=THREADS).vertices


def _networkit_graph(edges: pa.Table) -> networkit.Graph:
    src, dst = (column.to_numpy().astype(np.uint64) for column in edges.columns)
    return networkit.GraphFromCoo((src, dst), n=int(max(src.max(), dst.max())) + 1)


def _times(name: str) -> dict[str, float]:
    edges = edges_of(name)
    built = _networkit_graph(edges)
    works: dict[str, Callable[[], object]] = {
        "cluster": partial(_cluster, edges),
        "PLM": lambda: networkit.community.PLM(built).run(),
        "PLM's graph": partial(_networkit_graph, edges),
    }
    if name == "lfr-1m":
        works["a tenth"] = partial(_cluster, edges_of("lfr-100k"))
    return medians(works, RUNS)


def main() -> None:
    logging.getLogger("structclust").setLevel(logging.ERROR)
    networkit.setNumberOfThreads(THREADS)
    _cluster(edges_of("lfr-100k"))
    times = {name: _times(name) for name in ALLOWED}
    columns = ["cluster", "PLM", "PLM's graph"]
    print_table(
        ["Seconds", *columns], [[name, *(row[key] for key in columns)] for name, row in times.items()]
    )
    print_targets(
        [
            *(
                (f"{name}: cluster / PLM", times[name]["cluster"] / times[name]["PLM"], "≤", most)
                for name, most in ALLOWED.items()
            ),
            ("Ten times the edges", times["lfr-1m"]["cluster"] / times["lfr-1m"]["a tenth"], "≤", 14),
            ("Peak bytes per edge", in_new_process(peak_bytes_per_edge, "cluster"), "≤", 100),
        ]
    )


if __name__ == "__main__":
    main()
