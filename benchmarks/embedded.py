"""The embedded engine, from an edge table in memory to labels, beside other libraries.

The others are timed from their own graph objects: building those is left out.
"""

import random
from functools import partial
from typing import Any

import igraph
import networkit
import networkx
import numpy as np

import structclust
from benchmarks.graphs import EPSILON, edges_of
from benchmarks.measuring import medians, print_table, print_targets, stage_medians

RUNS = 3
LEIDEN = "igraph Leiden"
TARGETS = {"lfr-1m": 1 / 8, "lfr-100000s": 0.4, "rmat-18": 1 / 5}


def contestants(name: str) -> dict[str, Any]:
    edges = edges_of(name)
    ends = [edges[end].to_numpy().copy() for end in ("src", "dst")]
    in_igraph = igraph.Graph(edges=np.column_stack(ends))
    in_networkit = networkit.GraphFromCoo(tuple(ends), n=in_igraph.vcount())
    ours = {
        "skeleton": lambda: structclust.skeleton(edges).vertices,
        "scan": lambda: structclust.scan(edges, EPSILON).vertices,
        "shrink": lambda: structclust.shrink(edges).vertices,
    }
    for warm_up in ours.values():
        warm_up()
    return ours | {
        "NetworKit PLM": lambda: networkit.community.PLM(in_networkit).run(),
        LEIDEN: partial(in_igraph.community_leiden, "modularity", n_iterations=2),
    }


def beside_cdlib() -> None:
    from cdlib.algorithms import scan

    edges = edges_of("lfr-10k")
    graph = networkx.Graph(zip(edges["src"].to_pylist(), edges["dst"].to_pylist(), strict=True))
    # CDlib's μ leaves the vertex itself out.
    works = {
        "CDlib SCAN": lambda: scan(graph, EPSILON, 2),
        "scan": lambda: structclust.scan(edges, EPSILON).vertices,
    }
    times = medians(works, RUNS)
    print_table(["Graph", *times], [["lfr-10k", *times.values()]])


def main() -> None:
    random.seed(0)
    times = {name: medians(contestants(name), RUNS) for name in TARGETS}
    large = times["lfr-1m"]
    print_table(["Graph", *large], [[name, *row.values()] for name, row in times.items()])
    print_targets(
        [
            *(
                (f"skeleton / Leiden, {name}", times[name]["skeleton"] / times[name][LEIDEN], "≤", target)
                for name, target in TARGETS.items()
            ),
            ("scan / Leiden, lfr-1m", large["scan"] / large[LEIDEN], "≤", 1 / 14),
            ("shrink / skeleton, lfr-1m", large["shrink"] / large["skeleton"], "≤", 1.5),
        ]
    )
    stages = {
        name: stage_medians([structclust.skeleton(edges_of(name)).summary for _ in range(RUNS)])
        for name in TARGETS
    }
    print_table(["skeleton", *stages["lfr-1m"]], [[name, *row.values()] for name, row in stages.items()])
    beside_cdlib()


if __name__ == "__main__":
    main()
