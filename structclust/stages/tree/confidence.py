"""How surely each vertex lies in its cluster."""

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array
from structclust.kernels.tree.confidence import WHOLE, inside_entries, inside_shares

DECIMALS = 4


def confidence(graph: Graph, labels: Sharded[Array]) -> Sharded[Array]:
    """Per vertex, from 0 to 1: the share of its weight that is inside its cluster. 0 without a cluster.

    An edge counts only as far as its other end is inside too, by the plain share. The divisor has one more
    edge, of the vertex's mean weight, so that a few edges prove less than many.
    """
    engine, lists = graph.engine, (graph.rows, graph.values)
    inside = engine.keep(engine.map(inside_entries, graph.rows, graph.pull(labels)))
    plain = engine.map(inside_shares, *lists, inside)
    return engine.map(_discounted, graph.rows, engine.map(inside_shares, *lists, inside, graph.pull(plain)))


def _discounted(rows: Rows, shares: Array) -> Array:
    degrees = np.diff(rows.starts)
    return (shares / WHOLE * degrees / (degrees + 1)).round(DECIMALS)
