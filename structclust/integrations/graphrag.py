"""The tree of communities that GraphRAG summarises."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any

import numpy as np
import pyarrow as pa

from structclust.engines.numbering import number_ids
from structclust.errors import InputError
from structclust.integrations.splitting import NONE, Edges, groups_of, split_down
from structclust.io.arrays import to_numpy
from structclust.io.foreign import unwrapped
from structclust.io.readers.source import read_edges
from structclust.kernels.jit import Array
from structclust.options import check_whole
from structclust.options.keywords import speaks_python
from structclust.options.reading import ReadOptions

Community = tuple[int, int, int, list[Any]]
"""Level, number, the parent's number, and members."""

ROOT = -1


@speaks_python
def hierarchical_communities(
    edges: Any, max_size: int = 10, *, use_lcc: bool = False, previous: Iterable[Sequence[Any]] | None = None
) -> list[Community]:
    """A tree in which only the communities over `max_size` are split, as `(level, community, parent, nodes)`.

    Level 0 is the coarsest, and holds each vertex with an edge once. Numbers are unique across levels, and
    the parent of a root is -1. Every community is connected. One that cannot be split without leaving a
    vertex alone, such as a star, or that has no parts, such as a clique, stays over the size.

    Args:
        edges: GraphRAG's table of relationships, or any graph that `structclust.cluster` reads in one process
        max_size: the most members of a community that is not split
        use_lcc: keep only the largest connected component
        previous: an earlier tree, which is kept where it still fits. A community with the same members as
            before keeps its number, and any other gets one that the earlier tree does not have.
    """
    check_whole("max_size", max_size, 1)
    earlier = _checked(previous)
    ids, graph = _read(edges, use_lcc)
    names = np.array(ids.to_pylist(), object)
    known = {frozenset(nodes): number for _, number, _, nodes in earlier}
    unused = count(max((number for _, number, _, _ in earlier), default=ROOT) + 1)

    tree: list[Community] = []
    parents = np.full(len(names), ROOT)
    for level, labels in enumerate(split_down(graph, max_size, _as_labels(earlier, names))):
        for members in groups_of(labels):
            nodes = names[members].tolist()
            number = known[key] if (key := frozenset(nodes)) in known else next(unused)
            tree.append((level, number, int(parents[members[0]]), nodes))
            parents[members] = number
    return tree


def cluster_graph(
    edges: Any,
    max_cluster_size: int,
    use_lcc: bool,
    seed: int | None = None,
    *,
    previous: Iterable[Sequence[Any]] | None = None,
) -> list[Community]:
    """`hierarchical_communities` with the arguments of GraphRAG's own `cluster_graph`. It needs no seed."""
    return hierarchical_communities(edges, max_cluster_size, use_lcc=use_lcc, previous=previous)


def _read(source: Any, use_lcc: bool) -> tuple[pa.Array, Edges]:
    records = read_edges(unwrapped(source), ReadOptions()).edges
    ids, (sources, targets) = number_ids([records["src"], records["dst"]])
    weights = to_numpy(records["weight"]) if "weight" in records.column_names else np.ones(len(records))
    graph = Edges.of_records(len(ids), sources, targets, weights)
    if not use_lcc or not len(ids):
        return ids, graph
    components = graph.pieces(np.zeros(graph.vertices, np.int32))
    kept = np.flatnonzero(components == np.bincount(components).argmax())
    return ids.take(kept), graph.among(kept)


def _checked(previous: Iterable[Sequence[Any]] | None) -> list[Community]:
    try:
        tree = [
            (int(level), int(number), int(parent), [*nodes])
            for level, number, parent, nodes in (() if previous is None else previous)
        ]
    except (TypeError, ValueError):
        raise InputError(
            "`previous` must be an earlier tree: a list of (level, community, parent, nodes)."
        ) from None
    numbers = {number for _, number, _, _ in tree}
    if len(numbers) < len(tree) or min(numbers, default=0) < 0:
        raise InputError("The communities of `previous` must have distinct numbers, from 0 up.")
    return tree


def _as_labels(tree: list[Community], names: Array) -> list[Array]:
    """For each level of the tree, the community of each of today's vertices."""
    position = {name: index for index, name in enumerate(names)}
    levels = {level: np.full(len(names), NONE) for level in sorted({level for level, *_ in tree})}
    for index, (level, _, _, nodes) in enumerate(tree):
        levels[level][[position[node] for node in nodes if node in position]] = index
    if tree and len(names) and all((labels == NONE).all() for labels in levels.values()):
        raise InputError(
            f"`previous` has none of this graph's vertices, such as {names[0]!r:.80}. "
            "Give a tree of the same graph, with ids of the same type."
        )
    return list(levels.values())
