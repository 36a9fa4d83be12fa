"""`cluster` places every vertex first, and then asks how firmly it sits. This says what it found."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from structclust.reporting.explaining.reasons import UNPLACED
from structclust.reporting.lookup import quoted
from structclust.reporting.selection import Row, Selection
from structclust.reporting.wording import count, percent

_CAUSES = {
    "single edge": "Its tie is loose, as it rests on one edge, where most in the cluster have several.",
    "small share": "Its tie is loose, as that is at most a fifth of the share that is usual in the cluster.",
    "contested": "Its tie is loose, as another cluster draws it at least half as much as its own.",
    "cut off": "That would be a firm tie, but it reaches the cluster's core only through loose vertices.",
    "firm": "That is a firm tie, and it prefers this cluster to any other.",
}


def by_levels(selection: Selection, row: Row) -> Iterator[str]:
    level = selection.summary["level"]
    home = selection.rows("levels", id=[row["id"]], level=[level])[0]["cluster"]
    if home is None:
        yield "This level leaves it alone: it joined no cluster."
        return
    around = _around(selection, row, level)
    inside = row.get("inside_edges") if row["cluster"] is not None else None
    inside = around[home] if inside is None and around else inside
    if inside is not None:
        weighed = selection.summary["weighted"] and row["cluster"] is not None and "inside_share" in row
        share = f", with {percent(row['inside_share'])} of its weight" if weighed else ""
        yield f"It has {inside:,} of its {count(row['degree'], 'edge')} in the cluster{share}."
    yield _cause(row)
    rivals = sorted((-number, cluster) for cluster, number in around.items() if cluster not in (home, None))
    if row.get("tie") == "contested" and rivals:
        yield f"Cluster {quoted(rivals[0][1])} has {-rivals[0][0]:,} of its edges."
    if row["role"] not in UNPLACED and row.get("tie", "firm") != "firm":
        yield "But the cluster has no firm core, so all in it count as members."
    if row["cluster"] is None:
        yield "So --no-assign left it out."


def _cause(row: Row) -> str:
    if row.get("tie") in _CAUSES:
        return _CAUSES[row["tie"]]
    if row["role"] not in UNPLACED:
        return "It is connected to the other members."
    return "Its tie is loose. This result is from a release that did not keep the cause; a new run does."


def _around(selection: Selection, row: Row, level: int) -> Counter[Any]:
    """The clusters of its neighbours, if the result has kept the edges."""
    if not selection.has("edges"):
        return Counter()
    homes = selection.rows("levels", id=neighbours(selection, row), level=[level])
    return Counter(each["cluster"] for each in homes)


def neighbours(selection: Selection, row: Row) -> list[Any]:
    sides = (("src", "dst"), ("dst", "src"))
    return list({edge[far] for near, far in sides for edge in selection.rows("edges", **{near: [row["id"]]})})
