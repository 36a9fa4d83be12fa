"""The tables `tree` and `links`."""

import math
from collections.abc import Sequence
from itertools import pairwise
from operator import itemgetter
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
from structclust.kernels.tree.findings import MOST_CENTRAL, Findings, merged, settled
from structclust.kernels.tree.nodes import Nodes, nodes_of
from structclust.kernels.tree.sweep import survey
from structclust.stages.ids.joins import replaced, table_of
from structclust.stages.outcome.result_tables import Outcome, Table, cluster_figures, with_columns
from structclust.stages.tree.confidence import confidence
from structclust.stages.tree.dealing import Hand, dealt
from structclust.stages.tree.repeats import groups


class _Surveyed(NamedTuple):
    """Of a group of vertices. The rows of its highest level repeat at all further ones."""

    nodes: Nodes
    whole: Findings
    large: Array
    """The nodes of the large clusters. They stand in the same order in every shard."""

    parts: Findings
    """Of those, which are known here by their place in that order."""


class _Numbered(NamedTuple):
    """A group's rows of the two tables, with vertex numbers for ids."""

    level_starts: Array
    figures: dict[str, Array]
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
    parts: Sharded[Letters] | Letters = (
        engine.send(_share_out, surveyed, graph.shards) if any(map(len, large)) else []
    )
    numbered = engine.keep(engine.map(_numbered, surveyed, parts, scale, graph.edge_count))
    del surveyed
    ids = graph.ids(engine.map(lambda each: np.concatenate([group.mentioned for group in each]), numbered))
    # Keeping the tables themselves would copy the rows that repeat.
    tables = engine.map(_tables, numbered, engine.keep(ids), len(levels))
    return engine.map(itemgetter(0), tables), engine.map(itemgetter(1), tables), sureness()


def _scale(graph: Graph) -> float | None:
    """The largest power of two by which all weights together still fit an int64."""
    if not graph.weighted:
        return None
    heaviest = max(graph.engine.each(lambda weights: float(weights.max(initial=0)), graph.values))
    return 2.0 ** min(61 - math.frexp(heaviest)[1] - graph.edge_count.bit_length(), 1023)


def _survey(hand: Hand, large: list[Array], scale: float | None) -> list[_Surveyed]:
    """Only the last group has any large clusters."""

    def of_group(levels: int, places: Array | slice) -> _Surveyed:
        leaves = np.full(len(hand.vertices), NONE, np.int32)
        nodes, leaves[places] = nodes_of(
            hand.vertices[places], (each[places] for each in hand.labels[:levels])
        )
        is_large = np.zeros(len(nodes.names), np.bool_)
        for (start, stop), names in zip(pairwise(nodes.level_starts), large, strict=False):
            is_large[start:stop] = np.isin(nodes.names[start:stop], names)
        whole, parts = survey(hand.lists, nodes, leaves, is_large, scale)
        chosen = np.flatnonzero(is_large).astype(np.int32)
        return _Surveyed(nodes, whole, chosen, parts.renumbered(chosen.searchsorted))

    return [of_group(*group) for group in groups(hand, large[-1])]


def _share_out(surveyed: list[_Surveyed], shards: int) -> Letters:
    for shard in range(shards):
        yield shard, surveyed[-1].parts.where(lambda places: places % shards == shard)  # noqa: B023


def _numbered(
    surveyed: list[_Surveyed], parts: Letters, scale: float | None, edge_count: int
) -> list[_Numbered]:
    def of_group(nodes: Nodes, found: Findings) -> _Numbered:
        (clusters, sizes, volumes, inside), members, links = found
        parents = take(nodes.names, nodes.parents[clusters], NONE)
        with np.errstate(over="ignore"):
            weights = links.weights / (scale or 1.0)
        return _Numbered(
            np.searchsorted(clusters, nodes.level_starts),
            cluster_figures(sizes, volumes, inside, edge_count),
            np.bincount(links.nodes, minlength=len(nodes.names))[clusters],
            links.edges,
            weights,
            np.concatenate([nodes.names[clusters], parents, members.names, links.names]),
        )

    *repeating, rest = surveyed
    found = merged(rest.whole, settled(in_order(parts)).renumbered(rest.large.take))
    return [*(of_group(group.nodes, group.whole) for group in repeating), of_group(rest.nodes, found)]


def _tables(numbered: list[_Numbered], ids: pa.Array, levels: int) -> tuple[pa.Table, pa.Table]:
    """Level after level. Rows that repeat share their memory, and so does the column `level`."""
    bounds = starts_of(np.array([len(group.mentioned) for group in numbered]))
    made = [
        _rows(group, ids[start:stop]) for group, (start, stop) in zip(numbered, pairwise(bounds), strict=True)
    ]
    trees, links = [], []
    for level in range(levels):
        pairs = [pair for group in made for pair in _at_level(group, level, levels)]
        column = from_numpy(np.full(max(len(table) for table in pairs), level, np.int64))
        pairs = [table.add_column(0, "level", column[: len(table)]) for table in pairs]
        trees += pairs[::2]
        links += pairs[1::2]
    return pa.concat_tables(trees), pa.concat_tables(links)


def _at_level(group: list[tuple[pa.Table, pa.Table]], level: int, levels: int) -> tuple[pa.Table, pa.Table]:
    tree, links = group[min(level, len(group) - 1)]
    return replaced(tree, "parent", tree["cluster"]) if len(group) <= level + 1 < levels else tree, links


def _rows(group: _Numbered, ids: pa.Array) -> list[tuple[pa.Table, pa.Table]]:
    """Of the two tables, for each level that was surveyed."""
    count, link_starts = len(group.link_counts), starts_of(group.link_counts)
    starts = starts_of(np.minimum(group.figures["size"], MOST_CENTRAL))
    central = pa.ListArray.from_arrays(
        from_numpy(starts.astype(np.int32)),
        ids.slice(2 * count, starts[-1]),
        pa.list_(pa.field("element", ids.type)),
    )
    tree = table_of(cluster=ids[:count], parent=ids[count : 2 * count], **group.figures, central=central)
    links = table_of(
        cluster=ids.take(from_numpy(np.repeat(np.arange(count, dtype=np.int32), group.link_counts))),
        other=ids[len(ids) - len(group.edges) :],
        edges=group.edges,
        weight=group.weights,
    )
    return [(tree[a:b], links[link_starts[a] : link_starts[b]]) for a, b in pairwise(group.level_starts)]
