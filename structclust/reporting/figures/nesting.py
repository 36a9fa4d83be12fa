"""How the levels of `cluster` nest: a row for each, in which a cluster lies under the one that holds it."""

import numpy as np

from structclust.kernels.jit import Array
from structclust.reporting.figures import style
from structclust.reporting.figures.style import Figure, Spec, axis, frame, tooltip
from structclust.reporting.levels import NONE, Level
from structclust.reporting.view import View
from structclust.reporting.wording import count, level_name

NARROWEST = 1 / 400
"""As a share of the plot. Narrower clusters are drawn together, as one pale block."""

_COARSER, _PALE = "#8793a8", "#dfe3ea"


def nesting(view: View) -> Figure | None:
    if len(view.levels) < 2 or not len(view.levels[-1].clusters):
        return None
    # Sorted from the top level down, so that every cluster is one run. NONE goes last, as unsigned.
    order = np.lexsort([level.homes.view(np.uint32) for level in view.levels])
    order = order[: np.count_nonzero(view.levels[-1].homes != NONE)]
    shown, rows = view.summary["level"], range(len(view.levels))
    traces = [_row(view, row, order) for row in rows]
    names = [level_name(level.figures) for level in view.levels]
    ticks = [f"<b>{name}</b>" if row == shown else name for row, name in zip(rows, names, strict=True)]
    levels = axis("", tickvals=list(rows), ticktext=ticks, showgrid=False, fixedrange=True)
    vertices = axis("vertices", showgrid=False, range=[0, len(order)])
    caption = (
        "Each block is a cluster, as wide as it has members, and lies under the one that holds it. "
        "Pale blocks gather small clusters, and gaps are vertices that are alone."
    )
    layout = frame(
        vertices, levels, max(330, 30 * len(rows) + 70), barmode="overlay", bargap=0.12, showlegend=False
    )
    return Figure("How the levels nest", caption, traces, layout)


def _row(view: View, row: int, order: Array) -> Spec:
    level, shown = view.levels[row], view.levels[view.summary["level"]]
    homes, edges = level.homes[order], np.zeros(len(order) - 1, np.bool_)
    # A pale block ends where a cluster that is drawn, in its row or above it, does.
    for upper in reversed(view.levels[row:]):
        wide = int(np.count_nonzero(upper.sizes >= NARROWEST * len(order)))
        edges |= np.diff(np.minimum(upper.homes[order].view(np.uint32), wide)) != 0
    bounds = np.concatenate([[0], np.flatnonzero(edges) + 1, [len(order)]])
    widths = np.add.reduceat(homes != NONE, bounds[:-1], dtype=np.int64)
    starts, stops, widths = (each[widths > 0] for each in (bounds[:-1], bounds[1:], widths))

    ranks, colours, tips = np.append(view.cluster_numbers(shown.clusters["cluster"]), NONE), [], []
    for start, stop, width in zip(starts, stops, widths, strict=True):
        if 0 <= homes[start] < wide:
            tips.append(_tooltip(view.levels, row, homes[start]))
            colours.append(_COARSER if row > shown.number else style.colour(ranks[shown.homes[order[start]]]))
        else:
            clusters = int(np.count_nonzero(np.unique(homes[start:stop]) != NONE))
            tips.append(tooltip(count(clusters, "small cluster"), count(width, "vertex", "vertices")))
            colours.append(_PALE)
    marker: Spec = {"color": colours, "opacity": 1 if level is shown else 0.55}
    marker["line"] = {"color": "white", "width": 2 if len(tips) < 30 else 1 if len(tips) < 120 else 0.5}
    shape = {"base": starts.tolist(), "x": widths.tolist(), "y": [row] * len(tips), "width": 0.86}
    hover = {"hoverinfo": "text", "hovertext": tips}
    return {"type": "bar", "orientation": "h", "marker": marker, **shape, **hover}


def _tooltip(levels: list[Level], row: int, cluster: int) -> str:
    level = levels[row]
    parent, children = level.parents[cluster], level.children[cluster]
    return tooltip(
        f"Cluster {level.name_of(cluster)} of level {row}",
        count(level.sizes[cluster], "vertex", "vertices"),
        f"part of {levels[row + 1].name_of(parent)} at level {row + 1}" if parent != NONE else "",
        f"holds {count(children, 'cluster')} of level {row - 1}" if children else "",
    )
