"""Where several vertices first share a cluster."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from structclust.reporting.lookup import name, quoted
from structclust.reporting.selection import Row, Selection
from structclust.reporting.wording import count, level_name, listed

MOST_PAIRED = 5
"""Of up to so many vertices, every pair is told of too."""

Homes = dict[int | None, dict[Any, set[Any]]]
"""For each level, the clusters of each vertex."""


def meeting(selection: Selection, rows: list[Row]) -> Iterator[str]:
    ids, homes = [row["id"] for row in rows], Homes()
    table = selection.where("levels") if selection.has("levels") else selection.members()
    for each in table.where_in("id", ids).where_known("cluster").to_arrow().to_pylist():
        homes.setdefault(each.get("level"), {}).setdefault(each["id"], set()).add(each["cluster"])
    yield f"Together: {_verdict(selection, homes, rows)}"
    for pair in combinations(rows if 2 < len(rows) <= MOST_PAIRED else [], 2):
        yield f"  {_verdict(selection, homes, list(pair))}"


def _verdict(selection: Selection, homes: Homes, rows: list[Row]) -> str:
    subject = listed([name(row) for row in rows])
    for level in sorted(homes, key=lambda level: level or 0):
        if shared := set.intersection(*(homes[level].get(row["id"], set()) for row in rows)):
            cluster = min(shared)
            size = selection.clusters(level).where_in("cluster", [cluster]).to_arrow()["size"][0].as_py()
            where = f"cluster {quoted(cluster)}, of {count(size, 'vertex', 'vertices')}"
            if level is None:
                return f"{subject} share {where}."
            first = level_name(selection.summary["levels"][level])
            return f"{subject} first share a cluster at level {first}: {where}."
    return f"{subject} share no cluster{' at any level' if selection.has('levels') else ''}."
