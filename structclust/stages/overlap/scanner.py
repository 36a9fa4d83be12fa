"""What the two ways to scan seeds have in common, and what they tell the user meanwhile."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.errors import BudgetError
from structclust.feedback.notices import log
from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.jit import Array
from structclust.kernels.overlap.clusters import Clusters, Seeds
from structclust.kernels.overlap.metrics import CALLBACK, METRICS, Objective, calling_back
from structclust.kernels.overlap.scan import Plan
from structclust.options.overlap import Metric, OverlapOptions
from structclust.stages.graph.build import INCOMING, OUTGOING

MEMBERSHIPS_PER_TASK_EDGE, BYTES_PER_MEMBERSHIP = 2, 40

LARGE, TIMES_MAX_SIZE = 1000, 10
"""Clusters have run away if their mean size is both that large, and so many times `max_size`."""


class Goal(NamedTuple):
    objective: Objective
    own_metric: Metric | None

    @contextmanager
    def in_this_process(self) -> Iterator[Objective]:
        if self.own_metric is None:
            yield self.objective
        else:
            with calling_back(self.objective, self.own_metric) as objective:
                yield objective


class Scanner(ABC):
    batch_growth: int
    """By this factor each batch of random edges exceeds the last. A high one saves jobs, and wastes scans."""

    def __init__(self, graph: Graph, options: OverlapOptions) -> None:
        self.graph, self.options, self.goal = graph, options, _goal(graph.vertex_count, options)
        self.held = 0
        """The memberships of earlier scans that the shards still hold."""
        self._rounds, self._advised = 1, False

    @abstractmethod
    def scan(self, seeds: Sharded[Seeds], plan: Plan) -> Sharded[Clusters]:
        """The cluster of each seed, on the same shard, in any order."""

    @property
    def cure(self) -> str:
        """What keeps the clusters smaller."""
        options = self.options
        penalty = max(self.graph.vertex_count // options.max_size, 10 * options.large_penalty, 10)
        cures = [f"raise --large-penalty, say to {float(f'{penalty:.1g}'):.0f}"] * bool(options.scan)
        if options.seeding == "neighborhoods" and options.radius > 1:
            cures.append("lower --radius")
        return " or ".join(cures) or "choose smaller --seeds"

    def note_progress(self, done: int, count: int, memberships: int) -> None:
        """Tell how many seeds are done, and stop the run if the shards cannot hold their clusters."""
        engine, held = self.graph.engine, self.held + memberships
        room = MEMBERSHIPS_PER_TASK_EDGE * engine.task_edges * self.graph.shards
        if held > room and not engine.affords(BYTES_PER_MEMBERSHIP * held):
            raise BudgetError(
                f"The clusters have {held:,} members in all, and the tasks can hold {room:,}. "
                f"Give more --partitions, or {self.cure}."
            )
        self._rounds += 1
        engine.stopwatch.begin_round(self._rounds, f"the seeds ({done:,} of {count:,} done)")

    def note_sizes(self, clusters: int, memberships: int) -> None:
        """Say once, and as soon as some clusters show it, that they grow far beyond the wished size."""
        least = max(LARGE, TIMES_MAX_SIZE * self.options.max_size)
        if not self._advised and clusters and memberships >= least * clusters:
            self._advised = True
            log.status(
                f"The seeds grow into clusters of {memberships // clusters:,} vertices on average, although "
                f"--max-size is {self.options.max_size:,}. That is slow. To hold them back, {self.cure}."
            )


def edges_per_entry(rows: Rows, directions: Array) -> Array:
    """In a directed graph, 2 where arcs run both ways."""
    return np.ones(len(rows.neighbours), np.uint8) + (directions == INCOMING | OUTGOING)


def degrees_of(starts: Array, edges: Array) -> Array:
    """`edges` is per entry, or empty for an undirected graph."""
    return np.diff(starts_of(edges)[starts] if len(edges) else starts).astype(np.int32)


def edges_of(graph: Graph, directed: bool) -> Sharded[Array]:
    if directed:
        return graph.engine.map(edges_per_entry, graph.rows, graph.values)
    return graph.engine.map(lambda _: np.empty(0, np.uint8), graph.numbers)


def _goal(vertex_count: int, options: OverlapOptions) -> Goal:
    """Where a slope's divisor is not positive, no cluster has a size that the slope would apply to."""
    least, most = int(options.min_size), int(options.max_size)
    objective = Objective(
        metric=METRICS[options.metric] if isinstance(options.metric, str) else CALLBACK,
        vertex_count=vertex_count,
        edges_per_pair=2 if options.directed else 1,
        min_size=least,
        max_size=most,
        small_slope=float(options.small_penalty) / max(least - 1, 1),
        large_slope=float(options.large_penalty) / max(vertex_count - most, 1),
    )
    return Goal(objective, None if isinstance(options.metric, str) else options.metric)
