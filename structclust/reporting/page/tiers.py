"""All that is known of the clusters of each level, whatever the method and the age of the result."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.io.arrays import to_numpy
from structclust.kernels.jit import Array
from structclust.reporting.bridges import Pairs
from structclust.reporting.edges import Edges, Links, links_between
from structclust.reporting.levels import NONE, Level, with_edge_counts
from structclust.reporting.view import View
from structclust.reporting.wording import level_name


class Tier(NamedTuple):
    name: str | None
    clusters: pa.Table
    """`cluster`, `size` and perhaps the edge counts, by falling size."""

    homes: Array
    parents: Array
    central: Pairs | None
    links: Links | None
    has_all_links: bool


def tiers_of(view: View, edges: Edges | None) -> list[Tier]:
    """From the tightest up. A result without levels has one."""
    if view.levels:
        return [_tier(view, level, edges) for level in view.levels]
    links = edges and links_between(view.homes, edges)
    return [Tier(None, view.clusters, view.homes, np.full(len(view.sizes), NONE), None, links, True)]


def _tier(view: View, level: Level, edges: Edges | None) -> Tier:
    name, tree = level_name(level.figures), view.tree(level)
    if tree is None:
        clusters = with_edge_counts(level, edges.ends) if edges else level.clusters
        return Tier(
            name,
            clusters,
            level.homes,
            level.parents,
            None,
            edges and links_between(level.homes, edges),
            True,
        )
    lists = tree["central"].combine_chunks()
    central = Pairs(view.vertex_numbers(lists.flatten()), to_numpy(pc.list_parent_indices(lists)))
    return Tier(
        name,
        tree,
        level.homes,
        level.parents,
        central,
        view.listed_links(level.number, level.clusters),
        False,
    )
