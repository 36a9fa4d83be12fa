"""The sizes of the clusters."""

import numpy as np

from structclust.reporting.figures.style import (
    BLUE,
    Figure,
    Spec,
    axis,
    colour,
    frame,
    literal,
    scatter,
    tooltip,
)
from structclust.reporting.view import View
from structclust.reporting.wording import count, shortened

MOST_BARS = 40


def sizes(view: View) -> Figure | None:
    """A bar for each cluster or, if there are many, how many reach each size."""
    if not len(view.sizes):
        return None
    median = f"{np.median(view.sizes):,.1f}".removesuffix(".0")
    spread = f"Sizes run from {view.sizes[-1]:,} to {view.sizes[0]:,}, with a median of {median}."
    if view.sizes[0] == view.sizes[-1]:
        spread = f"{count(len(view.sizes), 'cluster')} of {count(view.sizes[0], 'vertex', 'vertices')}."
    return _bars(view, spread) if len(view.sizes) <= MOST_BARS else _distribution(view, spread)


def cluster_tooltip(view: View, cluster: int) -> str:
    name, size = view.cluster_names(np.array([cluster]))[0], view.sizes[cluster]
    (leaders,) = view.leaders(np.array([cluster]), 3)
    members = ", ".join(leaders) + (", …" if size > len(leaders) else "")
    return tooltip(f"Cluster {name}", count(size, "vertex", "vertices"), members)


def _bars(view: View, spread: str) -> Figure:
    ranks = list(range(len(view.sizes)))
    bars = {
        "type": "bar",
        "x": ranks,
        "y": view.sizes.tolist(),
        "marker": {"color": list(map(colour, ranks))},
    }
    bars |= {"hoverinfo": "text", "hovertext": [cluster_tooltip(view, rank) for rank in ranks]}
    names = [literal(shortened(name, 14)) for name in view.cluster_names(np.array(ranks))]
    clusters = axis("cluster", tickvals=ranks, ticktext=names, showgrid=False)
    margin = max(0.6, 3 - len(ranks) / 2)
    clusters["range"] = [-margin, ranks[-1] + margin]
    return Figure("Cluster sizes", spread, [bars], frame(clusters, axis("vertices"), bargap=0.25))


def _distribution(view: View, spread: str) -> Figure:
    distinct, exactly = np.unique(view.sizes, return_counts=True)
    at_least = np.cumsum(exactly[::-1])[::-1]
    tips = (
        tooltip(f"Size {size:,}", count(number, "cluster"), f"{more:,} of this size or more")
        for size, number, more in zip(distinct, exactly, at_least, strict=True)
    )
    style = {"line": {"color": BLUE, "width": 1.5}, "marker": {"size": 5}}
    points = scatter("lines+markers", distinct, at_least, tips=tips, **style)
    layout = frame(
        _logarithmic("size", distinct[-1]), _logarithmic("clusters of this size or more", at_least[0])
    )
    return Figure("Cluster sizes", f"{spread} Both axes are logarithmic.", [points], layout)


def _logarithmic(title: str, largest: int) -> Spec:
    steps = (1, 3) if largest < 2_000 else (1,)
    ticks = [step * 10**power for power in range(len(str(largest)) + 1) for step in steps]
    return axis(title, type="log", tickvals=ticks, tickformat="~s", tickangle=0)
