"""NovelCluster's core levels, as joins.

The first pass of the peeling needs the common neighbours of each edge, which σ has counted. A later
one needs the lists of the followers. Each shard asks their owners for them, and reads as many
answers at a time as its task can hold. As soon as that is all of them, it runs the remaining passes
without further joins.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Letters, Sharded, stage
from structclust.engines.graph import Graph
from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.jit import Array
from structclust.kernels.novel.growth import Lists, Peeling, finish_rows, mark_by_similarity, mark_staying
from structclust.kernels.primitives.lookup import take
from structclust.kernels.similarity.measures import MEASURES, SCALE
from structclust.kernels.similarity.visits import lists_of
from structclust.kernels.threads import over_rows
from structclust.stages.graph import fetching

HELD_PER_EDGE = 4
"""Entries of others' lists that a task can hold together, for each edge of its own. Each takes 11 bytes."""


class CoreLevels(NamedTuple):
    levels: Array
    """Per vertex, and 0 for one that is no core."""

    charisma: Array
    follows: Array
    """Per entry: whether the neighbour is a follower in the end."""


class _Answer(NamedTuple):
    vertices: Array
    neighbours: Array
    """Their lists of vertex numbers, end to end."""


@stage("core levels")
def find_core_levels(graph: Graph) -> Sharded[CoreLevels]:
    """The graph's values must be σ without weights."""
    engine, rows, degrees = graph.engine, graph.rows, halo_degrees(graph)
    peeling = engine.keep(engine.map(_first_pass, rows, degrees, graph.values, graph.measure))
    if graph.shards == 1:
        lists = engine.map(lambda rows, degrees: Lists(rows.starts, rows.neighbours, degrees), rows, degrees)
        return engine.keep(engine.map(_finish, rows, lists, peeling))
    room = HELD_PER_EDGE * engine.task_edges
    while True:
        wanted = engine.map(_wanted, rows, degrees, peeling)
        volumes = engine.each(lambda degrees, wanted: int(degrees[wanted].sum()), degrees, wanted)
        answers = engine.send(_answer, rows, engine.send(_ask, rows, wanted, graph.bounds))
        if max(volumes) <= room:
            lists = engine.map(_all_lists, rows, degrees, answers, room)
            return engine.keep(engine.map(_finish, rows, lists, peeling))
        peeling = engine.keep(engine.map(_one_pass, rows, degrees, peeling, answers, room))


def halo_degrees(graph: Graph) -> Sharded[Array]:
    own = graph.engine.map(lambda rows: np.diff(rows.starts).astype(np.int32), graph.rows)
    return graph.engine.keep(graph.pull(own))


def _first_pass(rows: Rows, degrees: Array, similarity: Array, measure: str) -> Peeling:
    stays, kept = np.empty(len(similarity), np.bool_), np.zeros(len(rows.starts) - 1, np.int64)
    over_rows(mark_by_similarity, rows.starts, rows, degrees, similarity, MEASURES[measure], stays, kept)
    zeros = np.zeros_like(kept)
    return _after_pass(Peeling(stays, np.diff(rows.starts), zeros, zeros, zeros > 0), stays, kept)


def _wanted(rows: Rows, degrees: Array, peeling: Peeling) -> Array:
    """For each position of the halo, whether the next pass reads its list."""
    limits = np.repeat(np.where(peeling.settled, 0, 2 * peeling.followers), peeling.followers)
    wanted = np.zeros(len(rows.halo), np.bool_)
    followers = rows.neighbours[peeling.follows]
    wanted[followers[take(degrees, followers, 0) < limits]] = True
    return wanted


def _ask(rows: Rows, wanted: Array, bounds: Array) -> Letters:
    return fetching.ask(rows.halo[wanted], bounds)


def _answer(rows: Rows, requests: Letters) -> Letters:
    for shard, vertices in requests:
        positions = lists_of(rows.starts, rows.neighbours, vertices - np.int32(rows.first))
        yield shard, _Answer(vertices, take(rows.halo, positions, 0))


def _in_batches(rows: Rows, degrees: Array, answers: Letters, room: int) -> Iterator[Lists]:
    """The lists of as many answers at a time as have `room` entries together, and of one at least."""
    in_halo, held = fetching.locator(rows.halo), list[_Answer]()
    for _, answer in answers:
        if held and sum(len(each.neighbours) for each in (*held, answer)) > room:
            yield _drained(degrees, held)
        held.append(_Answer(*map(in_halo, answer)))
    yield _drained(degrees, held)


def _drained(degrees: Array, held: list[_Answer]) -> Lists:
    (given, neighbours), lengths = map(np.concatenate, zip(*held, strict=True)), np.zeros_like(degrees)
    held.clear()
    lengths[given] = degrees[given]
    return Lists(starts_of(lengths), neighbours, degrees)


def _all_lists(rows: Rows, degrees: Array, answers: Letters, room: int) -> Lists:
    (lists,) = _in_batches(rows, degrees, answers, room)
    return lists


def _one_pass(rows: Rows, degrees: Array, peeling: Peeling, answers: Letters, room: int) -> Peeling:
    stays = peeling.follows & np.repeat(peeling.settled, np.diff(rows.starts))
    going_on = peeling.follows & ~stays
    starts = starts_of(going_on)[rows.starts]
    followers, kept = rows.neighbours[going_on], np.zeros(starts[-1], np.bool_)
    for lists in _in_batches(rows, degrees, answers, room):
        mark_staying(starts, followers, lists, kept)
        del lists
    stays[going_on] = kept
    return _after_pass(peeling, stays, np.diff(starts_of(kept)[starts]))


def _after_pass(peeling: Peeling, stays: Array, kept: Array) -> Peeling:
    _, before, passes, charisma, settled = peeling
    kept = np.where(settled, before, kept)
    charisma = np.maximum(charisma, kept * SCALE // np.maximum(before, 1))
    return Peeling(stays, kept, passes + ~settled, charisma, (kept == before) | (kept == 0))


def _finish(rows: Rows, lists: Lists, peeling: Peeling) -> CoreLevels:
    done = Peeling(*(column.copy() for column in peeling))
    over_rows(finish_rows, rows.starts, rows, lists, done)
    levels = np.where(2 * done.followers > np.diff(rows.starts), done.passes, 0)
    return CoreLevels(levels.astype(np.int32), done.charisma.astype(np.int32), done.follows)
