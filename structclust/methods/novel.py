"""NovelCluster: stars and cliques, in which every member has most of its neighbours."""

from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.graph import Graph
from structclust.feedback.notices import log
from structclust.io.arrays import from_numpy, from_words
from structclust.methods.outcome import describe
from structclust.options import Placement
from structclust.stages.novel.assignment import assign
from structclust.stages.novel.core_levels import CoreLevels, find_core_levels
from structclust.stages.novel.growing import DRIVER_BYTES_PER_VERTEX, grow
from structclust.stages.outcome.result_tables import Clustering, Outcome, drawable_edges, with_columns
from structclust.stages.similarity.join import with_similarity


def novel(graph: Graph, options: Placement) -> Outcome:
    """Grow a cluster from each core that is still free. The measure of similarity changes only Qs."""
    graph.engine.require(
        DRIVER_BYTES_PER_VERTEX * graph.vertex_count,
        "Putting novel's cores in order",
        "use the method cluster",
    )
    measure = options.similarity or graph.measure
    if graph.weighted:
        no_values = graph.engine.map(lambda _: np.empty(0), graph.numbers)
        graph = replace(graph, values=no_values, weighted=False, measure=None)
    graph = with_similarity(graph, measure)
    cores = find_core_levels(graph)
    labels, core_count = grow(graph, cores)
    tables, summary = describe(graph, Clustering(labels), options, partial(assign, cores=cores))

    if graph.edge_count and not core_count:
        log.warning("The graph has no cores: no vertex keeps a majority of its neighbours as followers.")
    vertices = graph.engine.map(_with_core_levels, tables["vertices"], cores)
    return Outcome(
        {**tables, "vertices": vertices, **drawable_edges(graph)},
        {"weighted": False, "cores": core_count, **summary},
    )


def _with_core_levels(vertices: pa.Table, found: CoreLevels) -> pa.Table:
    """A core that found no cluster stays a hub or an outlier."""
    is_core, (member, core) = found.levels > 0, from_words(("member", "core"))
    roles = vertices["role"].cast(pa.string())
    roles = pc.if_else(pc.and_(from_numpy(is_core), pc.equal(roles, member)), core, roles)
    vertices = vertices.set_column(vertices.column_names.index("role"), "role", roles)
    return with_columns(vertices, core_level=from_numpy(found.levels.astype(np.int64), is_core))
