"""Core similarity and attractors: all that SCAN needs to know of a vertex, for every ε at once."""

from typing import NamedTuple

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph
from structclust.kernels.jit import Array
from structclust.kernels.similarity import cores as kernels


class Cores(NamedTuple):
    similarity: Sharded[Array]
    """Per vertex: the largest ε at which it is a core."""

    halo_similarity: Sharded[Array]
    attraction: Sharded[kernels.Attraction]


@stage("core similarity")
def find_cores(graph: Graph, mu: int) -> Cores:
    engine = graph.engine
    similarity = engine.keep(engine.map(kernels.core_similarity, graph.rows, graph.values, int(mu)))
    halo_similarity = engine.keep(graph.pull(similarity))
    attraction = engine.keep(engine.map(kernels.attraction, graph.rows, graph.values, halo_similarity))
    return Cores(similarity, halo_similarity, attraction)
