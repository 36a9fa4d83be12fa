"""On which graphs `cluster` says that chance gives as much, and what that costs. Under a minute."""

import random
import time
from collections.abc import Iterator
from typing import Any
from unittest import mock

import igraph
import numpy as np
import pandas as pd

import structclust
from benchmarks.graphs import PUBLIC
from structclust.stages.graph import chance

DEGREES, SIZES = (3, 4, 6, 10, 20, 40), (2_000, 60_000)
MOST_SHUFFLED = 100_000


def random_graphs() -> Iterator[tuple[str, pd.DataFrame]]:
    draws = np.random.default_rng(2)
    for edges in SIZES:
        for degree in DEGREES:
            vertices = 2 * edges // degree
            attached = ((degree + draws.integers(2, size=vertices)) // 2).tolist()
            yield "uniform", _frame(igraph.Graph.Erdos_Renyi(vertices, m=edges))
            yield "preferential", (frame := _frame(igraph.Graph.Barabasi(vertices, attached)))
            yield "preferential, weighted", frame.assign(weight=draws.uniform(0.2, 1, len(frame)))


def labelled_graphs() -> Iterator[tuple[str, pd.DataFrame]]:
    """Each as it is, and those of mean degree 3 to 40 with their edges shuffled."""
    for path in sorted(PUBLIC.parent.glob("labelled*/*.edges.tsv.gz")):
        edges = pd.read_csv(path, sep="\t")
        yield "labelled", edges
        graph = igraph.Graph.DataFrame(edges[["src", "dst"]], directed=False, use_vids=False)
        if len(edges) <= MOST_SHUFFLED and 3 <= 2 * len(edges) / graph.vcount() <= 40:
            graph.rewire(10 * len(edges))
            yield "labelled, shuffled", edges.assign(**_frame(graph))


def _frame(graph: igraph.Graph) -> pd.DataFrame:
    return pd.DataFrame(graph.get_edgelist(), columns=["src", "dst"])


def _measured(kind: str, edges: pd.DataFrame) -> dict[str, Any]:
    spent, summing = [], chance.spread_sums

    def timed(*arguments: Any) -> Any:
        summing(*arguments)  # The first call may load the kernel.
        started = time.thread_time()
        found = summing(*arguments)
        spent.append(time.thread_time() - started)
        return found

    with mock.patch.object(chance, "spread_sums", timed):
        summary = structclust.cluster(edges, engine="embedded").summary
    best = max(level["modularity"] for level in summary["levels"])
    return {
        "kind": kind,
        "noted": any("what chance gives" in note for note in summary["advice"]),
        "excess": best - (summary["chance_modularity"] or np.nan),
        "cost": sum(spent) / sum(summary["seconds"].values()),
    }


def main() -> None:
    random.seed(2)
    runs = pd.DataFrame(_measured(*each) for graphs in (random_graphs, labelled_graphs) for each in graphs())
    print("The excess is the best level's modularity less the estimate. The cost is a share of the run.")
    table = runs.groupby("kind", sort=False).agg(
        graphs=("noted", "size"),
        noted=("noted", "sum"),
        least_excess=("excess", "min"),
        most_excess=("excess", "max"),
        most_cost=("cost", "max"),
    )
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
