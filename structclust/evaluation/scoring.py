"""Which scores a result gets."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.table_engine import TableEngine
from structclust.errors import InputError
from structclust.evaluation.comparison import Census, Comparison
from structclust.evaluation.cover_scores import cover_scores
from structclust.evaluation.options import ScoreOptions
from structclust.evaluation.structure_scores import conductance, modularity_and_coverage
from structclust.feedback.notices import log
from structclust.io.arrays import from_numpy, to_numpy
from structclust.kernels.outcome.partition_scores import partition_scores
from structclust.result import Result
from structclust.stages.ids.joins import Table


@dataclass(frozen=True)
class Clustering:
    """A result on an engine, narrowed to one ε if it has several."""

    engine: TableEngine
    result: Result
    position: int | None

    @classmethod
    def of(cls, engine: TableEngine, result: Result, eps: float | None) -> "Clustering":
        if "clusters" not in result.table_names:
            raise InputError(
                f"{result.summary['method']} makes no clusters. Evaluate the result of a method."
            )
        stated = result.summary.get("epsilon")
        epsilons = stated if isinstance(stated, list) else [] if stated is None else [stated]
        if eps is None and len(epsilons) < 2:
            return cls(engine, result, None)
        if eps is None or round(eps, 9) not in epsilons:
            cure = f"Give --eps one of {', '.join(map(str, epsilons))}" if epsilons else "Drop --eps"
            raise InputError(f"This result has {'several ε' if eps is None else f'no ε of {eps}'}. {cure}.")
        return cls(engine, result, epsilons.index(round(eps, 9)) if isinstance(stated, list) else None)

    @property
    def is_partition(self) -> bool:
        return bool(self.result.summary["method"] != "overlap")

    @cached_property
    def vertices(self) -> Table:
        columns = ["id", "cluster", "degree"] if self.is_partition else ["id"]
        return self.engine.keep(self._split("vertices", columns, None))

    def figure(self, name: str) -> Any:
        value = self.result.summary[name]
        return value if self.position is None else value[self.position]

    def table(self, name: str, *columns: str) -> Table:
        return self._split(name, list(columns), self.vertices.shards)

    def _split(self, name: str, columns: list[str], shards: int | None) -> Table:
        if self.position is None:
            return self.engine.split(self.result.relation(name, columns).native, shards)
        tables = self.engine.split(self.result.relation(name, [*columns, "epsilon"]).native, shards)
        return self.engine.map(_at_epsilon, tables, self.figure("epsilon"))


def scores_alone(clustering: Clustering) -> dict[str, Any]:
    engine, summary = clustering.engine, clustering.result.summary
    clusters = engine.keep(clustering.table("clusters", "internal_edges", "boundary_edges", "conductance"))
    scores = {"conductance": conductance(engine, clusters)}
    if not clustering.is_partition:
        return scores
    shares = modularity_and_coverage(engine, clustering.vertices, clusters, summary["edges"])
    qs = {"qs": clustering.figure("qs")} if "qs" in summary else {}
    return {"modularity": shares["modularity"], **qs, **shares, **scores}


def scores_against(clustering: Clustering, truth: Table, options: ScoreOptions) -> dict[str, Any]:
    result = clustering.result
    comparison, named = _comparison(clustering, truth, options.unclustered)
    census, has_memberships = comparison.census, "memberships" in result.table_names
    _check(census)
    partitions = clustering.is_partition and not census.further_labels
    covers = options.overlapping or has_memberships or census.further_labels > 0

    def scored(found: Table, members: Table, count: int) -> list[dict[str, Any]]:
        first = (
            map(partition_scores, comparison.histograms(named(found), count)) if partitions else [{}] * count
        )
        second = (
            map(cover_scores, comparison.contingencies(named(members), count)) if covers else [{}] * count
        )
        return [{**one, **other} for one, other in zip(first, second, strict=True)]

    members = clustering.table("memberships", "id", "cluster") if has_memberships else clustering.vertices
    scores = scored(clustering.vertices, members, 1)[0]
    scores |= {key: getattr(census, key) for key in ("compared", "only_in_result", "only_in_truth")}
    if "levels" in result.table_names:
        levels, table = result.summary["levels"], clustering.table("levels", "id", "level", "cluster")
        table = clustering.engine.keep(table)
        scores["level"] = result.summary["level"]
        scores["levels"] = [
            {key: level[key] for key in ("level", "names", "clusters")} | each
            for level, each in zip(levels, scored(table, table, len(levels)), strict=True)
        ]
    return scores


def _comparison(clustering: Clustering, truth: Table, unclustered: str) -> tuple[Comparison, Any]:
    """And the function that gives the result's tables the ids that the truth uses."""
    engine, vertices = clustering.engine, clustering.vertices
    truth = engine.keep(truth)
    comparison = Comparison(engine, vertices, truth, unclustered)
    if comparison.census.compared or not clustering.result.summary.get("two_mode"):
        return comparison, lambda table: table

    def as_given(tables: Table) -> Table:
        return engine.map(_without_sides, tables)

    return Comparison(engine, as_given(vertices), truth, unclustered), as_given


def _without_sides(table: pa.Table) -> pa.Table:
    return table.set_column(
        0, "id", pc.replace_substring_regex(table["id"], "^[^:]*:", "", max_replacements=1)
    )


def _at_epsilon(table: pa.Table, epsilon: float) -> pa.Table:
    return table.filter(from_numpy(to_numpy(table["epsilon"]) == epsilon)).drop_columns("epsilon")


def _check(census: Census) -> None:
    if not census.compared:
        raise InputError("The truth has none of the result's ids. Check the file, or give --id or --layout.")
    if census.repeated:
        raise InputError(
            f"{census.repeated:,} ids of the truth are on both sides of this two-mode graph. "
            "Write each as side:id, like the result's column `id`."
        )
    if not census.labelled:
        raise InputError("The truth puts none of the result's vertices in a community. Check it, or omit it.")
    if census.only_in_result or census.only_in_truth:
        log.warning(
            f"Only the {census.compared:,} vertices on both sides are compared. The result has "
            f"{census.only_in_result:,} more, and the truth {census.only_in_truth:,}."
        )
