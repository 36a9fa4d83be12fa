"""Connected components across shards, with nothing of size O(vertices) on the driver."""

from itertools import count

import numpy as np

from structclust.engines.base import Letters, Sharded, in_order
from structclust.engines.graph import Shards
from structclust.kernels.graph.components import flatten, linked_components
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array

Pairs = tuple[Array, Array]


def library_or_builtin(graph: Shards, links: Sharded[Pairs]) -> Sharded[Array]:
    """Per vertex: the smallest member of its component, by GraphFrames where the engine has it."""
    found = graph.engine.library_components(links)
    if found is None:
        return components(graph, links)
    return graph.engine.keep(graph.engine.map(_hook, graph.vertices, graph.vertices, graph.scatter(found)))


def components(graph: Shards, links: Sharded[Pairs]) -> Sharded[Array]:
    """Per vertex: the smallest member of its component. `links` may lie on any shard.

    Each round, a shard solves its own links, every root hooks onto the smallest that it was
    offered, and the links move up to the new roots. The roots with links at least halve every two
    rounds. When the links that are left fit one task, that task finishes.
    """
    engine = graph.engine
    if graph.shards == 1:
        size = graph.vertex_count
        return engine.keep(engine.map(lambda pairs: linked_components(pairs[0], pairs[1], size), links))
    labels = alone = graph.vertices
    for number in count(1):
        engine.stopwatch.begin_round(number, "joining components")
        stars = engine.keep(engine.map(_stars, links))
        last_round = graph.total(lambda pairs: len(pairs[0]), stars) <= engine.task_edges
        offers = engine.map(_solve_all, engine.send(_to_first_shard, stars)) if last_round else stars
        hooked = engine.keep(engine.map(_hook, alone, labels, graph.scatter(offers)))
        labels = hooked if last_round and labels is alone else roots(graph, hooked)
        if last_round:
            break
        ends = graph.gather(labels, engine.map(np.concatenate, stars))
        links = engine.map(lambda ends: (ends[: len(ends) // 2], ends[len(ends) // 2 :]), ends)
    engine.stopwatch.end_rounds()
    return labels


def roots(graph: Shards, parents: Sharded[Array]) -> Sharded[Array]:
    """Follow per-vertex parents to the roots, which are their own. Each pass halves the distance.

    `parents` should be kept.
    """
    engine = graph.engine
    while True:
        followed = engine.map(_follow_own, graph.vertices, parents)
        if graph.shards == 1:
            return engine.keep(followed)
        followed = engine.keep(graph.gather(followed, followed))
        settled = all(engine.each(np.array_equal, parents, followed))
        parents = followed
        if settled:
            return parents


def _follow_own(vertices: Array, parents: Array) -> Array:
    followed = parents.copy()
    flatten(followed, int(vertices[0]) if len(vertices) else 0)
    return followed


def _stars(links: Pairs) -> Pairs:
    """The same components in fewest links: from each vertex to the smallest that it is connected to."""
    vertices, positions = ranked(np.concatenate(links))
    sources, targets = np.split(positions, 2)
    smallest = vertices[linked_components(sources, targets, len(vertices))]
    return vertices[smallest != vertices], smallest[smallest != vertices]


def _to_first_shard(pairs: Pairs) -> Letters:
    return [(0, pairs)]


def _solve_all(letters: Letters) -> Pairs:
    nothing = np.empty(0, np.int32)
    sources, targets = zip((nothing, nothing), *in_order(letters), strict=True)
    return _stars((np.concatenate(sources), np.concatenate(targets)))


def _hook(vertices: Array, parents: Array, offers: Pairs) -> Array:
    hooked = parents.copy()
    np.minimum.at(hooked, offers[0] - vertices[:1], offers[1])
    return hooked
