"""From seeds of any kind to the distinct clusters that they lead to."""

import numpy as np

from structclust.engines.graph import Graph
from structclust.feedback.progress import log
from structclust.kernels.jit import Array
from structclust.kernels.overlap.parts import disconnected, part_labels
from structclust.kernels.overlap.scan import Clusters, Plan, join_clusters
from structclust.kernels.overlap.sets import Sets, by_label, of_rows
from structclust.methods.overlap.given import earlier_clusters, given_vertices
from structclust.methods.overlap.rare import rare_cores
from structclust.methods.overlap.scanner import Scanner, require_whole_graph
from structclust.options.overlap import OverlapOptions
from structclust.stages.outcome.result_tables import Outcome
from structclust.stages.overlap.cover_tables import describe_cover

FIRST_BATCH, LARGEST_BATCH = 64, 1 << 16
"""Each batch of random edges is twice the last. Larger ones save Spark jobs, and waste scans."""

DISCONNECTED_LISTED = 20


def overlap(graph: Graph, options: OverlapOptions) -> Outcome:
    """Clusters are numbered in the order of their sorted lists of members."""
    if options.similarity is not None:
        log.warning("overlap uses no similarity, so --similarity has no effect.")
    require_whole_graph(graph)
    seeds, radius = _seeds(graph, options)
    # Neither stage is saved in a work folder, whose digest cannot see into a function or an earlier result.
    with graph.engine.stage("scan"):
        scanner = Scanner(graph, options, Plan(radius, bool(options.scan), options.around is not None))
        clusters = _from_random_edges(scanner, options) if seeds is None else scanner.scan(seeds)
        clusters = _distinct(clusters)
        parts = part_labels(clusters.sets, scanner.network)
        broken = disconnected(clusters.sets, parts)
        if options.connected and len(broken):
            pinned = seeds.members if seeds and options.around is not None else None
            clusters = _distinct(scanner.score(_split(clusters.sets, parts, pinned)))
    with graph.engine.stage("roles"):
        volume = int(scanner.network.degrees.sum())
        tables, summary = describe_cover(graph, clusters, volume)
    listed = [] if options.connected else broken[:DISCONNECTED_LISTED].tolist()
    summary |= {"disconnected": len(broken), "disconnected_clusters": listed}
    return Outcome(tables, {"weighted": False, **summary})


def _seeds(graph: Graph, options: OverlapOptions) -> tuple[Sets | None, int]:
    """The seeds, or None if they are drawn as the scan goes, and by how many steps each is widened."""
    radius = int(options.radius) if options.seeding == "neighborhoods" else 0
    if not graph.edge_count:
        return of_rows(np.empty((0, 1))), 0
    if options.around is not None:
        return given_vertices(graph, options.around), radius
    if options.seeding == "rare":
        # All neighbours of a core have been removed, and so join it.
        return rare_cores(graph, options), 1
    if options.seeding == "neighborhoods":
        return _random_centres(graph, options), radius
    return None if options.seeding == "edges" else earlier_clusters(graph, options.seeds), 0


def _random_centres(graph: Graph, options: OverlapOptions) -> Sets:
    has_edges = graph.collect_values(graph.engine.map(lambda rows: np.diff(rows.starts) > 0, graph.rows))
    eligible, random = np.flatnonzero(has_edges), np.random.default_rng(options.seed)
    return of_rows(random.choice(eligible, (min(options.centers, len(eligible)), 1), replace=False))


def _from_random_edges(scanner: Scanner, options: OverlapOptions) -> Clusters:
    """Scan edges until `max_fail` in a row give nothing new. What a batch holds beyond that is dropped."""
    starts, neighbours, _, _ = scanner.network
    random, batch = np.random.default_rng(options.seed), FIRST_BATCH
    known: set[bytes] = set()
    found, failures, held = [], 0, 0
    while failures < options.max_fail:
        entries = random.integers(len(neighbours), size=batch)
        ends = np.searchsorted(starts, entries, side="right") - 1, neighbours[entries]
        clusters, new = scanner.scan(of_rows(np.column_stack(ends)), held), []
        for position, key in enumerate(clusters.sets.keys()):
            if key not in known:
                known.add(key)
                new.append(position)
                failures = 0
            elif (failures := failures + 1) == options.max_fail:
                break
        found.append(clusters.take(np.array(new, np.int64)))
        batch, held = min(2 * batch, LARGEST_BATCH), held + len(found[-1].sets.members)
    return join_clusters(found)


def _split(sets: Sets, parts: Array, pinned: Array | None) -> Sets:
    """The parts, without a vertex that splits off alone. With `pinned` vertices, the parts that hold one."""
    if pinned is None:
        kept = (np.bincount(parts)[parts] > 1) | np.repeat(sets.sizes == 1, sets.sizes)
    else:
        kept = np.isin(parts, parts[np.isin(sets.members, pinned)])
    return by_label(sets.members[kept], parts[kept])


def _distinct(clusters: Clusters) -> Clusters:
    positions = {key: position for position, key in enumerate(clusters.sets.keys())}
    return clusters.take(np.array([positions[key] for key in sorted(positions)], np.int64))
