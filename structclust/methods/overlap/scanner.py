"""Scans seeds in parallel: on Spark's executors, each with a copy of the whole graph, or on threads."""

from dataclasses import replace

import numpy as np

from structclust.engines.graph import Graph
from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.jit import Array
from structclust.kernels.overlap.metrics import CALLBACK, METRICS, Objective, calling_back
from structclust.kernels.overlap.scan import Clusters, Network, Plan, join_clusters, scan_seeds
from structclust.kernels.overlap.sets import Sets
from structclust.kernels.threads import in_parallel, thread_count
from structclust.options.overlap import Metric, OverlapOptions
from structclust.stages.graph.build import INCOMING, OUTGOING

DRIVER_BYTES_PER_EDGE, DRIVER_BYTES_PER_VERTEX, DRIVER_BYTES_PER_MEMBERSHIP = 40, 100, 40
PARTS_PER_THREAD, SMALLEST_PART = 8, 16

_SCANNING = "Scanning overlap's seeds, which takes the whole graph in one process,"


def require_whole_graph(graph: Graph) -> None:
    size = DRIVER_BYTES_PER_EDGE * graph.edge_count + DRIVER_BYTES_PER_VERTEX * graph.vertex_count
    graph.engine.require(size, _SCANNING, "use the method cluster, or scan or shrink with --overlap")


class Scanner:
    def __init__(self, graph: Graph, options: OverlapOptions, plan: Plan) -> None:
        self.graph, self.plan = graph, plan
        self.network = _network(graph, options.directed)
        self.objective = _objective(graph.vertex_count, options)
        self.own_metric = None if isinstance(options.metric, str) else options.metric

    def scan(self, seeds: Sets, held: int = 0) -> Clusters:
        """The cluster of each seed, if the budget covers them beside `held` earlier memberships."""
        engine, task = self.graph.engine, (self.network, self.objective, self.own_metric, self.plan)
        parts = engine.distribute(seeds.split(self.graph.shards))
        found = engine.keep(engine.map(_scan_part, parts, *task))
        held += self.graph.total(lambda clusters: len(clusters.sets.members), found)
        engine.require(
            DRIVER_BYTES_PER_MEMBERSHIP * held, "Holding overlap's clusters", "raise --large-penalty"
        )
        return join_clusters(engine.collect(found))

    def score(self, sets: Sets) -> Clusters:
        """The sets as they are, with their counts and values. The driver has the graph already."""
        return _scan_part(sets, self.network, self.objective, self.own_metric, Plan(0, False, False))


def _scan_part(
    seeds: Sets, network: Network, objective: Objective, own_metric: Metric | None, plan: Plan
) -> Clusters:
    if own_metric is not None:
        # Threads would only queue for the interpreter.
        with calling_back(objective, own_metric) as objective:
            return scan_seeds(seeds, network, objective, plan)
    parts = min(PARTS_PER_THREAD * (thread_count() - 1), len(seeds.starts) // SMALLEST_PART) + 1
    calls = [(part, network, objective, plan) for part in seeds.split(parts)]
    return join_clusters(in_parallel(scan_seeds, calls))


def _network(graph: Graph, directed: bool) -> Network:
    counted = replace(graph, values=graph.engine.map(_edges_per_entry, graph.rows, graph.values, directed))
    starts, neighbours, edges = counted.collect(_SCANNING, DRIVER_BYTES_PER_EDGE, DRIVER_BYTES_PER_VERTEX)
    degrees = np.diff(starts_of(edges)[starts] if directed else starts)
    return Network(starts, neighbours, edges, degrees.astype(np.int32))


def _edges_per_entry(rows: Rows, directions: Array, directed: bool) -> Array:
    edges = np.ones(len(rows.neighbours), np.uint8)
    return edges + (directions == INCOMING | OUTGOING) if directed else edges


def _objective(vertex_count: int, options: OverlapOptions) -> Objective:
    """Where a slope's divisor is not positive, no cluster has a size that the slope would apply to."""
    least, most = int(options.min_size), int(options.max_size)
    return Objective(
        metric=METRICS[options.metric] if isinstance(options.metric, str) else CALLBACK,
        vertex_count=vertex_count,
        edges_per_pair=2 if options.directed else 1,
        min_size=least,
        max_size=most,
        small_slope=float(options.small_penalty) / max(least - 1, 1),
        large_slope=float(options.large_penalty) / max(vertex_count - most, 1),
    )
