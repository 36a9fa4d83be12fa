"""`cluster` beside igraph's Leiden and Infomap, on public labelled graphs and on generated ones."""

import logging
import random
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from sklearn.metrics import f1_score, normalized_mutual_info_score

import structclust
from benchmarks.labelled import FOLDER, Labelled, labelled_graphs
from benchmarks.measuring import print_table, print_targets
from benchmarks.refinement import LFR_SIZES, SEEDS, clustered, generated

Target = tuple[str, float, str, float]

RESOLUTIONS = {
    "modularity": (0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 20, 50),
    "CPM": (0.0001, 0.001, 0.003, 0.01, 0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7),
}


def main() -> None:
    logging.getLogger("structclust").setLevel(logging.ERROR)
    print_targets([*real(), *lfr(), *roles()])


def real() -> list[Target]:
    if not FOLDER.is_dir():
        print("The labelled graphs are absent, so only generated ones are measured.\n")
        return []
    scores = pd.DataFrame({(graph.name, graph.kind): _mean_scores(graph) for graph in labelled_graphs()}).T
    kinds, means = scores.groupby(level=1).mean(), scores.mean()
    lines = [
        *((name, *row) for (name, _), row in scores.iterrows()),
        *((f"**{kind}**", *row) for kind, row in kinds.iterrows()),
    ]
    _print(["Graph", *scores.columns], [*lines, ("**all**", *means)])
    return [
        (
            "Default less the better of Leiden and Infomap",
            means["cluster"] - max(means["Leiden"], means["Infomap"]),
            "≥",
            0.02,
        ),
        ("Default less Leiden, on classes", kinds["cluster"]["classes"] - kinds["Leiden"]["classes"], "≥", 0),
        ("Best level less tuned Leiden", means["Its best level"] - means["Leiden, tuned"], "≥", -0.005),
    ]


def _mean_scores(graph: Labelled) -> dict[str, float]:
    """The best level and the best resolution are those with the best mean."""
    ours, theirs = [], []
    for seed in SEEDS:
        ours.append(_our_scores(shuffled := graph.shuffled(seed)))
        random.seed(seed)
        theirs.append(_their_scores(shuffled))
    own, other = pd.DataFrame(ours).mean(), pd.DataFrame(theirs).mean()
    return {
        "cluster": own["default"],
        "Leiden": other["modularity 1"],
        "Infomap": other["Infomap"],
        "shrink --refine": own["refined"],
        "Its best level": own.drop(["default", "refined"]).max(),
        "Leiden, tuned": other.drop("Infomap").max(),
    }


def _our_scores(graph: Labelled) -> dict[str, float]:
    result = structclust.cluster(graph.edges, engine="embedded")
    refined = structclust.shrink(graph.edges, engine="embedded", refine=True, assign=True)
    levels, scores = result.to_arrow("levels"), dict[str, float]()
    for level in result.summary["levels"]:
        score = graph.score(graph.labels(levels.filter(pc.field("level") == level["level"])))
        scores |= dict.fromkeys(level["scales"], score)
    for name, each in ("default", result), ("refined", refined):
        scores[name] = graph.score(graph.labels(each.to_arrow("vertices")))
    return scores


def _their_scores(graph: Labelled) -> dict[str, float]:
    reference, weights = graph.as_igraph()
    found = {
        f"{objective} {value}": reference.community_leiden(objective, weights, value, n_iterations=2)
        for objective, values in RESOLUTIONS.items()
        for value in values
    }
    found["Infomap"] = reference.community_infomap(weights, trials=1)
    return {name: graph.score(clustering.membership) for name, clustering in found.items()}


def lfr() -> list[Target]:
    rows: list[tuple] = [
        (
            f"{name}, mixing {mixing}",
            *np.mean([_lfr_scores(seed, least, most, mixing) for seed in SEEDS], axis=0),
        )
        for name, (least, most) in LFR_SIZES.items()
        for mixing in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
    ]
    _print(["LFR", "cluster", "Infomap"], rows)
    return [
        ("NMI less Infomap's on LFR, at worst", min(ours - theirs for _, ours, theirs in rows), "≥", -0.005)
    ]


def _lfr_scores(seed: int, least: int, most: int, mixing: float) -> list[float]:
    graph = generated("lfr", seed, min_size=least, max_size=most, mixing=mixing)
    clusters = clustered(structclust.cluster, graph)["cluster"]
    random.seed(seed)
    ours = np.where(clusters.isna(), clusters.index, clusters.fillna(0)).astype(np.int64)
    theirs = graph.as_igraph().community_infomap(trials=1).membership
    return [normalized_mutual_info_score(graph.truth["label"], labels) for labels in (ours, theirs)]


def roles() -> list[Target]:
    rows: list[tuple] = [
        (str(mixing), *np.mean([_role_scores(seed, mixing) for seed in SEEDS], axis=0))
        for mixing in (0.1, 0.3, 0.5)
    ]
    _print(["Planted, mixing", "Hub F1", "Outlier F1", "Hub F1, refined", "Outlier F1, refined"], rows)
    least = min(round(row[column] - row[column + 2], 3) for row in rows for column in (1, 2))
    return [("F1 of a role less that of shrink --refine, at worst", least, "≥", 0)]


def _role_scores(seed: int, mixing: float) -> list[float]:
    graph = generated("planted", seed, mixing=mixing)
    found = clustered(structclust.cluster, graph), clustered(structclust.shrink, graph, refine=True)
    return [
        score
        for each in found
        for score in f1_score(
            graph.truth["role"], each["role"].astype(str), labels=["hub", "outlier"], average=None
        )
    ]


def _print(header: list[str], rows: Iterable[tuple]) -> None:
    print_table(header, [[name, *(f"{score:.3f}" for score in scores)] for name, *scores in rows])


if __name__ == "__main__":
    main()
