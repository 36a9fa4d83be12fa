"""The largest clusters as discs, and what lies between them."""

from collections.abc import Iterable

import numpy as np

from structclust.kernels.jit import Array
from structclust.reporting.bridges import Bridges
from structclust.reporting.figures import style
from structclust.reporting.figures.sizes import cluster_tooltip
from structclust.reporting.figures.style import INK, Figure, Spec, literal, scatter, segments, tooltip
from structclust.reporting.layout import place_discs
from structclust.reporting.view import View
from structclust.reporting.wording import count, shortened

MOST_CLUSTERS = 24
MOST_SINGLE_HUBS = 20
"""With more, a diamond stands for all the hubs between two clusters."""

LINKS_PER_CLUSTER = 2
HEIGHT = 560
_BAND = "rgba(120,132,152,0.3)"


def cluster_map(view: View) -> Figure | None:
    shown = min(len(view.sizes), MOST_CLUSTERS)
    # Away from the result's own level there are no hubs, so only links can tie the clusters.
    if shown < 2 or (view.own is not view and not view.has_links):
        return None
    bridges = view.shared if len(view.shared.ranked) else view.hubs
    hubs, touches = _between(bridges, shown)
    radii = np.maximum(np.sqrt(view.sizes[:shown] / view.sizes[0]), 0.3)
    if view.has_links:
        centres, between = _edge_bands(view, radii)
        legend = "Bands are the strongest links, and are wider for more edges." if between else ""
    elif len(hubs) > MOST_SINGLE_HUBS:
        centres, between = _bundled_hubs(view, bridges, radii, hubs, touches)
        legend = f"Diamonds gather the {bridges.plural} between two clusters, for the closest ties."
    elif len(hubs):
        centres, between = _single_hubs(view, bridges, radii, hubs, touches)
        legend = f"Each diamond is a {bridges.noun}, with lines to its clusters."
    else:
        centres, between = _edge_bands(view, radii)
        legend = f"They have no {bridges.noun} between them."
        legend += " Bands show the closest ties, and are wider for more edges." if between else ""
    which = (
        "The clusters" if shown == len(view.sizes) else f"The {shown} largest of {len(view.sizes):,} clusters"
    )
    lines, marks = ([trace for trace in between if (trace["mode"] == "lines") == wanted] for wanted in (1, 0))
    traces = [*lines, *_discs(view, centres, radii), *marks]
    return Figure(
        "Map of clusters",
        f"{which}, drawn larger the more members they have. {legend.strip()}",
        traces,
        style.canvas(HEIGHT),
    )


def _between(bridges: Bridges, shown: int) -> tuple[Array, Array]:
    """The hubs between the shown clusters, best connected first, and which clusters each touches."""
    pairs = bridges.pairs.take(bridges.pairs.clusters < shown)
    touches = np.zeros((len(bridges.spans), shown), np.bool_)
    touches[pairs.vertices, pairs.clusters] = True
    hubs = bridges.ranked[touches[bridges.ranked].sum(axis=1) > 1]
    return hubs, touches[hubs]


def _single_hubs(
    view: View, bridges: Bridges, radii: Array, hubs: Array, touches: Array
) -> tuple[Array, list[Spec]]:
    links = np.argwhere(touches) + np.array([len(radii), 0])
    room = np.append(1.25 * radii + 0.1, np.full(len(hubs), 0.75))
    points = place_discs(room, links, np.full(len(links), 0.6))
    names = view.names(hubs)
    tips = (
        tooltip(name, f"clusters {view.cluster_list(bridges.clusters_of(hub), 4)}")
        for hub, name in zip(hubs, names, strict=True)
    )
    marks = _diamonds(points[len(radii) :], tips, 12) | style.captions(
        names, points[len(radii) :] * style.pixels_per_unit(points, HEIGHT)
    )
    return points[: len(radii)], [segments(points, links, _BAND, 1.3), marks]


def _bundled_hubs(
    view: View, bridges: Bridges, radii: Array, hubs: Array, touches: Array
) -> tuple[Array, list[Spec]]:
    shared = np.array([touches[column].sum(axis=0) for column in touches.T])
    centres, links, strengths, bands = _strongest_links(radii, shared)
    tips = []
    for link in links:
        both = hubs[touches[:, link].all(axis=1)]
        title = f"{count(len(both), bridges.noun, bridges.plural)} between clusters {view.cluster_list(link)}"
        tips.append(tooltip(title, ", ".join(view.names(both[:4])) + (", …" if len(both) > 4 else "")))
    sizes = style.plain(6 + 9 * np.sqrt(strengths))
    return centres, [*bands, _diamonds(_halfway(centres, radii, links), tips, sizes)]


