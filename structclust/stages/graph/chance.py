"""Whether a random graph with the same degrees and weights would give clusters as good.

No such graph is made. Its best modularity follows from a few sums over the vertices, and a count of
clusterings tells whether one as good as a given level could be among its own.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from structclust.engines.graph import Graph
from structclust.kernels.graph.spread import spread_sums
from structclust.kernels.jit import Array

BY_TREES, BY_LUCK, BY_SMALLNESS = 0.42, 0.70, 10
"""A random graph has modularity because any clusters can hold a spanning tree, and because each vertex can
join the cluster to which it happens to have the most weight. A small graph has little to choose from.
The first two are a least-squares fit to Leiden's modularity on random graphs of mean degree 3 to 40."""

LEAST_MARGIN, MARGIN_SHARE = 0.03, 0.06
"""Together about twice the largest error of that fit."""

LEAST_EDGES, FOREST = 200, 0.85
"""With fewer edges, or an estimate above this, modularity cannot tell groups from chance."""

Level = Mapping[str, Any]
"""Its figures, as the summary has them."""


class Sums(NamedTuple):
    total: float
    squares: float
    heaviest: float
    deviation: float


def chance_figures(graph: Graph, levels: Sequence[Level]) -> dict[str, Any]:
    """For the summary. The graph's values are the weights as the levels were found with, in any unit."""
    count = graph.vertex_count
    parts = graph.engine.each(
        lambda rows, weights: sums(rows.starts, weights, count), graph.rows, graph.values
    )
    return judged(parts, count, graph.edge_count, levels)


def sums(starts: Array, weights: Array, vertex_count: int) -> Sums:
    """Of one shard's lists. `weights` is empty if there are none."""
    return Sums(*spread_sums(starts, weights, vertex_count))


def judged(parts: Sequence[Sums], vertices: int, edges: int, levels: Sequence[Level]) -> dict[str, Any]:
    """`chance_modularity` and `beyond_chance`, which are None where there is no telling.

    Both come from rounded figures, in which the order of the shards' sums does not show.
    """
    whole = Sums(*map(math.fsum, zip(*parts, strict=True)))
    estimate = _best_by_chance(whole, edges) if edges >= LEAST_EDGES else None
    if estimate is None or estimate > FOREST:
        return {"chance_modularity": None, "beyond_chance": None}
    best = max(level["modularity"] for level in levels)
    # So many equal edges would be as much evidence.
    equal_edges = round(whole.total**2 / whole.squares / 2)
    return {
        "chance_modularity": estimate,
        "beyond_chance": best > estimate + LEAST_MARGIN + MARGIN_SHARE * estimate
        or any(_surprise(level, equal_edges) > _choices(level, vertices) for level in levels),
    }


def _best_by_chance(whole: Sums, edges: int) -> float:
    large = (BY_TREES * 2 * whole.heaviest + BY_LUCK * whole.deviation) / whole.total
    return round(max(large - BY_SMALLNESS / edges, 0.0), 3)


def _surprise(level: Level, edges: int) -> float:
    """−log of Chernoff's bound on the chance that random edges put as much weight inside these clusters.

    Small groups in a noisy graph show here, although their modularity is low.
    """
    inside, expected = level["inside"], level["inside"] - level["modularity"]
    if not 0 < expected < inside:
        return 0.0
    shares = (inside, expected), (1 - inside, 1 - expected)
    return edges * sum(seen * math.log(seen / due) for seen, due in shares if seen > 0)


def _choices(level: Level, vertices: int) -> float:
    """log of a bound on the number of ways to put as many vertices into as many clusters."""
    clusters, clustered = level["clusters"], level["clustered"]
    subsets = _log_factorial(vertices) - _log_factorial(clustered) - _log_factorial(vertices - clustered)
    return subsets + clustered * math.log(max(clusters, 1)) - _log_factorial(clusters)


def _log_factorial(number: int) -> float:
    return math.lgamma(number + 1)
