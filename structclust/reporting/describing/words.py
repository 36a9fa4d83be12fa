"""Clusters as `describe` prints them."""

from collections.abc import Iterator
from typing import Any

from structclust.reporting.describing.ranking import Measure
from structclust.reporting.lookup import names_of, quoted
from structclust.reporting.selection import Row, Selection
from structclust.reporting.wording import count, figure, level_name, listed, percent, shortened

MOST_TRAITS, MOST_LISTED = 12, 5


def overview(
    selection: Selection, figures: dict[str, Any], leaders: list[Row], measure: Measure | None
) -> str:
    heading = count(figures["clusters"], "cluster") + _at_level(selection, figures["level"])
    if figures["attributes"]:
        heading += f", {figures['marked']:,} of them marked out by an attribute"
    if not leaders:
        return f"{heading}."
    columns = {"Cluster": [shortened(row["cluster"], 40) for row in leaders]}
    columns["Size"] = [f"{row['size']:,}" for row in leaders]
    if measure:
        told = (percent(row["share"]) if "share" in row else figure(row["mean"]) for row in leaders)
        columns[f"By {shortened(measure.name, 30)}"] = list(told)
    if figures["attributes"]:
        columns["Marked by"] = [row["description"] or "-" for row in leaders]
    elif "conductance" in leaders[0]:
        columns["Conductance"] = [f"{row['conductance']:.3f}" for row in leaders]
    order = "highest" if measure else "largest"
    return "\n".join([f"{heading}. The {order}:", *_aligned(columns)])


def one_cluster(selection: Selection, level: int | None, row: Row, traits: list[Row]) -> str:
    size = count(row["size"], "vertex", "vertices")
    lines = [f"Cluster {quoted(row['cluster'])}{_at_level(selection, level)} has {size}."]
    if "internal_edges" in row:
        lines.append(f"Edges: {row['internal_edges']:,} inside, and {row['boundary_edges']:,} that leave it.")
    for title, marked in (("Marked by:", True), ("Not marked by:", False)):
        chosen = [trait for trait in traits if trait["marked"] == marked]
        lines += [title, *map(_trait, chosen[:MOST_TRAITS])] if chosen else []
        lines += [f"  and {len(chosen) - MOST_TRAITS:,} more"] if len(chosen) > MOST_TRAITS else []
    if level is not None and selection.has("tree"):
        lines += _relatives(selection, level, row["cluster"])
    else:
        some = (
            selection.members(level).where_in("cluster", [row["cluster"]]).sorted_by("id").limit(MOST_LISTED)
        )
        lines.append(f"Among its members: {listed(names_of(selection, some.to_arrow()['id'].to_pylist()))}.")
    return "\n".join(map(_printable, lines))


def _trait(trait: Row) -> str:
    told = f"  {shortened(trait['attribute'], 40)}"
    if trait["marked"] or trait["mean"] is None:
        told += f" {shortened(trait['value'])}: {trait['count']:,} of {trait['known']:,}"
        told += f" ({percent(trait['share'])})"
        told += (
            ""
            if trait["share_elsewhere"] is None
            else f", against {percent(trait['share_elsewhere'])} elsewhere"
        )
        told += "" if trait["mean"] is None else ";"
    else:
        told += ":"
    if trait["mean"] is not None:
        told += f" mean {figure(trait['mean'])}"
        told += "" if trait["mean_elsewhere"] is None else f", against {figure(trait['mean_elsewhere'])}"
    return told


def _relatives(selection: Selection, level: int, cluster: Any) -> Iterator[str]:
    (row,) = selection.rows("tree", level=[level], cluster=[cluster])
    yield f"Central: {listed(names_of(selection, row['central']))}."
    links = selection.rows("links", level=[level], cluster=[cluster])
    links.sort(key=lambda link: (-link["weight"], link["other"]))
    told = [f"{quoted(link['other'])} ({_strength(selection, link)})" for link in links[:MOST_LISTED]]
    unlinked = "none, as its neighbours are in no cluster" if row["boundary_edges"] else "none"
    yield f"Strongest links: {listed(told) or unlinked}."
    yield from _parts(selection, row)
    if row["parent"] is not None:
        yield f"Part of: {quoted(row['parent'])} at level {level + 1}."


def _parts(selection: Selection, row: Row) -> Iterator[str]:
    """At the highest level at which the cluster is not whole."""
    if not row["level"]:
        return
    parts = selection.where("tree", level=[row["level"] - 1], parent=[row["cluster"]])
    parts = parts.select("level", "cluster", "size")
    largest = parts.sorted_by("size", "cluster", falling=True).limit(MOST_LISTED).to_arrow().to_pylist()
    if largest and largest[0]["size"] == row["size"]:
        yield from _parts(selection, largest[0])
    elif largest:
        told, more = (
            [f"{quoted(part['cluster'])} ({part['size']:,})" for part in largest],
            parts.count() - len(largest),
        )
        yield f"Parts at level {row['level'] - 1}: {listed([*told, f'{more:,} more'] if more else told)}."


def _strength(selection: Selection, link: Row) -> str:
    edges = count(link["edges"], "edge")
    return f"{edges} of weight {figure(link['weight'])}" if selection.summary["weighted"] else edges


def _at_level(selection: Selection, level: int | None) -> str:
    return "" if level is None else f" at level {level_name(selection.summary['levels'][level])}"


def _aligned(columns: dict[str, list[str]]) -> Iterator[str]:
    """The first column and one of words stand to the left, and figures to the right."""
    padded = []
    for title, texts in columns.items():
        cells = [_printable(text) for text in (title, *texts)]
        pad = str.ljust if title in ("Cluster", "Marked by") else str.rjust
        padded.append([pad(cell, max(map(len, cells))) for cell in cells])
    return ("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _printable(text: str) -> str:
    """Control characters spelled out, so that no attribute can drive a terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
