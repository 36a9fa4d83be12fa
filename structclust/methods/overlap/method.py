"""From seeds of any kind to the distinct clusters that they lead to."""

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.feedback.notices import log
from structclust.kernels.jit import Array
from structclust.kernels.overlap.clusters import Seeds, fresh_seeds
from structclust.kernels.overlap.scan import Plan
from structclust.kernels.overlap.sets import Sets, of_rows
from structclust.methods.overlap.given import earlier_clusters, given_vertices
from structclust.methods.overlap.rare import rare_cores
from structclust.options.overlap import OverlapOptions
from structclust.stages.outcome.result_tables import Outcome
from structclust.stages.overlap.copying import DRIVER_BYTES_PER_VERTEX, CopyingScanner, fits_driver
from structclust.stages.overlap.cover import connected_parts, cover_of
from structclust.stages.overlap.cover_tables import describe_cover
from structclust.stages.overlap.fetching import FetchingScanner
from structclust.stages.overlap.random_edges import scan_random_edges
from structclust.stages.overlap.scanner import Scanner, edges_of

_NOBODY = np.empty(0, np.int32)


def overlap(graph: Graph, options: OverlapOptions) -> Outcome:
    """Clusters are numbered in the order of their sorted lists of members."""
    if options.similarity is not None:
        log.warning("overlap uses no similarity, so --similarity has no effect.")
    engine = graph.engine
    pinned = given_vertices(graph, options.around) if options.around and graph.edge_count else _NOBODY
    seeds = _seeds(graph, options, pinned)
    # Neither stage is saved in a work folder, whose digest cannot see into a function or an earlier result.
    with engine.stage("scan"):
        scanner, plan = _scanner(graph, options), Plan(bool(options.scan), pinned)
        clusters = scan_random_edges(scanner, plan) if seeds is None else scanner.scan(seeds, plan)
        cover = scanned = cover_of(graph, clusters)
        if options.connected and scanned.disconnected:
            parts, scanner.held = engine.keep(engine.map(connected_parts, scanned.clusters, pinned)), 0
            cover = cover_of(graph, scanner.scan(parts, Plan(False, _NOBODY)))
    with engine.stage("roles"):
        tables, summary = describe_cover(graph, cover, edges_of(graph, options.directed))
    summary |= {"disconnected": scanned.disconnected, "disconnected_clusters": cover.first_disconnected}
    return Outcome(tables, {"weighted": False, **summary})


def _scanner(graph: Graph, options: OverlapOptions) -> Scanner:
    """One community is not worth bringing the shards together."""
    copying = fits_driver(graph) and (options.around is None or graph.shards == 1)
    return (CopyingScanner if copying else FetchingScanner)(graph, options)


def _seeds(graph: Graph, options: OverlapOptions, pinned: Array) -> Sharded[Seeds] | None:
    """None if they are drawn as the scan goes."""
    engine, radius = graph.engine, int(options.radius) if options.seeding == "neighborhoods" else 0
    if len(pinned) or not graph.edge_count:
        sets = of_rows(pinned.reshape(min(len(pinned), 1), len(pinned)))
    elif options.seeding == "edges":
        return None
    elif options.seeding == "result":
        return engine.keep(engine.map(fresh_seeds, earlier_clusters(graph, options.seeds)))
    else:
        engine.require(
            DRIVER_BYTES_PER_VERTEX * graph.vertex_count, "Choosing overlap's seeds", "use the method cluster"
        )
        if options.seeding == "rare":
            # All neighbours of a core have been removed, and so join it.
            sets, radius = rare_cores(graph, options), 1
        else:
            sets = _random_centres(graph, options)
    return engine.distribute(fresh_seeds(sets, radius).split(graph.shards))


def _random_centres(graph: Graph, options: OverlapOptions) -> Sets:
    has_edges = graph.collect_values(graph.engine.map(lambda rows: np.diff(rows.starts) > 0, graph.rows))
    eligible, random = np.flatnonzero(has_edges), np.random.default_rng(options.seed)
    return of_rows(random.choice(eligible, (min(options.centers, len(eligible)), 1), replace=False))
