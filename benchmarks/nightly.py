"""`--previous`: how many vertices change their cluster id, whether a chain of runs decays, and its time."""

import logging
import statistics
import tempfile
from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

import structclust
from benchmarks.drifting import DriftingGraph, Event
from benchmarks.graphs import PUBLIC, edges_of
from benchmarks.measuring import print_table, print_targets, stage_medians

Target = tuple[str, float, str, float]

LABELLED = PUBLIC.parent / "labelled"
CHANGES = ("removed", "added", "added at random")
NIGHTS = 20
RUNS = 3
NOT_CLUSTERING = ("read", "graph", "write")
"""An earlier result is aligned in the stage `previous`, and its ids are handed on in `matching`."""


def main() -> None:
    logging.getLogger("structclust").setLevel(logging.ERROR)
    growth()
    print_targets([*stability(), *chain(), *speed()])


def labelled() -> dict[str, pa.Table]:
    tabs = pyarrow.csv.ParseOptions(delimiter="\t")
    files = sorted(LABELLED.glob("*.edges.tsv.gz"))
    return {file.name.removesuffix(".edges.tsv.gz"): pyarrow.csv.read_csv(file, None, tabs) for file in files}


def stability() -> list[Target]:
    if not (graphs := labelled()):
        print("The public graphs are absent, so the share of changed ids is not measured.\n")
        return []
    enron = np.loadtxt(PUBLIC / "Email-Enron.txt", np.int64)
    graphs["Enron"] = pa.table(
        dict(zip(("src", "dst"), enron[enron[:, 0] < enron[:, 1]].T.copy(), strict=True))
    )
    shares = {
        name: np.mean([_changed_shares(edges, seed) for seed in range(RUNS)], axis=0)
        for name, edges in graphs.items()
    }
    shares["Mean"] = np.mean(list(shares.values()), axis=0)
    print("Vertices with another cluster id after 1% of the edges changed, in %: previous / fresh, matched\n")
    print_table(
        ["Graph", *CHANGES],
        [[name, *(f"{warm:.2f} / {fresh:.2f}" for warm, fresh in rows)] for name, rows in shares.items()],
    )
    return [
        (f"{name}: % of ids changed, edges {change}", float(shares[name][row, 0]), "≤", most)
        for name, most in (("Mean", 1.5), ("Enron", 2))
        for row, change in enumerate(CHANGES)
    ]


def _changed_shares(edges: pa.Table, seed: int) -> list[tuple[float, float]]:
    random = np.random.default_rng(seed)
    fewer, more = _changed(edges, random, removed=0.01), _changed(edges, random, added=0.01)
    of_all, of_fewer = structclust.cluster(edges), structclust.cluster(fewer)
    shares = []
    for old, graph, fresh in (of_all, fewer, of_fewer), (of_fewer, edges, of_all), (of_all, more, None):
        before, after = _clusters(old), _clusters(structclust.cluster(graph, previous=old))
        both = before.keys() & after.keys()
        moved = structclust.compare(old, fresh or structclust.cluster(graph)).summary["changes"]["moved"]
        shares.append(
            (100 * sum(before[id] != after[id] for id in both) / len(both), 100 * moved / len(both))
        )
    return shares


def _changed(edges: pa.Table, random: np.random.Generator, removed: float = 0, added: float = 0) -> pa.Table:
    """A new edge takes each of its ends, and its weight, from a random edge."""
    kept = np.ones(len(edges), np.bool_)
    kept[random.choice(len(edges), round(removed * len(edges)), replace=False)] = False
    new = [column.take(random.integers(0, len(edges), round(added * len(edges)))) for column in edges.columns]
    return pa.concat_tables([edges.filter(kept), pa.table(new, edges.schema)])


def _clusters(result: Any) -> dict[Any, Any]:
    return dict(zip(*result.to_arrow("vertices", ["id", "cluster"]).to_pydict().values(), strict=True))


