"""NovelCluster's clusters: on the driver if the graph fits there, and else by claims that settle in rounds.

In a round, each shard lets its own cores take their turns, heeding the claims of the round before. It sends
the new claims to the owners of their members, and fetches the lists that its cores wait for. The first core
whose claim is wrong has only right ones before it, so the rounds end, and with the right clusters.
"""

from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Letters, Sharded, in_order, stage
from structclust.engines.graph import Graph, WholeGraph, group_by_shard
from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.jit import Array
from structclust.kernels.novel.claims import FREE, Claims, Cores, take_turns, want_ahead
from structclust.kernels.novel.growth import Lists, grow_clusters
from structclust.kernels.primitives.lookup import take
from structclust.kernels.similarity.cores import NONE
from structclust.kernels.similarity.visits import lists_of
from structclust.stages.graph import fetching
from structclust.stages.novel.core_levels import CoreLevels, halo_degrees

DRIVER_BYTES_PER_EDGE, DRIVER_BYTES_PER_VERTEX = 24, 80

PATIENCE = 6
"""From this round on, the cores that still wait are taken to stand in chains."""

_NO_VALUES = np.empty(0, np.uint8)


class _Round(NamedTuple):
    """What a shard's cores have come to."""

    claims: Claims
    wanted: Array
    waiting: bool
    changed: bool


class _Request(NamedTuple):
    claimed: Array
    turns: Array
    wanted: Array


class _Reply(NamedTuple):
    taken: Array
    """For the owner's part of the halo, the first turn in which each vertex is claimed."""

    lists: fetching.Fetched


def whole_graph(graph: Graph) -> WholeGraph | None:
    """The lists, if the driver's budget covers them."""
    sizes = DRIVER_BYTES_PER_EDGE, DRIVER_BYTES_PER_VERTEX
    if not graph.engine.affords(sizes[0] * graph.edge_count + sizes[1] * graph.vertex_count):
        return None
    return replace(graph, values=graph.engine.map(lambda _: _NO_VALUES, graph.numbers)).collect("", *sizes)


@stage("grow")
def grow(graph: Graph, found: Sharded[CoreLevels]) -> tuple[Sharded[Array], int]:
    """The labels, and the number of cores. These take turns by level, then larger degree, then smaller id."""
    facts = graph.engine.each(_cores_of, graph.rows, found)
    cores, levels, degrees = map(np.concatenate, zip(*facts, strict=True))
    in_turn = cores[np.lexsort((-degrees, levels))]
    if graph.shards == 1:
        labels = graph.engine.keep(graph.engine.map(_in_one_process, graph.rows, in_turn))
    elif not len(cores):
        labels = graph.engine.map(lambda levels: np.full_like(levels.levels, NONE), found)
    elif whole := whole_graph(graph):
        labels = graph.distribute(_in_one_process(whole, in_turn))
    else:
        labels = _by_claims(graph, found, in_turn)
    return labels, len(cores)


def _in_one_process(whole: Rows | WholeGraph, in_turn: Array) -> Array:
    degrees = np.diff(whole.starts).astype(np.int32)
    labels = np.full_like(degrees, NONE)
    grow_clusters(in_turn, Lists(whole.starts, whole.neighbours, degrees), labels)
    return labels


def _cores_of(rows: Rows, found: CoreLevels) -> tuple[Array, Array, Array]:
    cores = np.flatnonzero(found.levels)
    return rows.vertices[cores], found.levels[cores], np.diff(rows.starts)[cores].astype(np.int32)


def _by_claims(graph: Graph, found: Sharded[CoreLevels], in_turn: Array) -> Sharded[Array]:
    engine, rows, degrees = graph.engine, graph.rows, halo_degrees(graph)
    turns = np.full(graph.vertex_count, FREE, np.int32)
    turns[in_turn] = np.arange(len(in_turn))
    cores = engine.keep(engine.map(_in_turn, rows, found, graph.distribute(turns)))
    state = engine.keep(engine.map(_first_round, rows, degrees, cores))
    for number in count(1):
        engine.stopwatch.begin_round(number)
        requests = engine.send(_post, cores, state, graph.bounds)
        replies = engine.send(_reply, rows, degrees, graph.routes, requests)
        room = engine.task_edges
        state = engine.keep(
            engine.map(_next_round, rows, degrees, cores, state, replies, room, number >= PATIENCE)
        )
        waiting, changed = zip(*engine.each(lambda state: (state.waiting, state.changed), state), strict=True)
        if not any(waiting) and not any(changed):
            break
    return engine.keep(engine.map(_labels, rows, graph.scatter(engine.map(_memberships, state))))


