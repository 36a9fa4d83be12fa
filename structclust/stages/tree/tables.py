"""The tables `tree` and `links`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph
from structclust.io.arrays import from_numpy
from structclust.kernels.graph.adjacency import starts_of
from structclust.kernels.jit import Array
from structclust.kernels.primitives.lookup import take
from structclust.kernels.similarity.cores import NONE
from structclust.kernels.tree import sweep
from structclust.kernels.tree.nodes import Nodes, nodes_of
from structclust.kernels.tree.sweep import INSIDE, LINKS, NODE, SIZE, VOLUME, Survey
from structclust.stages.ids.joins import table_of
from structclust.stages.outcome.result_tables import Outcome, Table, cluster_figures, with_columns
from structclust.stages.tree.confidence import confidence
from structclust.stages.tree.dealing import Hand, dealt


class _Surveyed(NamedTuple):
    nodes: Nodes
    found: Survey
    shares: Array
    large: Array
    """The nodes of the large clusters, to which the shares belong, in the order of their `_keys`."""


class _Numbered(NamedTuple):
    """The two tables, with vertex numbers for ids."""

    levels: Array
    figures: Array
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


def _with_confidence(vertices: pa.Table, sureness: Array) -> pa.Table:
    return with_columns(vertices, confidence=sureness)


@stage("tree")
def _tabulate(
    graph: Graph, levels: Sequence[Sharded[Array]], placed: Sharded[Array]
) -> tuple[Table, Table, Sharded[Array]]:
    engine = graph.engine
    sureness = engine.meanwhile(lambda: engine.keep(confidence(graph, placed)))
    hands, large = dealt(graph, levels)
    scale = _scale(graph)
    surveyed = engine.keep(engine.map(_survey, hands, large, scale))
    shares = graph.scatter(engine.map(_addressed, surveyed))
    numbered = engine.keep(engine.map(_numbered, surveyed, shares, scale))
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
    split = np.concatenate([np.isin(names, wanted) for names, wanted in zip(levels, large, strict=True)])
    found, shares = sweep.survey(hand.lists, nodes, leaves, split, scale)
    chosen = np.flatnonzero(split)
    return _Surveyed(nodes, found, shares, chosen[np.argsort(_keys(nodes, chosen))])


def _keys(nodes: Nodes, chosen: Array) -> Array:
    """What a cluster is known by in every shard."""
    return nodes.levels_of(chosen) << 32 | nodes.names[chosen]


def _addressed(surveyed: _Surveyed) -> tuple[Array, Array]:
    nodes, _, shares, _ = surveyed
    return nodes.names[shares[:, NODE]], np.column_stack([_keys(nodes, shares[:, NODE]), shares[:, 1:]])


def _numbered(surveyed: _Surveyed, received: tuple[Array, Array], scale: float | None) -> _Numbered:
    nodes, found, _, large = surveyed
    if len(received[1]):
        found, shares = Survey(*map(np.copy, found)), received[1].copy()
        shares[:, NODE] = large[np.searchsorted(_keys(nodes, large), shares[:, NODE])]
        sweep.settle(found, shares)
    clusters = np.flatnonzero(found.figures[SIZE])
    members, links = np.flatnonzero(found.members != NONE), np.flatnonzero(found.others != NONE)
    edges = found.edges.take(links)
    parents = take(nodes.names, nodes.parents[clusters], NONE)
    with np.errstate(over="ignore"):
        weights = edges.astype(np.float64) if scale is None else found.weights.take(links) / scale
    return _Numbered(
        nodes.levels_of(clusters),
        found.figures.take(clusters, axis=1),
        edges,
        weights,
        np.concatenate(
            [nodes.names[clusters], parents, found.members.take(members), found.others.take(links)]
        ),
    )


def _tree(numbered: _Numbered, ids: pa.Array, edge_count: int) -> pa.Table:
    count, figures = len(numbered.levels), numbered.figures
    starts = starts_of(np.minimum(figures[SIZE], sweep.MOST_CENTRAL))
    return table_of(
        level=numbered.levels,
        cluster=ids[:count],
        parent=ids[count : 2 * count],
        **cluster_figures(figures[SIZE], figures[VOLUME], figures[INSIDE], edge_count),
        central=pa.ListArray.from_arrays(
            from_numpy(starts.astype(np.int32)), ids.slice(2 * count, starts[-1])
        ),
    )


def _links(numbered: _Numbered, ids: pa.Array) -> pa.Table:
    counts = numbered.figures[LINKS]
    return table_of(
        level=np.repeat(numbered.levels, counts),
        cluster=ids.take(from_numpy(np.repeat(np.arange(len(counts), dtype=np.int32), counts))),
        other=ids[len(ids) - len(numbered.edges) :],
        edges=numbered.edges,
        weight=numbered.weights,
    )
