"""Whether the constants behind the default level of `cluster` hold for a graph that had no say in them."""

import logging
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
import pyarrow.compute as pc

import structclust
from benchmarks.labelled import FOLDER, Labelled, labelled_graphs
from benchmarks.measuring import print_table
from benchmarks.refinement import SEEDS
from structclust.stages.levels import choice
from structclust.stages.levels.ladder import BROAD, MIDDLE, SCALES, Ladder, Level, position

CANDIDATES: dict[str, list[Any]] = {
    "LEAST_GAIN": [0.01, 0.02, 0.03, 0.05, 0.08],
    "MOST": [0.4, 0.45, 0.5, 0.55, 0.6],
    "LASTING": [0.75, 0.8, 0.85, 0.9, 0.95],
    "COARSE": [MIDDLE[-1], choice.COARSE, BROAD[0]],
}


def scored_levels(graph: Labelled) -> tuple[Ladder, list[float]]:
    """As much of the ladder as the rule looks at, and the score of each level."""
    result, nothing = structclust.cluster(graph.edges, engine="embedded"), np.empty(0, np.int32)
    levels, ladder, scores = result.to_arrow("levels"), [], []
    for level in result.summary["levels"]:
        scales = tuple(scale for scale in SCALES if str(scale) in level["scales"])
        ladder.append(Level(scales, nothing, nothing, level["inside"], level["modularity"]))
        scores.append(graph.score(graph.labels(levels.filter(pc.field("level") == level["level"]))))
    return ladder, scores


def default_score(runs: list[tuple[Ladder, list[float]]], constant: str, value: Any) -> float:
    with patch.object(choice, constant, value):
        return float(
            np.mean([scores[position(ladder, choice.default_scale(ladder)[0])] for ladder, scores in runs])
        )


def main() -> None:
    if not FOLDER.is_dir():
        print("The labelled graphs are absent.")
        return
    logging.getLogger("structclust").setLevel(logging.ERROR)
    graphs = [[scored_levels(graph.shuffled(seed)) for seed in SEEDS] for graph in labelled_graphs()]
    rows = []
    for constant, values in CANDIDATES.items():
        scores = pd.DataFrame([[default_score(runs, constant, value) for value in values] for runs in graphs])
        left_out = np.mean([row[scores.drop(graph).mean().idxmax()] for graph, row in scores.iterrows()])
        means = ", ".join(f"{value}: {mean:.3f}" for value, mean in zip(values, scores.mean(), strict=True))
        rows.append([constant, str(getattr(choice, constant)), means, f"{left_out:.3f}"])
    print_table(["Constant", "Value", "Mean score at each value", "Chosen without the graph"], rows)


if __name__ == "__main__":
    main()
