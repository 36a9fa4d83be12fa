"""Structural similarity as a block join.

Each pair of shards meets at one of the two. The visitor sends the lists of just those vertices that
have a neighbour in the host, and gets back σ of the edges between them. A list so travels at most
once to each shard, however long it is. The visits come in waves, each of which is freed before the
next is sent.
"""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Letters, Sharded
from structclust.engines.graph import Graph, neighbour_numbers
from structclust.errors import InputError
from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.graph.routing import owners_of
from structclust.kernels.jit import Array
from structclust.kernels.similarity.intersections import by_intersections
from structclust.kernels.similarity.measures import MEASURES, UNKNOWN, Lists, prepare
from structclust.kernels.similarity.triangles import by_triangles, triangles_pay
from structclust.kernels.similarity.visits import fill_gaps, lists_of, meet

WAVE = 2
"""The lists that visit a shard at once, as a multiple of what a task holds. Raising it takes disk."""


class _Visit(NamedTuple):
    span: range
    """The vertices of the host whose edges are asked for."""

    vertices: Array
    degrees: Array
    neighbours: Array
    weights: Array


class _Answer(NamedTuple):
    similarity: Array
    entries: Array | None = None
    """Where the values belong. A visitor is not told, since they are in the order of its entries."""


def with_similarity(graph: Graph, measure: str | None) -> Graph:
    """The graph with σ as its values. One from an index has them already."""
    if graph.measure is None:
        return graph.engine.run_stage("similarity", lambda: _join(graph, measure or "cosine"))
    if measure not in (None, graph.measure):
        raise InputError(
            f"This index holds {graph.measure} similarity. "
            f"Drop --similarity, or build an index with --similarity {measure}."
        )
    return graph


def _join(graph: Graph, measure: str) -> Graph:
    engine, code = graph.engine, MEASURES[measure]
    if graph.shards == 1:
        similarity = engine.keep(engine.map(_alone, graph.rows, graph.values, code))
        # Otherwise the longest step would be put off, and count towards the next stage.
        engine.wait_for(similarity)
    else:
        lists = engine.keep(engine.map(_lists, graph.rows, graph.values, graph.vertex_count, code))
        answers: list[Sharded[Letters]] = []
        for wave in _waves(graph):
            if answers:
                engine.wait_for(answers[-1])
            visits = engine.send(_visit, graph.numbers, lists, graph.routes, graph.bounds, wave)
            answers.append(engine.send(_host, graph.numbers, lists, visits, code))
            del visits
        similarity = engine.keep(engine.map(_assemble, lists, graph.bounds, code, *answers))
    return replace(graph, values=similarity, measure=measure)


def _alone(rows: Rows, weights: Array, measure: int) -> Array:
    if not weights.size and triangles_pay(rows.starts, rows.neighbours):
        return by_triangles(rows.starts, rows.neighbours, measure)
    return by_intersections(prepare(0, rows.starts, rows.neighbours, weights, measure), measure)


def _lists(rows: Rows, weights: Array, vertex_count: int, measure: int) -> Lists:
    return prepare(rows.first, rows.starts, neighbour_numbers(rows, vertex_count), weights, measure)


def _waves(graph: Graph) -> list[range]:
    """A shard visits the next half of the ring of shards. A wave is some of those distances."""
    degree = 2 * graph.edge_count / max(graph.vertex_count, 1)
    edges_per_visit = graph.edge_count / graph.shards * (1 - (1 - 1 / graph.shards) ** degree)
    length = max(1, int(WAVE * graph.engine.task_edges / max(edges_per_visit, 1)))
    distances = range(1, graph.shards // 2 + 1)
    return [distances[start : start + length] for start in range(0, len(distances), length)]


def _visit(number: int, lists: Lists, routes: list[Array], bounds: Array, wave: range) -> Letters:
    shards = len(bounds) - 1
    for distance in wave:
        host = (number + distance) % shards
        rows, span = routes[host], range(bounds[host], bounds[host + 1])
        if 2 * distance == shards:
            # These two visit each other, and share their edges at the middle of the first.
            middle = (bounds[min(number, host)] + bounds[min(number, host) + 1]) // 2
            rows, span = (
                (rows[rows < middle - lists.first], span)
                if number < host
                else (rows, range(middle, span.stop))
            )
        degrees = (lists.starts[rows + 1] - lists.starts[rows]).astype(np.int32)
        weights = lists_of(lists.starts, lists.weights, rows) if lists.weights.size else lists.weights
        neighbours = lists_of(lists.starts, lists.neighbours, rows)
        yield host, _Visit(span, rows + np.int32(lists.first), degrees, neighbours, weights)


def _host(number: int, lists: Lists, visits: Letters, measure: int) -> Letters:
    for visitor, visit in visits:
        guest = prepare(0, starts_of(visit.degrees), visit.neighbours, visit.weights, measure)
        met = meet(lists, guest, visit.vertices, visit.span, measure)
        yield visitor, _Answer(met.similarity)
        yield number, _Answer(met.similarity, met.host_entries)


def _assemble(lists: Lists, bounds: Array, measure: int, *waves: Letters) -> Array:
    """The edges within the shard, those that it hosted, and in the gaps what its own hosts answered."""
    own = range(lists.first, lists.first + len(lists.starts) - 1)
    within = meet(lists, lists, np.arange(own.start, own.stop, dtype=np.int32), own, measure)
    similarity = np.full(len(lists.neighbours), UNKNOWN, np.int32)
    similarity[within.guest_entries] = similarity[within.host_entries] = within.similarity
    del within
    by_host = [similarity[:0]] * (len(bounds) - 1)
    for host, answer in chain(*waves):
        if answer.entries is None:
            by_host[host] = answer.similarity
        else:
            similarity[answer.entries] = answer.similarity
    cursors = starts_of(np.array([len(answer) for answer in by_host]))
    in_turn = np.concatenate([*by_host, np.zeros(1, np.int32)])
    fill_gaps(similarity, owners_of(lists.neighbours, bounds[1:-1]), in_turn, cursors)
    return similarity
