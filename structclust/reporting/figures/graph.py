"""The graph itself, coloured by cluster and shaped by role."""

from collections.abc import Iterator

import numpy as np

from structclust.kernels.jit import Array
from structclust.reporting.figures import style
from structclust.reporting.figures.style import INK, MUTED, PALETTE, Figure, Spec, scatter, segments, tooltip
from structclust.reporting.view import View
from structclust.reporting.wording import count, shortened

MOST_VERTICES = 6_000
MOST_NAMED_HUBS = 12
HEIGHT = 640

_SHAPES = {
    "alone": ("x", 0.85),
    "outlier": ("x", 0.85),
    "border": ("square", 0.8),
    "member": ("circle", 1.0),
    "core": ("circle", 1.0),
    "shared": ("star", 1.3),
    "hub": ("diamond", 1.0),
}
"""The symbol of each role and its relative size, from the bottom layer to the top."""

_LEGEND = ("core", "border", "member", "shared", "hub", "outlier", "alone")

_OTHER_SIDE = {"circle": "square", "square": "hexagon", "triangle-up": "triangle-down"}
"""Hubs and outliers look alike on both sides of a two-mode graph."""


def graph(view: View) -> Figure | None:
    if view.edges is None or not 0 < np.count_nonzero(view.degrees) <= MOST_VERTICES:
        return None
    vertices, edges = np.unique(view.edges, return_inverse=True)
    edges, homes = edges.reshape(-1, 2), view.homes[vertices]
    points, shaped = view.points, "side and role" if view.sides else "role"
    caption = f"Colour shows the cluster, and shape the {shaped}. Drag to zoom, and double-click to go back."
    if len(view.shared.ranked):
        caption += " A shared vertex has the colour of its smallest cluster."
    if len(view.sizes) > len(PALETTE):
        caption += f" Colours repeat after {len(PALETTE)} clusters."
    if isolated := len(view.vertices) - len(vertices):
        caption += f" Not drawn: {count(isolated, 'vertex', 'vertices')} without edges."
    traces = [*_edges(points, edges, homes), *_vertices(view, vertices, points)]
    return Figure("The graph", caption, traces, style.canvas(HEIGHT))


def _edges(points: Array, edges: Array, homes: Array) -> list[Spec]:
    """Grey between clusters, and in a cluster's colour within it."""
    sources, targets = homes[edges].T
    shades = np.where((sources == targets) & (sources >= 0), sources % len(PALETTE), -1)
    width, grey = (1.0, 0.35) if len(edges) < 2_000 else (0.4, 0.24)
    return [
        segments(
            points, edges[shades == shade], style.colour(shade), width, opacity=grey if shade < 0 else 0.5
        )
        for shade in np.unique(shades)
    ]


def _kinds(view: View, vertices: Array) -> Iterator[tuple[str, str, str, Array]]:
    """Each entry of the legend: its name, role and symbol, and which of the vertices it stands for."""
    roles = np.where(view.shared.spans[vertices], "shared", np.array(view.values("role", vertices)))
    for role, (symbol, _) in _SHAPES.items():
        if role == "member" and "core" in roles:
            symbol = "triangle-up"
        if not view.sides or symbol not in _OTHER_SIDE:
            yield role, role, symbol, roles == role
            continue
        for number, (side, on_it) in enumerate(view.sides.items()):
            name = f"{style.literal(shortened(side, 24))}: {role}"
            yield name, role, _OTHER_SIDE[symbol] if number else symbol, (roles == role) & on_it[vertices]


def _vertices(view: View, vertices: Array, points: Array) -> list[Spec]:
    size, traces = float(np.clip(170 / np.sqrt(len(vertices)), 4.5, 14)), []
    for kind, role, symbol, picked in _kinds(view, vertices):
        chosen, scale = vertices[picked], _SHAPES[role][1]
        if not len(chosen):
            continue
        unplaced = INK if role == "hub" else style.FAINT
        colours = [style.colour(home) if home >= 0 else unplaced for home in view.homes[chosen]]
        marker = {"symbol": symbol, "size": round(size * scale, 1), "color": colours}
        marker["line"] = {"color": "white", "width": round(size / 12, 1)}
        if role == "hub" and view.homes[chosen].max() >= 0:
            marker["line"] = {"color": INK, "width": round(size / 10, 1)}
        tips, names = _tooltips(view, chosen, role), view.names(chosen)
        # The page's search matches `customdata`, which Plotly never displays.
        group = {"legendgroup": kind, "marker": marker, "customdata": names}
        traces.append(scatter("markers", *points[picked].T, tips=tips, **group))
        if role == "hub" and len(chosen) <= MOST_NAMED_HUBS:
            traces[-1] |= style.captions(names, points[picked] * style.pixels_per_unit(points, HEIGHT))
        # Left to itself, the legend would take the colour of the first vertex.
        key = {
            "symbol": symbol,
            "size": 9,
            "color": unplaced if role in ("hub", "outlier", "alone") else MUTED,
        }
        entry: Spec = {
            "name": f"{kind} ({len(chosen):,})",
            "legendrank": _LEGEND.index(role),
            "showlegend": True,
        }
        traces.append(scatter("markers", [None], [None], marker=key, legendgroup=kind, **entry))
    return traces


def _tooltips(view: View, vertices: Array, role: str) -> list[str]:
    tips = []
    for vertex, name in zip(vertices, view.names(vertices), strict=True):
        home, between, shared = (
            view.homes[[vertex]],
            view.hubs.clusters_of(vertex),
            view.shared.clusters_of(vertex),
        )
        own = f"in cluster {view.cluster_list(home)}" if home[0] >= 0 else ""
        own = f"in clusters {view.cluster_list(shared, 4)}" if len(shared) else own
        others = f"between clusters {view.cluster_list(between, 4)}" if len(between) else ""
        tips.append(tooltip(name, f"{role}, degree {view.degrees[vertex]:,}", own, others))
    return tips
