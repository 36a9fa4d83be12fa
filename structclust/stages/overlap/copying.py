"""Scans seeds against copies of the whole graph: one for each task, or one for all threads."""

from dataclasses import replace

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.kernels.overlap.clusters import (
    BOUNDARY,
    INTERNAL,
    Clusters,
    Network,
    Seeds,
    join_clusters,
    join_seeds,
)
from structclust.kernels.overlap.scan import Plan, network_of, scan_seeds
from structclust.kernels.threads import in_parallel, thread_count
from structclust.options.overlap import OverlapOptions
from structclust.stages.overlap.scanner import Goal, Scanner, degrees_of, edges_of

DRIVER_BYTES_PER_EDGE, DRIVER_BYTES_PER_VERTEX = 40, 100
PARTS_PER_THREAD, SMALLEST_PART = 8, 16

INSTALMENT = 50_000_000
"""The volume of the clusters that a thread finds between two reports of progress: some seconds' worth."""

MOST_INSTALMENTS = 100
SEEDS_PER_TRIAL, MOST_TRIALS = 64, 32
"""To foresee that volume, the driver tries one in so many seeds beforehand, and at most so many."""


def fits_driver(graph: Graph) -> bool:
    size = DRIVER_BYTES_PER_EDGE * graph.edge_count + DRIVER_BYTES_PER_VERTEX * graph.vertex_count
    return graph.engine.affords(size)


class CopyingScanner(Scanner):
    batch_growth = 2

    def __init__(self, graph: Graph, options: OverlapOptions) -> None:
        super().__init__(graph, options)
        counted = replace(graph, values=edges_of(graph, options.directed))
        starts, neighbours, edges = counted.collect("", DRIVER_BYTES_PER_EDGE, DRIVER_BYTES_PER_VERTEX)
        self._network = network_of(starts, neighbours, edges, degrees_of(starts, edges))

    def scan(self, seeds: Sharded[Seeds], plan: Plan) -> Sharded[Clusters]:
        engine, task = self.graph.engine, (self._network, self.goal, plan)
        count = self.graph.total(lambda seeds: len(seeds.tickets), seeds)
        found, done, memberships = [], 0, 0
        for first in range(instalments := self._instalments(seeds, count, plan)):
            found.append(engine.keep(engine.map(_scan, engine.map(_every, seeds, first, instalments), *task)))
            for clusters, members in engine.each(_counts, found[-1]):
                done, memberships = done + clusters, memberships + members
            self.note_progress(done, count, memberships)
        return engine.map(join_clusters, *found)

    def _instalments(self, seeds: Sharded[Seeds], count: int, plan: Plan) -> int:
        instalment = INSTALMENT * thread_count() * self.graph.shards
        if not plan.scan or count * self.graph.edge_count < INSTALMENT:
            return 1
        stride = max(SEEDS_PER_TRIAL, count // MOST_TRIALS)
        sample = join_seeds(*self.graph.engine.each(_every, seeds, 0, stride))
        tried = _scan(sample, self._network, self.goal, plan)
        self.note_sizes(*_counts(tried))
        volume = (2 * tried.counts[:, INTERNAL] + tried.counts[:, BOUNDARY]).mean() * count
        return min(int(volume // instalment) + 1, MOST_INSTALMENTS)


def _every(seeds: Seeds, first: int, stride: int) -> Seeds:
    return seeds if stride == 1 else seeds.take(np.arange(first, len(seeds.tickets), stride))


def _counts(clusters: Clusters) -> tuple[int, int]:
    return len(clusters.tickets), len(clusters.parts)


def _scan(seeds: Seeds, network: Network, goal: Goal, plan: Plan) -> Clusters:
    # With a metric in Python, threads would only queue for the interpreter.
    helpers = 0 if goal.own_metric else thread_count() - 1
    parts = seeds.split(min(PARTS_PER_THREAD * helpers, len(seeds.tickets) // SMALLEST_PART) + 1)
    with goal.in_this_process() as objective:
        scans = in_parallel(scan_seeds, [(part, network, objective, plan) for part in parts])
    return join_clusters(*(scan.done for scan in scans))