def _in_turn(rows: Rows, found: CoreLevels, turns: Array) -> Cores:
    cores = np.flatnonzero(turns != FREE).astype(np.int32)
    cores = cores[np.argsort(turns[cores])]
    starts = starts_of(found.follows)[rows.starts]
    followers = lists_of(starts, rows.halo[rows.neighbours[found.follows]], cores)
    return Cores(rows.vertices[cores], turns[cores], starts_of(np.diff(starts)[cores]), followers)


def _first_round(rows: Rows, degrees: Array, cores: Cores) -> _Round:
    """It asks for no list, since most of its claims will yield to those of other shards."""
    nothing = np.empty(0, np.int32)
    flags = np.zeros(len(cores.vertices), np.bool_), np.zeros(len(cores.followers), np.bool_)
    start = _Round(Claims(np.zeros_like(cores.starts), nothing, *flags), nothing, False, False)
    reply = _Reply(
        np.full(len(rows.halo), FREE, np.int32), fetching.look_up(rows, degrees, _NO_VALUES, nothing)
    )
    return _next_round(rows, degrees, cores, start, [(0, reply)], 0, False)


def _post(cores: Cores, state: _Round, bounds: Array) -> Letters:
    claimed, turns = state.claims.members, np.repeat(cores.turns, np.diff(state.claims.starts))
    shares = group_by_shard(claimed, bounds)
    for owner, wanted in fetching.ask(state.wanted, bounds):
        yield owner, _Request(claimed[shares[owner]], turns[shares[owner]], wanted)


def _reply(rows: Rows, degrees: Array, routes: list[Array], letters: Letters) -> Letters:
    requests, taken = in_order(letters), np.full(len(rows.vertices), FREE, np.int32)
    for request in requests:
        np.minimum.at(taken, request.claimed - rows.first, request.turns)
    for shard, request in enumerate(requests):
        yield shard, _Reply(taken[routes[shard]], fetching.look_up(rows, degrees, _NO_VALUES, request.wanted))


def _next_round(
    rows: Rows, degrees: Array, cores: Cores, state: _Round, letters: Letters, room: int, ahead: bool
) -> _Round:
    """The shard's own lists are always at hand, so a chain of cores within it takes just one round."""
    if not len(cores.vertices):
        return state
    heard, fetched = zip(*in_order(letters), strict=True)
    patch = fetching.patch_of(fetched, rows.halo, state.claims.members)
    del fetched

    in_patch, taken = fetching.locator(patch.vertices), np.full(len(patch.vertices), FREE, np.int32)
    places = in_patch(rows.halo)
    taken[places] = np.concatenate(heard)
    cores = cores._replace(vertices=in_patch(cores.vertices), followers=in_patch(cores.followers))
    lists = _with_own(patch, rows, degrees, places)
    earlier = state.claims._replace(members=in_patch(state.claims.members))
    claims, wanted, waiting = take_turns(cores, lists, taken, earlier, room)
    if ahead and waiting >= 0:
        want_ahead(cores, waiting, lists, wanted, room - int(lists.degrees[wanted].sum()))
    claims, wanted = claims._replace(members=patch.vertices[claims.members]), patch.vertices[wanted]
    same = all(map(np.array_equal, claims[:2], state.claims[:2]))
    return _Round(
        claims, wanted[(wanted < rows.first) | (wanted > rows.vertices[-1])], waiting >= 0, not same
    )


def _with_own(patch: fetching.Patch, rows: Rows, degrees: Array, places: Array) -> Lists:
    """The patch's lists, and the shard's own among them. `places` are those of its halo in the patch."""
    first, lengths = places[rows.offset], np.diff(patch.starts)
    lengths[first : first + len(rows.vertices)] = np.diff(rows.starts)
    before, after = np.split(patch.neighbours, [patch.starts[first]])
    patch.degrees[places] = degrees
    neighbours = np.concatenate([before, take(places, rows.neighbours, 0), after])
    return Lists(starts_of(lengths), neighbours, patch.degrees)


def _memberships(state: _Round) -> tuple[Array, Array]:
    """The members, and the smallest member of the cluster of each."""
    starts, members, _, _ = state.claims
    sizes = np.diff(starts)
    return members, np.repeat(np.minimum.reduceat(members, starts[:-1][sizes > 0]), sizes[sizes > 0])


def _labels(rows: Rows, memberships: tuple[Array, Array]) -> Array:
    labels = np.full(len(rows.vertices), NONE, np.int32)
    labels[memberships[0] - rows.first] = memberships[1]
    return labels
