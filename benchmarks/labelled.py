"""The public graphs with published labels, and how a clustering of one is scored."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import igraph
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

import structclust
from benchmarks.graphs import PUBLIC
from structclust.kernels.outcome.partition_scores import Histograms, partition_scores

FOLDERS = [folder for name in ("labelled", "labelled-more") if (folder := PUBLIC.parent / name).is_dir()]

LARGE = 130_000
"""A graph with more edges counts as large."""

Labels = NDArray[np.int64]


class Labelled(NamedTuple):
    """A graph on the vertices 0 to `vertices` − 1, with a row of `truth` for each membership."""

    name: str
    kind: str
    vertices: int
    edges: pd.DataFrame
    truth: pd.DataFrame

    def shuffled(self, seed: int) -> "Labelled":
        ids = np.random.default_rng(seed).permutation(self.vertices)
        edges = self.edges.assign(src=ids[self.edges["src"]], dst=ids[self.edges["dst"]])
        return self._replace(edges=edges, truth=self.truth.assign(id=ids[self.truth["id"]]))

    def as_igraph(self) -> tuple[igraph.Graph, list[float] | None]:
        """With weights of mean 1, so that a resolution of the constant Potts model is a density."""
        weights = (
            (self.edges["weight"] / self.edges["weight"].mean()).tolist() if "weight" in self.edges else None
        )
        return igraph.Graph(self.vertices, self.edges[["src", "dst"]].to_numpy().tolist()), weights

    def labels(self, table: pa.Table) -> Labels:
        """From `id` and `cluster`. A vertex without a cluster is one of its own."""
        placed, labels = table.select(["id", "cluster"]).drop_null(), self.vertices + np.arange(self.vertices)
        labels[placed["id"].to_numpy()] = placed["cluster"].to_numpy()
        return labels

    def score(self, found: Any) -> float:
        """AMI for classes. For groups, the mean over the true groups of the F1 with the best match."""
        labels = np.asarray(found)
        pairs = self.truth.assign(found=labels[self.truth["id"]])
        if self.kind == "classes":
            # The same figure as scikit-learn's, which takes minutes on thousands of clusters.
            sizes = (
                Counter(pairs.value_counts(by).tolist()) for by in (["label", "found"], "found", "label")
            )
            return partition_scores(Histograms(*sizes))["ami"] or 0.0
        shared = pairs.groupby(["label", "found"]).size().reset_index(name="shared")
        both = shared["label"].map(pairs["label"].value_counts()) + np.bincount(labels)[shared["found"]]
        return float((2 * shared["shared"] / both).groupby(shared["label"]).max().mean())


def scored_levels(graph: Labelled, **options: Any) -> tuple[Any, list[float], list[Labels]]:
    """The summary of `cluster`, and the score and the labels of each level."""
    result = structclust.cluster(graph.edges, engine="embedded", **options)
    table = result.to_arrow("levels")
    levels = [
        graph.labels(table.filter(pc.field("level") == each["level"])) for each in result.summary["levels"]
    ]
    return result.summary, list(map(graph.score, levels)), levels


def labelled_graphs(folders: Sequence[Path] = FOLDERS) -> Iterator[Labelled]:
    for folder in folders:
        for name, kind in pd.read_csv(folder / "SOURCES.tsv", sep="\t")[["name", "kind"]].to_numpy():
            yield _read(folder, name, kind)


def _read(folder: Path, name: str, kind: str) -> Labelled:
    edges, truth = (pd.read_csv(folder / f"{name}.{part}.tsv.gz", sep="\t") for part in ("edges", "truth"))
    ids = pd.Index(pd.concat([edges["src"], edges["dst"]]).unique())
    edges = edges.assign(src=ids.get_indexer(edges["src"]), dst=ids.get_indexer(edges["dst"]))
    truth = truth.assign(id=ids.get_indexer(truth["id"]))
    return Labelled(name, kind, len(ids), edges, truth[truth["id"] >= 0])
