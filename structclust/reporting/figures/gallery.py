"""All the plots of a clustering."""

from collections.abc import Collection

from structclust.reporting.figures.cluster_map import cluster_map
from structclust.reporting.figures.curves import knee, quality
from structclust.reporting.figures.graph import graph
from structclust.reporting.figures.hierarchy import hierarchy
from structclust.reporting.figures.nesting import nesting
from structclust.reporting.figures.sizes import sizes
from structclust.reporting.figures.style import Figure
from structclust.reporting.view import View

_PLOTS = {
    "graph": graph,
    "nesting": nesting,
    "quality": quality,
    "knee": knee,
    "sizes": sizes,
    "hierarchy": hierarchy,
    "map": cluster_map,
}


def figures(view: View, without: Collection[str] = ()) -> dict[str, Figure]:
    """Those that apply, by name, in the order of the page."""
    return {name: figure for name, plot in _PLOTS.items() if name not in without and (figure := plot(view))}
