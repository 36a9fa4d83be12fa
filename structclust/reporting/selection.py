"""One clustering of a result, and the few queries on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from structclust.errors import InputError
from structclust.io.relation import Relation
from structclust.reporting.wording import level, listed
from structclust.result import Result
from structclust.result.cuts import level_number

Row = dict[str, Any]

_TABLES_BY_EPSILON = ("vertices", "clusters", "memberships")
_FIGURES_BY_EPSILON = ("epsilon", "qs", "clusters", "clustered", "hubs", "outliers", "largest_clusters")


@dataclass(frozen=True)
class Selection:
    """A result at one ε, as if no other had been asked for."""

    result: Result
    summary: dict[str, Any]

    def has(self, name: str) -> bool:
        return name in self.result.table_names

    def where(self, name: str, **wanted: Sequence[Any]) -> Relation:
        """The rows of a table whose columns each hold one of the wanted values. Nothing is collected yet."""
        table = self.result.relation(name)
        if name in _TABLES_BY_EPSILON and isinstance(self.result.summary.get("epsilon"), list):
            others = [column for column in table.schema.names if column != "epsilon"]
            table = table.where_in("epsilon", [self.summary["epsilon"]]).select(*others)
        for column, values in wanted.items():
            table = table.where_in(column, values)
        return table

    def collect(self, name: str) -> pa.Table:
        return self.where(name).to_arrow()

    def rows(self, name: str, **wanted: Sequence[Any]) -> list[Row]:
        return self.where(name, **wanted).to_arrow().to_pylist()

    def first(self, name: str, order: str, falling: bool = False, **wanted: Sequence[Any]) -> Row | None:
        """Of the wanted rows, the first by `order`."""
        table = self.where(name, **wanted).sorted_by(order, falling=falling).limit(1)
        return next(iter(table.to_arrow().to_pylist()), None)

    def level_number(self, level: int | str | None) -> int | None:
        """Of the level that was asked for, or else of the result's own. None if it has no levels."""
        if self.has("levels"):
            return level_number(self.summary, level)
        if level is not None:
            raise InputError(f"This {self.summary['method']} result has no levels. Drop --level.")
        return None

    def members(self, level: int | None = None) -> Relation:
        """`id` and `cluster`, which may be null. At the result's own level, as `vertices` has it."""
        if level not in (None, self.summary.get("level")):
            return self.where("levels", level=[level]).select("id", "cluster")
        is_cover = self.summary["method"] == "overlap"
        return self.where("memberships" if is_cover else "vertices").select("id", "cluster")

    def clusters(self, level: int | None = None) -> Relation:
        """`cluster`, `size`, and the figures that the result has for the level."""
        if level in (None, self.summary.get("level")):
            return self.where("clusters")
        if self.has("tree"):
            return self.where("tree", level=[level]).select(*self.where("clusters").schema.names)
        return self.members(level).where_known("cluster").tally("cluster").select("cluster", size="count")


def selected(result: Result, eps: float | None) -> Selection:
    """The clustering at `eps`, or else the one with the highest Qs."""
    return max(selections(result, eps), key=lambda each: each.summary.get("qs") or 0)


def selections(result: Result, eps: float | None = None) -> list[Selection]:
    """Each clustering of the result, or only that at `eps`."""
    summary = result.summary
    if "clusters" not in result.table_names:
        raise InputError(
            f"This is a result of {summary['method']}, which has no clusters. Give that of a method."
        )
    summaries = [summary]
    if isinstance(summary.get("epsilon"), list):
        summaries = [
            {**summary, **{key: summary[key][i] for key in _FIGURES_BY_EPSILON}}
            for i in range(len(summary["epsilon"]))
        ]
    if eps is not None:
        held = {level(each["epsilon"]): each for each in summaries if each.get("epsilon")}
        if level(eps) not in held:
            cure = f"It has {listed(list(held))}." if held else "Drop --eps."
            raise InputError(f"This {summary['method']} result has no clustering at ε = {level(eps)}. {cure}")
        summaries = [held[level(eps)]]
    return [Selection(result, each) for each in summaries]