def _edge_bands(view: View, radii: Array) -> tuple[Array, list[Spec]]:
    crossing = np.zeros((len(radii), len(radii)), np.int64)
    if (known := view.links()) is not None:
        mapped = known.targets < len(radii)
        crossing[known.sources[mapped], known.targets[mapped]] = known.edges[mapped]
    crossing = crossing + crossing.T
    centres, links, _, bands = _strongest_links(radii, crossing)
    if not len(links):
        return centres, []
    tips = (
        tooltip(f"{count(crossing[tuple(link)], 'edge')} between clusters {view.cluster_list(link)}")
        for link in links
    )
    return centres, [*bands, scatter("markers", *_halfway(centres, radii, links).T, tips=tips, opacity=0)]


def _strongest_links(radii: Array, counts: Array) -> tuple[Array, Array, Array, list[Spec]]:
    """The centres of the discs, and of the links to draw their ends, strengths up to 1, and bands."""
    counts = counts * ~np.eye(len(counts), dtype=np.bool_)
    kept = np.zeros(counts.shape, np.bool_)
    # By raw counts, every link would lead to the same few large clusters.
    affinity = counts / np.maximum(counts.sum(axis=0), 1) ** 0.75
    np.put_along_axis(kept, np.argsort(-affinity, axis=1, kind="stable")[:, :LINKS_PER_CLUSTER], True, axis=1)
    kept[np.arange(len(counts)), counts.argmax(axis=1)] = True
    links = np.argwhere(np.triu((kept | kept.T) & (counts > 0)))
    strengths = counts[tuple(links.T)] / max(counts.max(), 1)
    centres = place_discs(radii + 0.3, links, 0.5 + strengths)
    bands = [
        segments(centres, link[None], _BAND, round(1 + 9 * float(strength), 1))
        for link, strength in zip(links, strengths, strict=True)
    ]
    return centres, links, strengths, bands


def _halfway(centres: Array, radii: Array, links: Array) -> Array:
    """For each link, the point nearest its middle that is clear of the discs and the earlier points."""
    shares = 0.5 + np.array(sorted(np.linspace(-0.45, 0.45, 37), key=abs))
    starts, stops = centres[links[:, 0], None], centres[links[:, 1], None]
    points = starts + shares[:, None] * (stops - starts)
    free = (np.linalg.norm(points[:, :, None] - centres, axis=3) > radii + 0.15).all(axis=2)
    chosen = np.empty((0, 2))
    for along, uncovered in zip(points, free, strict=True):
        apart = (np.linalg.norm(along[:, None] - chosen, axis=2) > 0.25).all(axis=1)
        chosen = np.vstack([chosen, along[np.argmax(2 * uncovered + apart)]])
    return chosen


def _diamonds(points: Array, tips: Iterable[str], size: int | list[float]) -> Spec:
    marker = {
        "symbol": "diamond",
        "size": size,
        "color": INK,
        "opacity": 1,
        "line": {"color": "white", "width": 1},
    }
    return scatter("markers", *points.T, tips=tips, marker=marker)


def _discs(view: View, centres: Array, radii: Array) -> list[Spec]:
    """Polygons, since markers would keep their size when the map is zoomed or narrowed."""
    angles = np.linspace(0, 2 * np.pi, 61)
    circle, traces = np.column_stack([np.cos(angles), np.sin(angles)]), []
    for cluster, (centre, radius) in enumerate(zip(centres, radii, strict=True)):
        paint = {
            "fill": "toself",
            "fillcolor": style.colour(cluster),
            "line": {"color": "white", "width": 1.5},
        }
        traces.append(scatter("lines", *(centre + radius * circle).T, **paint))
    return [*traces, *_disc_names(view, centres, radii)]


def _disc_names(view: View, centres: Array, radii: Array) -> list[Spec]:
    """In the disc if there is room, else under it."""
    clusters = range(len(radii))
    names = [shortened(name, 20) for name in view.cluster_names(np.array(clusters))]
    scale = style.pixels_per_unit(np.vstack([centres - radii[:, None], centres + radii[:, None]]), HEIGHT)
    fits = (style.LETTER_PIXELS + 1.5) * np.array(list(map(len, names))) < 2 * scale * radii
    inks = [style.ink_on(style.colour(cluster)) if fits[cluster] else INK for cluster in clusters]
    text = {
        "text": [f"<b>{literal(name)}</b>" for name in names],
        "textfont": {"color": inks, "size": 12},
        "textposition": np.where(fits, "middle center", "bottom center").tolist(),
    }
    tips = (cluster_tooltip(view, cluster) for cluster in clusters)
    return [
        scatter("text", centres[:, 0], centres[:, 1] - np.where(fits, 0, radii), **text),
        scatter(
            "markers", *centres.T, tips=tips, marker={"size": style.plain(2 * scale * radii), "opacity": 0}
        ),
    ]