def growth() -> None:
    """Chains are at their worst where much arrives bit by bit."""
    rows = {}
    for name, edges in labelled().items():
        order, result = np.random.default_rng(0).permutation(len(edges)), None
        for share in np.linspace(0.5, 1, 11):
            result = structclust.cluster(edges.take(order[: round(share * len(edges))]), previous=result)
        scores = [
            structclust.evaluate(each, LABELLED / f"{name}.truth.tsv.gz")
            for each in (result, structclust.cluster(edges))
        ]
        rows[name] = [each["ami" if "ami" in each else "f1"] for each in scores]
    if rows:
        rows["Mean"] = np.mean(list(rows.values()), axis=0).tolist()
        print("Ten nights that double the edges. AMI with the labels, or F1 where those overlap\n")
        print_table(["Graph", "Chained", "Fresh"], [[name, *row] for name, row in rows.items()])


def chain() -> list[Target]:
    graph = DriftingGraph(communities=250, seed=0)
    result = structclust.cluster(graph.edges)
    planted, named = Counter[str](), Counter[str]()
    reported = Counter[str]()
    for _ in range(NIGHTS):
        events, old = graph.drift(each=3), result
        result = structclust.cluster(graph.edges, previous=old)
        planted.update(event.kind for event in events)
        named.update(event.kind for event in named_events(events, old, result))
        reported.update({kind: result.summary["changes"][kind] for kind in planted})
    fresh = structclust.cluster(graph.edges)
    nmi = [structclust.evaluate(each, graph.communities)["nmi"] for each in (result, fresh)]
    print(f"{NIGHTS} nights, ending with", "{vertices:,} vertices, {edges:,} edges\n".format(**fresh.summary))
    print_table(
        ["Event", "Planted", "Named", "Rows"],
        [[kind, planted[kind], named[kind], reported[kind]] for kind in planted],
    )
    print(f"NMI with the truth: chained {nmi[0]:.4f}, fresh {nmi[1]:.4f}\n")
    return [
        ("NMI of a fresh run less that of the chain", nmi[1] - nmi[0], "≤", 0.01),
        ("% of the planted events named", 100 * named.total() / planted.total(), "≥", 95),
    ]


def named_events(events: list[Event], old: Any, new: Any) -> list[Event]:
    """Those with a row of their kind, for the clusters that hold most of their communities."""
    before, after = _clusters(old), _clusters(new)
    rows = new.to_arrow("changes", ["event", "previous", "cluster"]).to_pylist()

    def holders(communities: list[set[int]], clusters: dict[Any, Any]) -> list[Any]:
        return [statistics.mode(map(clusters.get, members)) for members in communities] or [None]

    def is_named(event: Event) -> bool:
        previous, clusters = holders(event.before, before), holders(event.after, after)
        return any(
            row["event"] == event.kind and row["previous"] in previous and row["cluster"] in clusters
            for row in rows
        )

    return list(filter(is_named, events))


def speed() -> list[Target]:
    edges = edges_of("lfr-1m")
    changed = _changed(edges, np.random.default_rng(0), removed=0.0005, added=0.0005)
    with tempfile.TemporaryDirectory() as folder:
        old = structclust.cluster(edges, out=f"{folder}/old")
        runs = [
            [structclust.cluster(changed, previous=each).summary for each in (None, old)] for _ in range(RUNS)
        ]
    fresh, warm = (stage_medians(list(summaries)) for summaries in zip(*runs, strict=True))
    print("lfr-1m after 0.1% of its edges changed, in seconds\n")
    print_table(
        ["Stage", "Fresh", "Previous"],
        [[name, fresh.get(name, ""), warm.get(name, "")] for name in warm | fresh],
    )

    def ratio(*skipped: str) -> float:
        ours, theirs = (
            sum(each[name] for name in each.keys() - {*NOT_CLUSTERING, *skipped}) for each in (warm, fresh)
        )
        return ours / theirs

    return [
        ("Time of the method's stages over a fresh run's", ratio("previous", "matching"), "≤", 1 / 3),
        ("The same with aligning and matching the ids", ratio(), "≤", 1 / 3),
    ]


if __name__ == "__main__":
    main()
