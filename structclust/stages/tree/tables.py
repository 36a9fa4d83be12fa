"""The tables `tree` and `links`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from structclust.engines.base import Letters, Sharded, in_order, stage
from structclust.engines.graph import Graph
from structclust.io.arrays import from_numpy
from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.jit import Array
from structclust.kernels.primitives.lookup import take
from structclust.kernels.similarity.cores import NONE
from structclust.kernels.tree.findings import MOST_CENTRAL, Figures, Findings, merged, settled
from structclust.kernels.tree.nodes import Nodes, nodes_of
from structclust.kernels.tree.sweep import survey
from structclust.stages.ids.joins import table_of
from structclust.stages.outcome.result_tables import Outcome, Table, cluster_figures, with_columns
from structclust.stages.tree.confidence import confidence
from structclust.stages.tree.dealing import Hand, dealt


class _Surveyed(NamedTuple):
    nodes: Nodes
    whole: Findings
    large: Array
    """The nodes of the large clusters. They stand in the same order in every shard."""

    parts: Findings
    """Of those, which are known here by their place in that order."""


class _Numbered(NamedTuple):
    """The two tables, with vertex numbers for ids."""

    levels: Array
    figures: Figures
    link_counts: Array
    edges: Array
    weights: Array
    mentioned: Array
    """End to end: the clusters, their parents, their central members, and the far ends of their links."""


def with_tree(
    graph: Graph, outcome: Outcome, levels: Sequence[Sharded[Array]], placed: Sharded[Array]
) -> Outcome:
    """The outcome with `tree`, `links`, and the confidence of each vertex in the cluster that `placed` has.

    `levels` are nested, tightest first. A label is the number of one of the cluster's members, and a vertex
    that is alone has NONE. The graph's values are its weights, if any.
    """
    tree, links, sureness = _tabulate(graph, levels, placed)
    vertices = graph.engine.map(_with_confidence, outcome.tables["vertices"], sureness)
    return outcome.adding({"vertices": vertices, "tree": tree, "links": links})


def _with_confidence(vertices: pa.Table, sureness: pa.Table) -> pa.Table:
    return with_columns(vertices, **dict(zip(sureness.column_names, sureness.columns, strict=True)))


@stage("tree")
def _tabulate(
    graph: Graph, levels: Sequence[Sharded[Array]], placed: Sharded[Array]
) -> tuple[Table, Table, Table]:
    engine = graph.engine
    sureness = engine.meanwhile(lambda: engine.keep(confidence(graph, placed)))
    hands, large = dealt(graph, levels)
    scale = _scale(graph)
    surveyed = engine.keep(engine.map(_survey, hands, large, scale))
    parts = engine.send(_share_out, surveyed, graph.shards) if any(map(len, large)) else []
    numbered = engine.keep(engine.map(_numbered, surveyed, parts, scale))
    ids = engine.keep(graph.ids(engine.map(lambda numbered: numbered.mentioned, numbered)))
    return engine.map(_tree, numbered, ids, graph.edge_count), engine.map(_links, numbered, ids), sureness()


def _scale(graph: Graph) -> float | None:
    """The largest power of two by which all weights together still fit an int64."""
    if not graph.weighted:
        return None
    heaviest = max(graph.engine.each(lambda weights: float(weights.max(initial=0)), graph.values))
    return 2.0 ** min(61 - math.frexp(heaviest)[1] - graph.edge_count.bit_length(), 1023)


def _survey(hand: Hand, large: list[Array], scale: float | None) -> _Surveyed:
    nodes, leaves = nodes_of(hand.vertices, hand.labels)
    levels = np.split(nodes.names, nodes.level_starts[1:-1])
    is_large = np.concatenate([np.isin(names, wanted) for names, wanted in zip(levels, large, strict=True)])
    whole, parts = survey(hand.lists, nodes, leaves, is_large, scale)
    chosen = np.flatnonzero(is_large).astype(np.int32)
    return _Surveyed(nodes, whole, chosen, parts.renumbered(chosen.searchsorted))


def _share_out(surveyed: _Surveyed, shards: int) -> Letters:
    for shard in range(shards):
        yield shard, surveyed.parts.where(lambda places: places % shards == shard)  # noqa: B023


def _numbered(surveyed: _Surveyed, parts: Letters, scale: float | None) -> _Numbered:
    nodes = surveyed.nodes
    figures, members, links = merged(surveyed.whole, settled(in_order(parts)).renumbered(surveyed.large.take))
    parents = take(nodes.names, nodes.parents[figures.nodes], NONE)
    with np.errstate(over="ignore"):
        weights = links.weights / (scale or 1.0)
    return _Numbered(
        nodes.levels_of(figures.nodes),
        figures,
        np.bincount(links.nodes, minlength=len(nodes.names))[figures.nodes],
        links.edges,
        weights,
        np.concatenate([nodes.names[figures.nodes], parents, members.names, links.names]),
    )


def _tree(numbered: _Numbered, ids: pa.Array, edge_count: int) -> pa.Table:
    count, figures = len(numbered.levels), numbered.figures
    starts = starts_of(np.minimum(figures.sizes, MOST_CENTRAL))
    return table_of(
        level=numbered.levels,
        cluster=ids[:count],
        parent=ids[count : 2 * count],
        **cluster_figures(figures.sizes, figures.volumes, figures.inside, edge_count),
        central=pa.ListArray.from_arrays(
            from_numpy(starts.astype(np.int32)), ids.slice(2 * count, starts[-1])
        ),
    )


def _links(numbered: _Numbered, ids: pa.Array) -> pa.Table:
    counts = numbered.link_counts
    return table_of(
        level=np.repeat(numbered.levels, counts),
        cluster=ids.take(from_numpy(np.repeat(np.arange(len(counts), dtype=np.int32), counts))),
        other=ids[len(ids) - len(numbered.edges) :],
        edges=numbered.edges,
        weight=numbered.weights,
    )
