"""`cluster` beside igraph's Leiden and Infomap, on public labelled graphs and on generated ones."""

import argparse
import logging
import random
import statistics
import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd
from sklearn.metrics import f1_score, normalized_mutual_info_score

import structclust
from benchmarks.labelled import FOLDERS, LARGE, Labelled, labelled_graphs, scored_levels
from benchmarks.measuring import print_table, print_targets
from benchmarks.refinement import LFR_SIZES, SEEDS, clustered, generated

Target = tuple[str, float, str, float]

RESOLUTIONS = {
    "modularity": (0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 20, 50),
    "CPM": (0.0001, 0.001, 0.003, 0.01, 0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7),
}


DRAWS = {"classes": 1, "groups": 5}
"""Of examples, for each seed. There are few graphs of groups, and five groups are a noisy sample."""

PEERS = ["leiden", "infomap", "tuned", "leiden_modularity"]
RELEASED = ["default_at_47d8418", "best_at_47d8418"]


def main(with_peers: bool = False) -> None:
    logging.getLogger("structclust").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", structclust.StructclustWarning)
    print_targets([*real(with_peers), *lfr(), *roles()])


def real(with_peers: bool) -> list[Target]:
    if not FOLDERS:
        print("The labelled graphs are absent, so only generated ones are measured.\n")
        return []
    graphs = list(labelled_graphs())
    scores = pd.DataFrame({graph.name: _our_scores(graph) for graph in graphs}).T
    recorded = pd.read_csv(FOLDERS[-1] / "SCORES.tsv", sep="\t", index_col="name")
    peers = pd.DataFrame({graph.name: _their_scores(graph) for graph in graphs}).T if with_peers else recorded
    scores = scores.join(peers[PEERS]).join(recorded[RELEASED])
    sizes = ["large" if len(graph.edges) > LARGE else "small" for graph in graphs]
    kinds = scores.groupby(
        [f"{graph.kind}, {size}" for graph, size in zip(graphs, sizes, strict=True)]
    ).mean()
    means, columns = scores.mean(), ["default", "leiden", "infomap", "examples", "best", "tuned", *RELEASED]
    lines = pd.concat([scores, kinds, means.to_frame("all").T])[columns]
    _print(["Graph", *columns], lines.itertuples())
    ahead, missed = (
        (scores["modularity"] - scores["leiden_modularity"]).dropna(),
        scores["best"] - scores["examples"],
    )
    change = kinds[["default", "best"]].to_numpy() - kinds[RELEASED].to_numpy()
    return [
        ("Default, on large graphs of classes", kinds["default"]["classes, large"], "≥", 0.43),
        ("Best level, on those", kinds["best"]["classes, large"], "≥", 0.52),
        ("Default, on all", means["default"], "≥", 0.535),
        ("Best level less tuned Leiden", means["best"] - means["tuned"], "≥", -0.01),
        ("A kind of graph less 47d8418, at worst", change.min(), "≥", -0.01),
        ("Modularity at --resolution 1 less Leiden's", ahead.mean(), "≥", 0),
        ("The same, at worst", ahead.min(), "≥", -0.01),
        *(
            (f"Best level less that of --examples, {kind}", each.mean(), "≤", 0.015)
            for kind, each in missed.groupby([graph.kind for graph in graphs])
        ),
    ]


def _our_scores(graph: Labelled) -> dict[str, float]:
    """The best level is that of the scale with the best mean."""
    rows = []
    for seed in SEEDS:
        summary, scores, _ = scored_levels(shuffled := graph.shuffled(seed))
        draws = [_examples(shuffled, DRAWS[graph.kind] * seed + draw) for draw in range(DRAWS[graph.kind])]
        guided = [structclust.cluster(shuffled.edges, examples=each).summary["level"] for each in draws]
        row = {scale: scores[level["level"]] for level in summary["levels"] for scale in level["scales"]}
        row |= {
            "default": scores[summary["level"]],
            "examples": statistics.fmean(scores[level] for level in guided),
        }
        if "weight" not in graph.edges:
            row["modularity"] = structclust.cluster(shuffled.edges, resolution=1).summary["modularity"]
        rows.append(row)
    means = pd.DataFrame(rows).mean()
    own = means.filter(["default", "examples", "modularity"])
    return {**own, "best": means.drop(own.index).max()}


def _examples(graph: Labelled, seed: int) -> pd.DataFrame:
    """100 labelled vertices, or five whole groups."""
    if graph.kind == "classes":
        return graph.truth.sample(min(100, len(graph.truth)), random_state=seed)
    return graph.truth[
        graph.truth["label"].isin(graph.truth["label"].drop_duplicates().sample(5, random_state=seed))
    ]


def _their_scores(graph: Labelled) -> dict[str, float]:
    rows = []
    for seed in SEEDS:
        random.seed(seed)
        reference, weights = (shuffled := graph.shuffled(seed)).as_igraph()
        found = {
            f"{objective} {value}": reference.community_leiden(objective, weights, value, n_iterations=2)
            for objective, values in RESOLUTIONS.items()
            for value in values
        }
        row = {name: shuffled.score(clustering.membership) for name, clustering in found.items()}
        row["infomap"] = shuffled.score(reference.community_infomap(weights, trials=1).membership)
        rows.append(row | {"leiden_modularity": reference.modularity(found["modularity 1"], weights)})
    means = pd.DataFrame(rows).mean()
    tuned = means.drop(["infomap", "leiden_modularity"]).max()
    return {**means.filter(["infomap", "leiden_modularity"]), "leiden": means["modularity 1"], "tuned": tuned}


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
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy")
    parser.add_argument(
        "--peers", action="store_true", help="run Leiden and Infomap, in place of their recorded scores"
    )
    main(parser.parse_args().peers)
