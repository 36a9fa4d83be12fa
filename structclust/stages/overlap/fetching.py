"""Scans seeds against just the lists that they need, in rounds.

A task fetches the lists of its first seeds' members, and scans each seed until it takes in a vertex whose
list is missing. The next round goes on from there. To save rounds, it also fetches the lists of the
neighbours that are most likely to join: those with the largest share of their edges in such a cluster.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Letters, Sharded, in_order
from structclust.engines.graph import Graph
from structclust.errors import BudgetError
from structclust.kernels.graph.adjacency import stable_order, starts_of
from structclust.kernels.jit import Array
from structclust.kernels.overlap.clusters import Clusters, Seeds, join_clusters, join_seeds, no_clusters
from structclust.kernels.overlap.scan import Plan, network_of, scan_seeds
from structclust.kernels.overlap.sets import Sets
from structclust.kernels.primitives.totals import distinct, run_starts
from structclust.options.overlap import OverlapOptions
from structclust.stages.graph import fetching
from structclust.stages.overlap.copying import fits_driver
from structclust.stages.overlap.scanner import Goal, Scanner, degrees_of, edges_of

NEEDED_SHARE = 0.5
"""The share of a task's room for the lists of a round's seeds. A single seed may take all of it."""

LEAST_AHEAD = 1 << 20
"""A task fetches as many entries ahead as it needs, or else this many, which cost less than a round does."""

PATIENCE = 24
"""A cluster may creep on for hundreds of rounds. After so many, a task fetches all lists if it can."""

ENTRIES_PER_MEMBER = 8
"""A round takes no further seed once its sets have a member for so many entries of the task's room."""


class _Queue(NamedTuple):
    """A shard's seeds between two rounds."""

    seeds: Seeds
    degrees: Array
    """Per member of the seeds."""

    admitted: int
    """So many of the first seeds go into the next round."""

    wanted: Array
    done: Clusters


class _Facts(NamedTuple):
    done: int
    memberships: int
    left: int
    under_way: int
    members_under_way: int
    next_size: int
    next_volume: int
    """Those of the seed that is first in the queue."""


class _Likely(NamedTuple):
    """Vertices that may join a cluster, the most likely first."""

    vertices: Array
    degrees: Array


class FetchingScanner(Scanner):
    batch_growth = 16

    def __init__(self, graph: Graph, options: OverlapOptions) -> None:
        super().__init__(graph, options)
        engine = graph.engine
        self._edges = edges_of(graph, options.directed)
        self._degrees = engine.map(
            lambda rows, edges: degrees_of(rows.starts, edges), graph.rows, self._edges
        )
        self._halo_degrees = engine.keep(graph.pull(self._degrees))
        self._room = 2 * engine.task_edges
        """The entries that a task fetches at most: as many as a full shard has."""
        if fits_driver(graph) or graph.shards == 1:
            self._room = max(self._room, 4 * graph.edge_count)

    def scan(self, seeds: Sharded[Seeds], plan: Plan) -> Sharded[Clusters]:
        graph, engine = self.graph, self.graph.engine
        degrees = graph.gather(self._degrees, engine.map(lambda seeds: seeds.sets.members, seeds))
        queue = engine.keep(engine.map(_first_queue, seeds, degrees, self._room))
        for number in count():
            if self._all_done(engine.each(_facts, queue)):
                break
            everything = number >= PATIENCE and 2 * graph.edge_count <= self._room
            requests = engine.send(_ask, queue, graph.bounds, everything)
            answers = engine.send(fetching.answer, graph.rows, self._halo_degrees, self._edges, requests)
            queue = engine.keep(engine.map(_one_round, queue, answers, self.goal, plan, self._room))
        return engine.map(lambda queue: queue.done, queue)

    def _all_done(self, shards: list[_Facts]) -> bool:
        largest = max(shards, key=lambda facts: facts.next_volume)
        total = _Facts(*np.sum(shards, axis=0).tolist())
        if largest.next_volume > self._room:
            raise BudgetError(
                f"A cluster has reached {largest.next_size:,} vertices, whose degrees add up to "
                f"{largest.next_volume:,}, and a task can hold {self._room:,}. "
                f"Give a --driver-budget that covers the whole graph, or {self.cure}."
            )
        if total.left:
            self.note_sizes(total.done + total.under_way, total.memberships + total.members_under_way)
        self.note_progress(total.done, total.done + total.left, total.memberships)
        return not total.left


def _facts(queue: _Queue) -> _Facts:
    sizes = queue.seeds.sets.sizes
    under_way, size = sizes[queue.seeds.last >= 0], int(sizes[:1].sum())
    done, volume = (len(queue.done.tickets), len(queue.done.parts)), int(queue.degrees[:size].sum())
    return _Facts(*done, len(sizes), len(under_way), int(under_way.sum()), size, volume)


def _ask(queue: _Queue, bounds: Array, everything: bool) -> Letters:
    wanted = np.arange(bounds[-1], dtype=np.int32) if everything and queue.admitted else queue.wanted
    return fetching.ask(wanted, bounds)


def _first_queue(seeds: Seeds, degrees: Array, room: int) -> _Queue:
    return _queued(seeds, degrees, _Likely(degrees[:0], degrees[:0]), no_clusters(), room)


def _queued(seeds: Seeds, degrees: Array, likely: _Likely, done: Clusters, room: int) -> _Queue:
    """Admit the seeds whose lists fit the room together, and at least one."""
    starts, members = seeds.sets
    order = stable_order(members)
    firsts, costs = order[run_starts(members[order])], np.zeros_like(degrees)
    costs[firsts] = degrees[firsts]
    volumes = starts_of(costs)[starts]
    fitting = int(np.searchsorted(volumes, NEEDED_SHARE * room, side="right")) - 1
    admitted = max(fitting, 1) if len(seeds.tickets) else 0
    needed, volume = members[firsts[firsts < starts[admitted]]], int(volumes[admitted])

    further = ~np.isin(likely.vertices, needed)
    spare = min(max(volume, LEAST_AHEAD), room - volume)
    ahead = likely.vertices[further][np.cumsum(likely.degrees[further]) <= spare]
    return _Queue(seeds, degrees, admitted, distinct(np.concatenate([needed, ahead])), done)


def _one_round(queue: _Queue, answers: Letters, goal: Goal, plan: Plan, room: int) -> _Queue:
    if not queue.admitted:
        return queue
    patch, positions = fetching.patch_of(in_order(answers)), np.arange(len(queue.seeds.tickets))
    seeds, others = (queue.seeds.take(part) for part in np.split(positions, [queue.admitted]))
    in_patch = fetching.locator(patch.vertices)
    seeds = seeds.renumbered(in_patch(seeds.sets.members), in_patch(seeds.last))
    network, plan = network_of(*patch[1:]), plan._replace(pinned=in_patch(plan.pinned))
    with goal.in_this_process() as objective:
        done, left, shares = scan_seeds(seeds, network, objective, plan, room // ENTRIES_PER_MEMBER)

    numbers, likely = patch.vertices, np.flatnonzero(shares)
    likely = likely[stable_order(~shares[likely].view(np.uint32))]
    return _queued(
        join_seeds(left.renumbered(numbers[left.sets.members], numbers[left.last]), others),
        np.concatenate([patch.degrees[left.sets.members], queue.degrees[len(seeds.sets.members) :]]),
        _Likely(numbers[likely], patch.degrees[likely]),
        join_clusters(queue.done, done._replace(sets=Sets(done.sets.starts, numbers[done.sets.members]))),
        room,
    )
