"""NovelCluster's core levels, as joins.

The first pass of the peeling needs the common neighbours of each edge, which σ has counted. A later
one needs the lists of the followers. Each shard asks their owners for them, and reads one owner's
answer at a time. As soon as all that a shard still needs fits one task, it holds the lists together
and runs the remaining passes without further joins.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Letters, Sharded, in_order, stage
from structclust.engines.graph import Graph
from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.jit import Array
from structclust.kernels.novel.growth import Lists, Peeling, finish_rows, mark_by_similarity, mark_staying
from structclust.kernels.primitives.lookup import take
from structclust.kernels.similarity.measures import MEASURES, SCALE
from structclust.kernels.similarity.visits import lists_of
from structclust.kernels.threads import over_rows
from structclust.stages.graph import fetching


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
    while True:
        wanted = engine.map(_wanted, rows, degrees, peeling)
        volumes = engine.each(lambda degrees, wanted: int(degrees[wanted].sum()), degrees, wanted)
        answers = engine.send(_answer, rows, engine.send(_ask, rows, wanted, graph.bounds))
        if max(volumes) <= engine.task_edges:
            return engine.keep(
                engine.map(_finish, rows, engine.map(_all_lists, rows, degrees, answers), peeling)
            )
        peeling = engine.keep(engine.map(_one_pass, rows, degrees, peeling, answers))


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
    limits = np.repeat(np.where(peeling.settled, 0, 2 * peeling.followers), np.diff(rows.starts))
    wanted = np.zeros(len(rows.halo), np.bool_)
    wanted[rows.neighbours[peeling.follows & (degrees[rows.neighbours] < limits)]] = True
    return wanted


def _ask(rows: Rows, wanted: Array, bounds: Array) -> Letters:
    return fetching.ask(rows.halo[wanted], bounds)


def _answer(rows: Rows, requests: Letters) -> Letters:
    for shard, vertices in requests:
        positions = lists_of(rows.starts, rows.neighbours, vertices - np.int32(rows.first))
        yield shard, _Answer(vertices, take(rows.halo, positions, 0))


def _as_lists(degrees: Array, answer: _Answer, in_halo: Callable[[Array], Array]) -> Lists:
    given, lengths = in_halo(answer.vertices), np.zeros_like(degrees)
    lengths[given] = degrees[given]
    return Lists(starts_of(lengths), in_halo(answer.neighbours), degrees)


def _all_lists(rows: Rows, degrees: Array, answers: Letters) -> Lists:
    joined = _Answer(*map(np.concatenate, zip(*in_order(answers), strict=True)))
    return _as_lists(degrees, joined, fetching.locator(rows.halo))


def _one_pass(rows: Rows, degrees: Array, peeling: Peeling, answers: Letters) -> Peeling:
    stays = peeling.follows & np.repeat(peeling.settled, np.diff(rows.starts))
    going_on = peeling.follows & ~stays
    starts = starts_of(going_on)[rows.starts]
    followers, kept = rows.neighbours[going_on], np.zeros(starts[-1], np.bool_)
    in_halo = fetching.locator(rows.halo)
    for _, answer in answers:
        mark_staying(starts, followers, _as_lists(degrees, answer, in_halo), kept)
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
