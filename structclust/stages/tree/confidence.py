"""How surely each vertex lies in its cluster."""

import numpy as np
import pyarrow as pa

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array
from structclust.kernels.tree.confidence import WHOLE, inside_counts, inside_entries, inside_shares
from structclust.stages.ids.joins import Table, table_of

DECIMALS = 4


def confidence(graph: Graph, labels: Sharded[Array]) -> Table:
    """Per vertex: the edges and the share of its weight that are inside its cluster, and its confidence.

    For that, an edge counts only as far as its other end is inside too, by its own share. And the divisor
    has half an edge more, of the vertex's mean weight, so that a few edges prove less than many.
    """
    engine, lists = graph.engine, (graph.rows, graph.values)
    inside = engine.keep(engine.map(inside_entries, graph.rows, graph.pull(labels)))
    plain = engine.keep(engine.map(inside_shares, *lists, inside))
    return engine.map(
        _columns, graph.rows, plain, engine.map(inside_shares, *lists, inside, graph.pull(plain)), inside
    )


def _columns(rows: Rows, plain: Array, scaled: Array, inside: Array) -> pa.Table:
    degrees = np.diff(rows.starts)
    return table_of(
        inside_edges=inside_counts(rows.starts, inside),
        inside_share=(plain / WHOLE).round(DECIMALS),
        confidence=(scaled / WHOLE * degrees / (degrees + 0.5)).round(DECIMALS),
    )
