"""The SCAN clustering at one ε."""

import numpy as np

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph
from structclust.kernels.adjacency import Rows
from structclust.kernels.components import core_components
from structclust.kernels.cores import anchors
from structclust.kernels.jit import Array
from structclust.stages.clusters import canonical
from structclust.stages.components import Pairs, library_or_builtin
from structclust.stages.cores import Cores


@stage("components")
def scan_labels(graph: Graph, cores: Cores, epsilon: int, min_size: int) -> Sharded[Array]:
    """Cores cluster by the components of their edges, and borders follow their attractors."""
    engine = graph.engine
    links = engine.map(_core_links, graph.rows, graph.values, cores.halo_similarity, epsilon)
    components = library_or_builtin(graph, links)
    cores_to_follow = engine.map(anchors, graph.vertices, cores.similarity, cores.attraction, epsilon)
    followed = engine.keep(graph.gather(components, cores_to_follow))
    labels = canonical(graph, followed, min_size)
    engine.release(components, followed)
    return labels


def _core_links(rows: Rows, similarity: Array, halo_cores: Array, epsilon: int) -> Pairs:
    """The shard's edges with CCS ≥ ε, thinned to a forest of stars."""
    smallest = core_components(rows, similarity, halo_cores, epsilon)
    linked = np.flatnonzero(smallest != np.arange(len(smallest), dtype=np.int32))
    return rows.halo[linked], rows.halo[smallest[linked]]
