"""NovelCluster: stars and cliques, in which every member has most of its neighbours."""

from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph, WholeGraph
from structclust.feedback.progress import log
from structclust.io.arrays import from_numpy, from_words
from structclust.kernels.jit import Array
from structclust.kernels.novel.growth import Lists, assign_by_charisma, grow_clusters
from structclust.kernels.similarity.cores import NONE
from structclust.methods.outcome import describe
from structclust.options import Placement
from structclust.stages.novel.core_levels import CoreLevels, find_core_levels
from structclust.stages.outcome.result_tables import Clustering, Outcome, drawable_edges, with_columns
from structclust.stages.similarity.join import with_similarity

DRIVER_BYTES_PER_EDGE, DRIVER_BYTES_PER_VERTEX = 24, 80
_GROWING = "Growing novel's clusters, which takes the whole graph in one process,"


def novel(graph: Graph, options: Placement) -> Outcome:
    """Grow a cluster from each core that is still free. The measure of similarity changes only Qs."""
    size = DRIVER_BYTES_PER_EDGE * graph.edge_count + DRIVER_BYTES_PER_VERTEX * graph.vertex_count
    graph.engine.require(size, _GROWING, "use the method cluster")
    measure = options.similarity or graph.measure
    if graph.weighted:
        graph = replace(_bare(graph), weighted=False, measure=None)
    graph = with_similarity(graph, measure)
    cores = find_core_levels(graph)
    labels, core_count = _grow(graph, cores)
    tables, summary = describe(graph, Clustering(labels), options, partial(_assign, cores=cores))

    if graph.edge_count and not core_count:
        log.warning("The graph has no cores: no vertex keeps a majority of its neighbours as followers.")
    vertices = graph.engine.map(_with_core_levels, tables["vertices"], cores)
    return Outcome(
        {**tables, "vertices": vertices, **drawable_edges(graph)},
        {"weighted": False, "cores": core_count, **summary},
    )


def _bare(graph: Graph) -> Graph:
    return replace(graph, values=graph.engine.map(lambda _: np.empty(0), graph.numbers))


def _collect(graph: Graph) -> WholeGraph:
    return _bare(graph).collect(_GROWING, DRIVER_BYTES_PER_EDGE, DRIVER_BYTES_PER_VERTEX)


@stage("grow")
def _grow(graph: Graph, found: Sharded[CoreLevels]) -> tuple[Sharded[Array], int]:
    """The labels, and the number of cores. These take turns by level, then larger degree, then smaller id."""
    starts, neighbours, _ = _collect(graph)
    levels = graph.collect_values(graph.engine.map(lambda found: found.levels, found))
    degrees, cores = np.diff(starts).astype(np.int32), np.flatnonzero(levels).astype(np.int32)
    in_turn = cores[np.lexsort((-degrees[cores], levels[cores]))]
    labels = np.full(graph.vertex_count, NONE, np.int32)
    grow_clusters(in_turn, Lists(starts, neighbours, degrees), labels)
    return graph.distribute(labels), len(cores)


@stage("assign")
def _assign(graph: Graph, labels: Sharded[Array], cores: Sharded[CoreLevels]) -> Sharded[Array]:
    starts, neighbours, _ = _collect(graph)
    charisma = graph.collect_values(graph.engine.map(lambda found: found.charisma, cores))
    placed = graph.collect_values(labels).copy()
    assign_by_charisma(starts, neighbours, charisma, placed)
    return graph.distribute(placed)


def _with_core_levels(vertices: pa.Table, found: CoreLevels) -> pa.Table:
    """A core that found no cluster stays a hub or an outlier."""
    is_core, (member, core) = found.levels > 0, from_words(("member", "core"))
    roles = vertices["role"].cast(pa.string())
    roles = pc.if_else(pc.and_(from_numpy(is_core), pc.equal(roles, member)), core, roles)
    vertices = vertices.set_column(vertices.column_names.index("role"), "role", roles)
    return with_columns(vertices, core_level=from_numpy(found.levels.astype(np.int64), is_core))
