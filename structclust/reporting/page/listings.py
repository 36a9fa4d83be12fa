"""The searchable tables of the page."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from structclust.kernels.jit import Array
from structclust.reporting.bridges import Bridges
from structclust.reporting.figures.graph import MOST_VERTICES
from structclust.reporting.figures.style import colour
from structclust.reporting.levels import positions
from structclust.reporting.page.changes import changes_in_words, largest_changes
from structclust.reporting.view import View
from structclust.reporting.wording import embedded, level_name, shortened

MOST_ROWS, MOST_ROWS_AT_OTHER_LEVELS = 5_000, 1_500
MOST_BYTES = 1_000_000
"""For each table but that of vertices. Long names mean fewer rows."""

MOST_NAMES = 5


class Listing(NamedTuple):
    name: str
    title: str
    caption: str
    columns: dict[str, list[Any]]
    """Ids are text, since JavaScript would round them."""

    colours: list[str | None]
    """Of a dot at the start of each row."""


def listings(view: View) -> list[Listing]:
    found = [_fitted(tabulate, view) for tabulate in (_levels, _changes, _clusters, _shared, _hubs)]
    if len(view.vertices) <= MOST_VERTICES:
        found.append(_vertices(view))
    return [listing for listing in found if listing.colours]


def _fitted(tabulate: Callable[[View, int], Listing], view: View) -> Listing:
    rows = MOST_ROWS if view.own is view else MOST_ROWS_AT_OTHER_LEVELS
    while len(embedded((listing := tabulate(view, rows)).columns).encode()) > MOST_BYTES:
        rows //= 2
    return listing


def _levels(view: View, rows: int) -> Listing:
    entries = [level.figures for level in view.levels][:rows]
    titles = {
        "clusters": "Clusters",
        "clustered": "Vertices in a cluster",
        "largest": "Largest",
        "inside": "Share of weight inside",
        "modularity": "Modularity",
    }
    columns: dict[str, list[Any]] = {"Level": list(map(level_name, entries))}
    columns |= {title: [entry[key] for entry in entries] for key, title in titles.items()}
    if any(entry.get("changes") for entry in entries):
        columns["Vertices that moved"] = [(entry.get("changes") or {}).get("moved") for entry in entries]
    caption = "The command structclust hierarchy gives the clusters of any level, with no new run."
    return Listing("levels", "Levels", caption, columns, [None] * len(entries))


def _changes(view: View, rows: int) -> Listing:
    if view.own is not view or not view.selection.has("changes"):
        return Listing("changes", "", "", {}, [])
    table, total = largest_changes(view.selection.collect("changes"), rows)
    names = {key: table[key].to_pylist() for key in ("cluster", "previous")}
    texts = {key: ["" if id is None else shortened(id) for id in ids] for key, ids in names.items()}
    columns = {"Cluster": texts["cluster"], "Event": table["event"].to_pylist(), "Earlier": texts["previous"]}
    titles = {
        "weight": "Vertices concerned",
        "size": "Size",
        "previous_size": "Earlier size",
        "shared": "Shared",
    }
    columns |= {title: table[key].to_pylist() for key, title in titles.items()}
    caption = changes_in_words(view.summary["changes"])
    caption += f" These are the {len(table):,} largest of {total:,} changes." if len(table) < total else ""
    colours: list[str | None] = list(map(colour, view.cluster_numbers(table["cluster"])))
    return Listing("changes", "Largest changes", caption, columns, colours)


def _clusters(view: View, rows: int) -> Listing:
    table = view.clusters.slice(0, rows)
    clusters = np.arange(len(table))
    columns: dict[str, list[Any]] = {"Cluster": view.cluster_names(clusters)}
    columns |= {
        name.replace("_", " ").capitalize(): list(map(_finite, table[name].to_pylist()))
        for name in table.column_names
        if name != "cluster"
    }
    for side, on_it in view.sides.items():
        members = view.members.clusters[on_it[view.members.vertices]]
        columns[f"On side {shortened(side, 24)}"] = np.bincount(members, minlength=len(table))[:rows].tolist()
    columns |= _relatives(view, table["cluster"])
    columns["Members of highest degree"] = list(map(", ".join, view.leaders(clusters, MOST_NAMES)))
    caption = (
        "Low conductance means that few of a cluster's edges leave it." if "Conductance" in columns else ""
    )
    if len(table) < len(view.clusters):
        caption = f"The {len(table):,} largest of {len(view.clusters):,}. {caption}"
    return Listing("clusters", "Clusters", caption, columns, list(map(colour, clusters.tolist())))


def _finite(value: Any) -> Any:
    """JSON has no infinity, which a user's own metric may give."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _relatives(view: View, clusters: Any) -> dict[str, list[Any]]:
    """What these clusters hold of the level below, and which hold them at the level above."""
    if not view.levels:
        return {}
    number, columns = view.summary["level"], {}
    level = view.levels[number]
    rows = positions(clusters, level.clusters["cluster"])
    if number:
        columns[f"Clusters of level {number - 1}"] = level.children[rows].tolist()
    if number + 1 < len(view.levels):
        columns[f"At level {number + 1}"] = list(map(view.levels[number + 1].name_of, level.parents[rows]))
    return columns


