"""Why a vertex has its role and its cluster, in plain words."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from structclust.reporting.explaining import places, reasons, ties
from structclust.reporting.explaining.meeting import meeting
from structclust.reporting.explaining.reasons import UNPLACED
from structclust.reporting.lookup import find_vertex, name, quoted
from structclust.reporting.selection import Row, Selection
from structclust.reporting.wording import count, level, level_name, listed
from structclust.stages.outcome.result_tables import DRAWABLE_EDGES

_REASONS = {
    "cluster": ties.by_levels,
    "skeleton": reasons.by_density,
    "scan": reasons.by_density,
    "shrink": reasons.by_merging,
    "novel": reasons.by_majority,
    "overlap": reasons.by_local_search,
}


def explanation(selection: Selection, vertices: list[Any]) -> str:
    """Of several vertices, first where they meet, and then each."""
    rows = list({row["id"]: row for row in (find_vertex(selection, each) for each in vertices)}.values())
    together = ["\n".join(meeting(selection, rows))] if len(rows) > 1 else []
    return "\n\n".join([*together, *(_of_vertex(selection, row) for row in rows)])


def _of_vertex(selection: Selection, row: Row) -> str:
    """A verdict, and under it a line for each of the questions that follow."""
    listings = selection.rows("memberships", id=[row["id"]]) if selection.has("memberships") else []
    memberships = sorted(listing["cluster"] for listing in listings)
    lines = [_verdict(selection, row, memberships)]
    if "side" in row:
        lines.append(f"Side: It is {quoted(row['given_id'])} on the side {quoted(row['side'])}.")
    if not row["degree"]:
        return "\n".join([*lines, "Why: It has no edges.", *places.before(selection, row)])
    lines.append(f"Why: {' '.join(_why(selection, row))}")
    if "confidence" in row and row["cluster"] is not None:
        lines.append(f"Confidence: {row['confidence']:.2f}, on a scale from 0 to 1.")
    lines.append(f"Touches: {_touches(selection, row)}")
    if "cluster" in row and set(memberships) - {row["cluster"]}:
        lines.append(f"Overlap: --overlap lists it in {_clusters(memberships)}.")
    if "attraction" in row:
        lines.append(f"Other ε: {reasons.thresholds(selection, row)}")
    return "\n".join([*lines, *places.at_each_level(selection, row), *places.before(selection, row)])


def _verdict(selection: Selection, row: Row, memberships: list[Any]) -> str:
    several = isinstance(selection.result.summary.get("epsilon"), list)
    subject = f"At ε = {level(selection.summary['epsilon'])}, vertex" if several else "Vertex"
    if "levels" in selection.summary:
        subject = f"At level {level_name(selection.summary['levels'][selection.summary['level']])}, vertex"
    opening = f"{subject} {name(row)} is {'an' if row['role'] == 'outlier' else 'a'} {row['role']}"
    if "cluster" not in row:
        return f"{opening} of {_clusters(memberships)}." if memberships else f"{opening}, in no cluster."
    if row["cluster"] is None:
        return f"{opening}, in no cluster."
    size = selection.rows("clusters", cluster=[row["cluster"]])[0]["size"]
    cluster = f"cluster {quoted(row['cluster'])}, which has {count(size, 'vertex', 'vertices')}"
    return f"{opening}, assigned to {cluster}." if row["role"] in UNPLACED else f"{opening} of {cluster}."


def _why(selection: Selection, row: Row) -> Iterator[str]:
    parameters, unplaced = selection.summary["parameters"], row["role"] in UNPLACED
    yield from _REASONS[selection.summary["method"]](selection, row)
    if parameters.get("refine"):
        outcome = "no real tie to any one" if unplaced else "a real tie to this one"
        yield f"Then --refine redrew the clusters, and found that it has {outcome}."
    relation = "are members of" if selection.has("levels") else "lie in"
    if row["role"] == "hub":
        yield f"It is a hub because its neighbours {relation} two or more clusters."
    elif unplaced:
        yield f"It is an outlier, not a hub, because its neighbours {relation} fewer than two clusters."
    if unplaced and parameters.get("assign") and not selection.has("levels"):
        yield _assignment(row)


def _assignment(row: Row) -> str:
    if row["cluster"] is None:
        return "--assign could not place it, as no path leads from it to a cluster."
    if not row["adjacent_clusters"]:
        return "--assign placed it afterwards, by way of neighbours that it had placed first."
    return "--assign placed it afterwards, in the adjacent cluster that suits it best."


def _touches(selection: Selection, row: Row) -> str:
    subject = f"It has {count(row['degree'], 'neighbour')}"
    assigned_later = selection.summary["parameters"].get("assign") and not selection.has("levels")
    note = " That is before --assign." if assigned_later else ""
    if selection.has("edges"):
        return f"{subject}: {_tally(selection, row)}.{note}"
    if row.get("adjacent_clusters"):
        return f"{subject}, and is next to {_clusters(row['adjacent_clusters'])}.{note}"
    if row.get("adjacent_clusters") is not None:
        return f"{subject}, and is next to no cluster.{note}"
    if "inside_edges" in row:
        inside = row["inside_edges"]
        return f"{subject}: {inside:,} in its cluster and {row['degree'] - inside:,} elsewhere."
    return (
        f"{subject}. With over {DRAWABLE_EDGES:,} edges, a result keeps the adjacent clusters "
        "only of hubs and outliers."
    )


def _tally(selection: Selection, row: Row) -> str:
    """How many of the neighbours lie in each cluster."""
    neighbours = set(ties.neighbours(selection, row))
    found = selection.rows("vertices" if "cluster" in row else "memberships", id=list(neighbours))
    placed = [each for each in found if each.get("role") not in UNPLACED]
    tally = sorted(Counter(each["cluster"] for each in placed).items(), key=lambda pair: (-pair[1], pair[0]))
    parts = [f"{number:,} in cluster {quoted(cluster)}" for cluster, number in tally]
    if len(parts) > 12:
        parts[10:] = [f"some in {len(parts) - 10:,} more clusters"]
    if loose := len(neighbours - {each["id"] for each in placed}):
        loosely = count(loose, "hub or outlier", "hubs or outliers")
        parts.append(loosely if selection.has("levels") else f"{loose:,} in no cluster")
    return listed(parts, most=13)


def _clusters(ids: list[Any]) -> str:
    return f"cluster{'s' * (len(ids) > 1)} {listed([quoted(id) for id in ids])}"
