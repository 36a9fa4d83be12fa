"""What `confidence` and `describe` are worth, and what the tables `tree` and `links` cost."""

import argparse
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

import structclust
from benchmarks.labelled import FOLDERS, labelled_graphs

TARGET_AREA, TARGET_MARKED, TARGET_COST = 0.64, 0.01, 0.15
PLANTED, RUNS = 50, 3


def main() -> None:
    parts: dict[str, Any] = {"confidence": _confidence, "describe": _describe, "cost": _cost}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument(
        "--graph", help="for describe and cost (default: a planted graph of 10 million edges)"
    )
    parser.add_argument(
        "--small", action="store_true", help="for confidence, only the first folder of graphs"
    )
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", structclust.StructclustWarning)
    for name in [arguments.only] if arguments.only else parts:
        parts[name](arguments.small if name == "confidence" else arguments.graph)


def _confidence(small: bool) -> None:
    """The area under the ROC curve for finding the vertices that are not of their cluster's main class."""
    areas = {}
    for graph in (
        each.shuffled(0)
        for each in labelled_graphs(FOLDERS[:1] if small else FOLDERS)
        if each.kind == "classes"
    ):
        table = structclust.cluster(graph.edges).vertices.merge(graph.truth, on="id").dropna(subset="cluster")
        right = table["label"] == table.groupby("cluster")["label"].transform(lambda labels: labels.mode()[0])
        if right.nunique() > 1:
            scores = table["role"] == "member", table["inside_share"], table["confidence"]
            areas[graph.name] = [roc_auc_score(right, score) for score in scores]
    areas[f"Mean (target: {TARGET_AREA})"] = list(np.mean(list(areas.values()), axis=0))
    print("| Graph | Role | Share inside | Confidence |\n|---|--:|--:|--:|")
    for name, row in areas.items():
        print(f"| {name} | {' | '.join(f'{area:.3f}' for area in row)} |")


def _describe(graph: Any) -> None:
    """Each attribute is tried alone, which is the hardest case for false marks."""
    result = structclust.cluster(_edges(graph), engine="embedded")
    vertices, random = result.vertices, np.random.default_rng(0)
    count, large = len(vertices), result.clusters.query("size >= 20")["cluster"].to_numpy()
    planted = random.choice(large, min(PLANTED, len(large) // 10 + 1), replace=False)
    inside = vertices["cluster"].isin(planted).to_numpy(bool)
    columns = {
        "a flag, 40% against 2%": random.random(count) < np.where(inside, 0.4, 0.02),
        "a number, 1.5 deviations higher": random.normal(1.5 * inside),
        "a random flag": random.random(count) < 0.02,
        "a random country": random.zipf(1.5, count).clip(0, 200).astype(str),
        "a random heavy-tailed number": random.pareto(0.8, count),
    }
    print(f"\n| Attribute | Planted and found | Others marked (target: {TARGET_MARKED:.0%}) |\n|---|--:|--:|")
    for name, column in columns.items():
        traits = structclust.describe(result, pd.DataFrame({"id": vertices["id"], name: column})).traits
        marked, wanted = (
            set(traits.loc[traits["marked"], "cluster"]),
            set() if "random" in name else set(planted),
        )
        others = len(result.clusters) - len(wanted)
        found = f"{len(marked & wanted)} of {len(wanted)}" if wanted else ""
        print(f"| {name} | {found} | {len(marked - wanted) / others:.3%} of {others:,} |")


def _cost(graph: Any) -> None:
    """The stage `tree` and the writing of its two tables, against the rest of a run. The best of a few."""
    edges, runs = _edges(graph), []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(RUNS):
            result = structclust.cluster(edges, out=Path(folder) / "out", overwrite=True, engine="embedded")
            seconds, tables = (
                result.summary["seconds"],
                {name: result.table(name) for name in ("tree", "links")},
            )
            started = time.perf_counter()
            structclust.Result.of_tables({"method": "cluster"}, tables).write(
                Path(folder) / "two", overwrite=True
            )
            added = seconds["tree"] + time.perf_counter() - started
            runs.append((sum(seconds.values()), added))
    whole, added = np.min(runs, axis=0)
    print("\n| Run, s | Of which the new tables | They add | Target |\n|--:|--:|--:|---|")
    print(f"| {whole:.2f} | {added:.2f} | {added / (whole - added):.1%} | at most {TARGET_COST:.0%} |")


def _edges(graph: Any) -> Any:
    return graph or structclust.generate("planted", vertices=1_000_000, degree=20, shuffle=True).edges


if __name__ == "__main__":
    main()
