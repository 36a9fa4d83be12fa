"""RaRe: the cores that are left when the highest-ranking vertices are removed."""

import numpy as np

from structclust.engines.base import stage
from structclust.engines.graph import Graph
from structclust.errors import InputError
from structclust.kernels.graph.adjacency import stable_order
from structclust.kernels.jit import Array
from structclust.kernels.overlap.removal import removal_cores
from structclust.kernels.overlap.sets import Sets
from structclust.kernels.primitives.lookup import take
from structclust.kernels.similarity.cores import attraction
from structclust.kernels.similarity.links import by_falling_level
from structclust.kernels.similarity.measures import SCALE
from structclust.options.overlap import OverlapOptions
from structclust.stages.overlap.ranking import degrees, pagerank
from structclust.stages.similarity.forest import Capped, capped_forest


def rare_cores(graph: Graph, options: OverlapOptions) -> Sets:
    # Places in the ranking serve as the forest's levels of similarity.
    if graph.vertex_count > SCALE:
        raise InputError(f"RaRe ranks at most {SCALE:,} vertices. Choose other --seeds.")
    return _cores(graph, _by_rank(graph, options), options)


@stage("ranking")
def _by_rank(graph: Graph, options: OverlapOptions) -> Array:
    """The vertices from the highest rank down. The smaller id wins a tie."""
    if options.rank == "degree":
        ranks = degrees(graph, options.directed)
    else:
        ranks = pagerank(graph, bool(options.directed), float(options.damping))
    # Two sorts that NumPy vectorises take less time than its stable one.
    _, places = np.unique(-graph.collect_values(ranks), return_inverse=True)
    return stable_order(places).astype(np.int32)


@stage("forest")
def _cores(graph: Graph, by_rank: Array, options: OverlapOptions) -> Sets:
    """An edge lasts until its upper end is removed. The forest of those that last longest stands for all."""
    engine, count = graph.engine, graph.vertex_count
    places = np.empty(count, np.int32)
    places[by_rank] = np.arange(1, count + 1)
    caps = engine.keep(graph.at_halo(places))
    levels = engine.map(lambda rows, caps: take(caps, rows.neighbours, 0), graph.rows, caps)
    edges = Capped(graph.rows, levels, caps, engine.map(attraction, graph.rows, levels, caps))
    forest = by_falling_level([capped_forest(engine, edges, count, graph.at_halo)])
    return removal_cores(forest, by_rank, int(options.remove), int(options.min_core), int(options.max_core))
