"""Which scores a result gets."""

from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.evaluation.arrow_comparison import ArrowComparison
from structclust.evaluation.comparison import Census, Comparison
from structclust.evaluation.cover_scores import cover_scores
from structclust.evaluation.partition_scores import partition_scores
from structclust.evaluation.structure_scores import conductance, modularity_and_coverage
from structclust.feedback.progress import log
from structclust.result import Result


@dataclass(frozen=True)
class Clustering:
    """A result, narrowed to one ε if it has several."""

    result: Result
    position: int | None

    @classmethod
    def of(cls, result: Result, eps: float | None) -> "Clustering":
        if "clusters" not in result.table_names:
            raise InputError(
                f"{result.summary['method']} makes no clusters. Evaluate the result of a method."
            )
        stated = result.summary.get("epsilon")
        epsilons = stated if isinstance(stated, list) else [] if stated is None else [stated]
        if eps is None and len(epsilons) < 2:
            return cls(result, None)
        if eps is None or round(eps, 9) not in epsilons:
            cure = f"Give --eps one of {', '.join(map(str, epsilons))}" if epsilons else "Drop --eps"
            raise InputError(f"This result has {'several ε' if eps is None else f'no ε of {eps}'}. {cure}.")
        return cls(result, epsilons.index(round(eps, 9)) if isinstance(stated, list) else None)

    @property
    def is_partition(self) -> bool:
        return self.result.summary["method"] != "overlap"

    def figure(self, name: str) -> Any:
        value = self.result.summary[name]
        return value if self.position is None else value[self.position]

    def table(self, name: str, *columns: str) -> Any:
        if self.position is None:
            return self.result.table(name, list(columns))
        table, epsilon = self.result.table(name, [*columns, "epsilon"]), self.figure("epsilon")
        column = table["epsilon"] if self.result.spark else pc.field("epsilon")
        return table.filter(column == epsilon).select(list(columns))


def scores_alone(clustering: Clustering) -> dict[str, Any]:
    scores = {"conductance": conductance(clustering.table("clusters", "conductance"))}
    if not clustering.is_partition:
        return scores
    vertices = clustering.table("vertices", "cluster", "degree")
    clusters = clustering.table("clusters", "internal_edges", "boundary_edges")
    shares = modularity_and_coverage(vertices, clusters, clustering.result.summary["edges"])
    return {"modularity": shares["modularity"], "qs": clustering.figure("qs"), **shares, **scores}


def scores_against(
    clustering: Clustering, truth: Any, unclustered: str, overlapping: bool, budget: int | None
) -> dict[str, Any]:
    has_memberships = "memberships" in clustering.result.table_names
    scores: dict[str, Any] = {}
    comparison = _comparison(clustering, truth, unclustered, budget)
    census = comparison.census
    _check(census)
    if clustering.is_partition and not census.truth_overlaps:
        scores |= partition_scores(comparison.histograms(clustering.table("vertices", "id", "cluster")))
    if overlapping or has_memberships or census.truth_overlaps:
        found = clustering.table("memberships" if has_memberships else "vertices", "id", "cluster")
        scores |= cover_scores(comparison.contingency(found))
    counts = {key: getattr(census, key) for key in ("compared", "only_in_result", "only_in_truth")}
    return scores | counts


def _comparison(clustering: Clustering, truth: Any, unclustered: str, budget: int | None) -> Comparison:
    vertices, spark = clustering.table("vertices", "id"), clustering.result.spark
    if spark is None:
        if not isinstance(truth, pa.Table):
            raise InputError("The truth is on Spark and the result is not. Load it with load(path, spark).")
        return ArrowComparison(vertices, truth, unclustered)
    from structclust.evaluation.spark_comparison import SparkComparison
    from structclust.evaluation.truth.frames import to_spark

    assert budget is not None
    frame = to_spark(spark, truth) if isinstance(truth, pa.Table) else truth
    return SparkComparison(vertices, frame, unclustered, budget)


def _check(census: Census) -> None:
    if not census.compared:
        raise InputError("The truth has none of the result's ids. Check the file, or give --id or --layout.")
    if not census.labelled:
        raise InputError("The truth puts none of the result's vertices in a community. Check it, or omit it.")
    if census.only_in_result or census.only_in_truth:
        log.warning(
            f"Only the {census.compared:,} vertices on both sides are compared. The result has "
            f"{census.only_in_result:,} more, and the truth {census.only_in_truth:,}."
        )
