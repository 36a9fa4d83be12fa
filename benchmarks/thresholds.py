"""Whether the constants of `cluster` hold for a graph that had no say in them."""

import logging
import warnings
from collections.abc import Sequence
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.labelled import FOLDERS, Labelled, labelled_graphs, scored_levels
from benchmarks.measuring import print_table
from structclust import StructclustWarning
from structclust.stages.levels import finding, ladder
from structclust.stages.levels.default import THRESHOLDS, Thresholds, default_scale
from structclust.stages.levels.ladder import Figures, Level, Scale, position

OF_THE_DEFAULT = {
    "loss": [0.1, 0.15, 0.2, 0.25, 0.3],
    "gain": [0.01, 0.02, 0.03, 0.05, 0.08],
    "share": [0.2, 0.3, 0.375, 0.45, 0.6],
    "shortfall": [0.005, 0.01, 0.02, 0.03, 0.05],
}
OF_THE_LADDER: list[tuple[Any, str, list[Any]]] = [
    (ladder, "TRAFFIC", [1 / 8, 1 / 4, 1 / 2]),
    (finding, "BROAD", [Scale.of_resolution(value) for value in (0.25, 0.5, 1)]),
    (finding, "MANY_GROUPS", [1.4, 4, 12]),
    (finding, "PIECES_PER_CLUSTER", [10, 50, 250]),
]

Run = tuple[list[Any], list[float]]
"""As much of the ladder as the rule looks at, and the score of each level."""


def run(graph: Labelled) -> Run:
    summary, scores, _ = scored_levels(graph)
    levels = []
    for level in summary["levels"]:
        sizes = (level[key] for key in ("clusters", "clustered", "largest", "inside"))
        figures = Figures._make([*sizes, level["inside"] - level["modularity"]])
        levels.append(Level._make([tuple(map(Scale.parse, level["scales"])), None, figures]))
    return levels, scores


def default_score(found: Run, thresholds: Thresholds = THRESHOLDS) -> float:
    return found[1][position(found[0], default_scale(found[0], thresholds)[0])]


def row(name: str, score: str, value: Any, values: Sequence[Any], columns: list[list[float]]) -> list[str]:
    """`columns` has, for each value, the score of each graph."""
    scores = pd.DataFrame(columns).T
    left_out = np.mean([own[scores.drop(graph).mean().idxmax()] for graph, own in scores.iterrows()])
    means = ", ".join(f"{each}: {mean:.3f}" for each, mean in zip(values, scores.mean(), strict=True))
    return [name, str(value), score, means, f"{left_out:.3f}"]


def main() -> None:
    if not FOLDERS:
        print("The labelled graphs are absent.")
        return
    logging.getLogger("structclust").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", StructclustWarning)
    graphs = [graph.shuffled(1) for graph in labelled_graphs()]
    runs, rows = list(map(run, graphs)), []
    for name, values in OF_THE_DEFAULT.items():
        rules = [THRESHOLDS._replace(**{name: value}) for value in values]
        columns = [[default_score(each, rule) for each in runs] for rule in rules]
        rows.append(row(name, "default", getattr(THRESHOLDS, name), values, columns))
    for module, name, values in OF_THE_LADDER:
        usual, found = getattr(module, name), []
        for value in values:
            with patch.object(module, name, value):
                found.append(runs if value == usual else list(map(run, graphs)))
        rows.append(row(name, "default", usual, values, [list(map(default_score, each)) for each in found]))
        rows.append(row(name, "best", usual, values, [[max(s) for _, s in each] for each in found]))
    print_table(["Constant", "Value", "Level", "Mean score at each value", "Chosen without the graph"], rows)


if __name__ == "__main__":
    main()
