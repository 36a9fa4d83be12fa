"""How near each method comes to known communities, beside igraph's methods."""

import random
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import igraph
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import f1_score

import structclust
from benchmarks.measuring import print_table
from structclust.api.evaluation import evaluate
from structclust.engines.tables import open_listing
from structclust.evaluation.truth import with_typed_labels
from structclust.io.readers.source import read_edges
from structclust.options.reading import Listing, ReadOptions

Methods = dict[str, Callable[..., Any]]

CLUSTER: Methods = {"cluster": structclust.cluster}
OURS: Methods = {
    "skeleton": structclust.skeleton,
    "shrink": structclust.shrink,
    "novel": structclust.novel,
    "shrink --refine": partial(structclust.shrink, refine=True),
}
THEIRS: Methods = {
    "CNM": lambda graph: graph.community_fastgreedy().as_clustering(),
    "Louvain": lambda graph: graph.community_multilevel(),
    "Leiden": lambda graph: graph.community_leiden("modularity", n_iterations=2),
    "Infomap": lambda graph: graph.community_infomap(trials=1),
    # What NMI gives for nothing.
    "Singletons": lambda graph: igraph.VertexClustering(graph, range(graph.vcount())),
}

LFR_SIZES = {"5000S": (10, 50), "5000B": (20, 100)}
MIXINGS = [step / 10 for step in range(1, 9)]

REAL = {
    "football": ("football.gml", "football.gml"),
    "polbooks": ("polbooks.gml", "polbooks.gml"),
    "email-Eu-core": ("email-Eu-core.txt", "email-Eu-core-department-labels.txt"),
}
AMAZON = ("amazon-1.90.ungraph.txt", "amazon-1.90.cmty.txt")
FILES = {name for names in (*REAL.values(), AMAZON) for name in names}


def lfr_curves(plot: Path) -> None:
    curves: dict[str, list[list[float]]] = {}
    for name, (least, most) in LFR_SIZES.items():
        shape: dict[str, Any] = {"vertices": 5000, "min_size": least, "max_size": most}
        graphs = (structclust.generate("lfr", shuffle=True, mixing=mixing, **shape) for mixing in MIXINGS)
        curves[name] = [_nmi_of_each(graph, graph) for graph in graphs]
    _plot(curves, plot)
    print_table(
        ["Graph", "Mixing", *OURS, *THEIRS],
        [
            [name, str(mixing), *_cells(scores)]
            for name, curve in curves.items()
            for mixing, scores in zip(MIXINGS, curve, strict=True)
        ],
    )


def partitions(folder: Path | None) -> None:
    """Only ours, since the accuracy benchmark has the others on these graphs."""
    rows, ours, theirs = [], CLUSTER | OURS, {"Singletons": THEIRS["Singletons"]}
    for kind in "ring", "stars-cliques":
        graph = structclust.generate(kind, shuffle=True)
        rows.append([kind, *_cells(_nmi_of_each(graph, graph, ours, theirs))])
    for name, (edges, truth) in REAL.items():
        if folder:
            rows.append([name, *_cells(_nmi_of_each(folder / edges, folder / truth, ours, theirs))])
    print_table(["Graph", *ours, *theirs], rows)


def roles() -> None:
    rows = []
    graph = structclust.generate("planted", shuffle=True)
    scans = {f"scan --eps {eps}": partial(structclust.scan, eps=eps) for eps in (0.3, 0.4)}
    for name, method in (CLUSTER | scans | OURS).items():
        result = method(graph, engine="embedded")
        found = result.vertices.sort_values("id")["role"].astype(str)
        scores = f1_score(graph.truth["role"].to_pylist(), found, labels=["hub", "outlier"], average=None)
        rows.append([f"`{name}`", *_cells([*scores, evaluate(result, graph)["nmi"]])])
    print_table(["Run", "Hubs, F1", "Outliers, F1", "NMI"], rows)


def covers(folder: Path | None) -> None:
    rows = []
    runs: Methods = {
        **CLUSTER,
        "overlap": structclust.overlap,
        "overlap --no-scan": partial(structclust.overlap, scan=False),
        "overlap --seeds SHRINK": lambda edges, **engine: structclust.overlap(
            edges, structclust.shrink(edges), **engine
        ),
        "skeleton --overlap": partial(structclust.skeleton, overlap=True),
        "shrink --overlap": partial(structclust.shrink, overlap=True),
        "shrink --refine --overlap": partial(structclust.shrink, refine=True, overlap=True),
    }
    groups = structclust.generate("group-random", shuffle=True, groups=75, group_probability=0.5)
    graphs: dict[str, tuple[Any, ...]] = {"group-random": (groups, groups)}
    if folder:
        graphs["Amazon"] = tuple(folder / name for name in AMAZON)
    for name, method in runs.items():
        cells = []
        for edges, truth in graphs.values():
            scores = evaluate(method(edges, engine="embedded"), truth, unclustered="ignore")
            cells += _cells([scores["overlapping_nmi"], scores["f1"]])
        rows.append([f"`{name}`", *cells])
    print_table(["Run", *(f"{name}, {score}" for name in graphs for score in ("NMI", "F1"))], rows)


def _nmi_of_each(edges: Any, truth: Any, ours: Methods = OURS, theirs: Methods = THEIRS) -> list[float]:
    """Ours place their hubs and outliers, as igraph's methods leave no vertex out."""
    results = [method(edges, assign=True, engine="embedded") for method in ours.values()]
    scores = [evaluate(each, truth)["nmi"] if each.summary["clusters"] else np.nan for each in results]
    ids = results[0].vertices["id"].to_numpy()
    ends = read_edges(edges, ReadOptions()).edges if isinstance(edges, Path) else edges.edges
    pairs = np.column_stack([pd.Index(ids).get_indexer(ends[end].to_numpy()) for end in ("src", "dst")])
    graph = igraph.Graph(len(ids), pairs.tolist()).simplify()
    labels = _labels(truth).loc[ids]
    for method in theirs.values():
        random.seed(0)
        scores.append(igraph.compare_communities(method(graph).membership, labels.tolist(), "nmi"))
    return scores


def _labels(truth: Any) -> pd.Series:
    table = (
        with_typed_labels(open_listing(truth, Listing(holds="truth"), None, None))
        if isinstance(truth, Path)
        else truth.truth
    )
    return pd.Series(pd.factorize(table["label"].to_pandas())[0], table["id"].to_numpy())


def _cells(scores: list[float]) -> list[str]:
    return ["none" if np.isnan(score) else f"{score:.3f}" for score in scores]


def _plot(curves: dict[str, list[list[float]]], path: Path) -> None:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    colours = ("#0072b2", "#e69f00", "#009e73", "#d55e00", *["#707070"] * len(THEIRS))
    for axes, (title, curve) in zip(
        figure.subplots(1, len(curves), sharey=True), curves.items(), strict=True
    ):
        for name, scores, colour, marker in zip(
            [*OURS, *THEIRS], np.transpose(curve), colours, [*"osD^xv+*", ""], strict=True
        ):
            line: dict[str, Any] = {"zorder": 3} if name in OURS else {"linestyle": "--", "linewidth": 1}
            axes.plot(MIXINGS, scores, label=name, color=colour, marker=marker, markersize=5, **line)
        axes.set(title=f"LFR {title}", xlabel="Mixing", ylim=(0, 1.03))
        axes.grid(alpha=0.25)
    figure.axes[0].set_ylabel("NMI")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90, metadata={"Software": None})
