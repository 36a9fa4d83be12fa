"""`describe`: the tables, and the same in words."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from structclust.options.reporting import DescribeOptions
from structclust.reporting.attributes import Joined
from structclust.reporting.describing import ranking, words
from structclust.reporting.describing.traits import traits
from structclust.reporting.lookup import find_cluster
from structclust.reporting.sources import Sources
from structclust.result import Result
from structclust.stages.ids import joins
from structclust.stages.ids.joins import Table


class Description(Result):
    """What `describe` found. Printed, it is the command's text."""

    text = ""

    def __str__(self) -> str:
        return self.text

    __repr__ = __str__

    def _repr_html_(self) -> Any:
        return None

    @property
    def descriptions(self) -> Any:
        """A row for each cluster: its figures, its traits in words, and the `share` or `mean` of `by`."""
        return self._frame("descriptions")

    @property
    def traits(self) -> Any:
        """A row for each cluster and attribute, and one for each further value that marks the cluster out."""
        return self._frame("traits")


def described(sources: Sources, options: DescribeOptions) -> tuple[dict[str, Table], dict[str, Any], str]:
    """The tables, the figures for their summary, and the text."""
    engine, selection = sources.engine, sources.selection
    level = selection.level_number(options.level)
    members, clusters = selection.members(level), selection.clusters(level)
    chosen = None if options.cluster is None else find_cluster(selection, level, options.cluster)
    if chosen:
        members, clusters = (each.where_in("cluster", [chosen["cluster"]]) for each in (members, clusters))
    own = sources.attributes
    placed = engine.keep(sources.split(members if own else members.limit(0)))
    found = traits(own or Joined(engine, sources.ids, [], []), placed)
    sizes = joins.regroup(engine, sources.split(clusters), "cluster")
    sizes = engine.keep(
        engine.map(lambda table, least: table.filter(pc.field("size") >= least), sizes, options.min_size)
    )
    found = engine.keep(engine.map(_of_clusters, found, sizes))
    table, measure = engine.map(ranking.descriptions, sizes, found), None
    if own and options.by is not None:
        measure = ranking.measure_of(own, options.by)
        table = ranking.measured(own, placed, table, measure)
    table = engine.keep(table)

    counts, marked, tops = zip(*engine.each(_glance, table, options.top), strict=True)
    figures: dict[str, Any] = {"level": level, "clusters": sum(counts), "marked": sum(marked)}
    figures["attributes"] = {
        each.name: "number" if each.cuts else "category" for each in (own.attributes if own else ())
    }
    if chosen:
        rows = [row for table in engine.collect(found) for row in table.to_pylist()]
        text = words.one_cluster(selection, level, chosen, rows)
    else:
        leaders = ranking.leading(pa.concat_tables(tops), options.top).to_pylist()
        text = words.overview(selection, figures, leaders, measure)
    return {"descriptions": table, "traits": found}, figures, text


def _of_clusters(found: pa.Table, clusters: pa.Table) -> pa.Table:
    return found.filter(pc.is_in(found["cluster"], joins.flat(clusters["cluster"])))


def _glance(table: pa.Table, count: int) -> tuple[int, int, pa.Table]:
    return len(table), len(table) - table["description"].null_count, ranking.leading(table, count)
