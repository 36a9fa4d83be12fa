"""Another clustering from the levels of `cluster` or the merge tree of `shrink`."""

import re
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.feedback.spelling import did_you_mean
from structclust.io.relation import Relation
from structclust.result.contents import Tables


class Point(NamedTuple):
    """Where to cut: `level` for `cluster`, the others for `shrink`."""

    level: int | str | None = None
    round: int | None = None
    density: float | None = None


def cut(result: Tables, point: Point, cluster: Any = None) -> pa.Table:
    """`id` and `cluster` in the order of the ids, for all vertices or for the members of `cluster`."""
    method = result.summary["method"]
    if "levels" in result.table_names:
        if point.round is not None or point.density is not None:
            raise InputError("A result of cluster has levels, and no rounds or densities. Use --level.")
        if cluster is None:
            return _level(result, level_number(result.summary, point.level))
        return _inside(result, cluster, point.level)
    if "hierarchy" not in result.table_names:
        raise InputError(f"This {method} result has no hierarchy. Only those of cluster and shrink have one.")
    if point.level is not None:
        raise InputError("A result of shrink has no levels. Cut it with --round or --density.")
    return _of_merge_tree(result, point, cluster)


def level_number(summary: dict[str, Any], level: int | str | None) -> int:
    """Of a level given by number or name; by default, of the one that the run chose."""
    names, count = {"auto": summary["level"], **summary["level_names"]}, len(summary["levels"])
    word = "auto" if level is None else str(level)
    if word in names:
        return int(names[word])
    if re.fullmatch(r"[0-9]{1,9}", word) and int(word) < count:
        return int(word)
    raise InputError(
        f"There is no level {level!r}. This result has {', '.join(summary['level_names'])}, "
        f"and the numbers 0 to {count - 1}.{did_you_mean(word, names)}"
    )


def level_in_place(result: Tables, point: Point) -> Relation:
    """The rows of `cut`, in any order, and still on the engine."""
    if "levels" not in result.table_names or point != Point(point.level):
        raise InputError("Only a level of cluster can be cut on Spark. Leave out collect=False.")
    return _rows_of(result, level_number(result.summary, point.level))


def _rows_of(result: Tables, level: int) -> Relation:
    return result.relation("levels").where_in("level", [level]).select("id", "cluster")


def _level(result: Tables, level: int) -> pa.Table:
    return _rows_of(result, level).to_arrow().sort_by("id")


def _inside(result: Tables, cluster: Any, level: int | str | None) -> pa.Table:
    """Without a level, at the coarsest one in which the members are in two or more clusters, or else at 0."""
    members = _members(result.relation("vertices", ["id", "cluster"]).to_arrow(), cluster)[
        "id"
    ].combine_chunks()
    numbers = (
        range(result.summary["level"], -1, -1) if level is None else [level_number(result.summary, level)]
    )
    for number in numbers:
        table = _level(result, number)
        table = table.filter(pc.is_in(table["id"], members))
        if pc.count_distinct(table["cluster"]).as_py() > 1:
            break
    return table


def _members(vertices: pa.Table, cluster: Any) -> pa.Table:
    """The rows of the cluster with this id, or else of the cluster that holds the vertex with it."""
    for column in ("cluster", "id"):
        row = vertices[column].cast(pa.string()).index(str(cluster)).as_py()
        if row >= 0 and (found := vertices["cluster"][row]).is_valid:
            return vertices.filter(pc.equal(vertices["cluster"], found))
        if row >= 0:
            return vertices.slice(row, 1)
    raise InputError(f"There is no cluster or vertex {cluster!r}. The table clusters lists the clusters.")


def _of_merge_tree(result: Tables, point: Point, cluster: Any) -> pa.Table:
    # It needs kernels, which opening a result should not wait for.
    from structclust.stages.shrink.hierarchy import Hierarchy

    tree = Hierarchy(result.relation("vertices", ["id"]).to_arrow(), result.relation("hierarchy").to_arrow())
    if cluster is None:
        return tree.cut(point.round, point.density)
    if "changes" in result.table_names:
        # The tree knows a cluster only by its members, and a lasting id need not be one.
        members = _members(result.relation("vertices", ["id", "cluster", "role"]).to_arrow(), cluster)
        members = members.sort_by("id")
        cluster = members["id"][max(members["role"].index("member").as_py(), 0)].as_py()
    return tree.subcommunities(cluster, point.round, point.density)