def _hubs(view: View, rows: int) -> Listing:
    caption, vertices = (
        "A hub has neighbours in two or more clusters, and belongs to none.",
        view.hubs.ranked[:rows],
    )
    columns = _bridge_columns(view, view.hubs, vertices, "Between")
    if view.summary["parameters"].get("assign"):
        caption = "Vertices that lay between two or more clusters, until --assign placed them."
        if view.levels:
            caption = "Vertices that lie between two or more clusters, so that their place is in doubt."
        columns["Assigned to"] = [_home_of(view, vertex) for vertex in vertices]
    return Listing("hubs", "Top hubs", caption + _cut_off(view.hubs, rows), columns, [None] * len(vertices))


def _shared(view: View, rows: int) -> Listing:
    caption, vertices = (
        f"Members of two or more clusters.{_cut_off(view.shared, rows)}",
        view.shared.ranked[:rows],
    )
    columns = _bridge_columns(view, view.shared, vertices, "Member of")
    return Listing("shared", "Shared vertices", caption, columns, [None] * len(vertices))


def _bridge_columns(view: View, bridges: Bridges, vertices: Array, relation: str) -> dict[str, list[Any]]:
    return _identities(view, vertices) | {
        "Clusters": bridges.spans[vertices].tolist(),
        "Degree": view.degrees[vertices].tolist(),
        relation: [view.cluster_list(bridges.clusters_of(vertex)) for vertex in vertices],
    }


def _cut_off(bridges: Bridges, rows: int) -> str:
    total = len(bridges.ranked)
    return f" These are the {rows:,} of {total:,} with the most clusters." if rows < total else ""


def _vertices(view: View) -> Listing:
    vertices = np.arange(len(view.vertices))
    columns = _identities(view, vertices)
    columns["Role"] = view.values("role", vertices)
    columns["Cluster"] = [_home_of(view, vertex) for vertex in vertices.tolist()]
    if "previous" in view.vertices.column_names:
        columns["Earlier"] = ["" if id is None else shortened(id) for id in view.values("previous", vertices)]
        columns["Change"] = view.values("change", vertices)
    for name in ("degree", "core_similarity", "core_level"):
        if name in view.vertices.column_names:
            columns[name.replace("_", " ").capitalize()] = view.values(name, vertices)
    caption = "The command structclust explain tells why a vertex has its role."
    return Listing("vertices", "Vertices", caption, columns, list(map(colour, view.homes)))


def _identities(view: View, vertices: Array) -> dict[str, list[Any]]:
    columns = {"Vertex": list(map(shortened, view.values("id", vertices)))}
    if view.sides:
        columns["Side"] = list(map(shortened, view.values("side", vertices)))
    if "label" in view.vertices.column_names:
        columns["Label"] = [shortened(label or "") for label in view.values("label", vertices)]
    return columns


def _home_of(view: View, vertex: int) -> str:
    if view.shared.spans[vertex]:
        return view.cluster_list(view.shared.clusters_of(vertex))
    return view.cluster_list(view.homes[[vertex]]) if view.homes[vertex] >= 0 else ""
