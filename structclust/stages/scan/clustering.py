"""The SCAN clustering at one ε."""

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.graph.components import core_components, links_to_parents
from structclust.kernels.jit import Array
from structclust.kernels.similarity.cores import anchors
from structclust.stages.graph.components import Pairs, library_or_builtin
from structclust.stages.outcome.clusters import canonical
from structclust.stages.similarity.cores import Cores


@stage("components")
def scan_labels(graph: Graph, cores: Cores, epsilon: int, min_size: int) -> Sharded[Array]:
    """Cores cluster by the components of their edges, and borders follow their attractors."""
    engine = graph.engine
    smallest = engine.map(core_components, graph.rows, graph.values, cores.halo_similarity, epsilon)
    if graph.shards == 1 and not engine.has_library:
        components = smallest  # There is no other shard to link to, and no library to ask.
    else:
        components = library_or_builtin(graph, engine.map(_core_links, graph.rows, smallest))
    cores_to_follow = engine.map(anchors, graph.vertices, cores.similarity, cores.attraction, epsilon)
    followed = engine.keep(graph.gather(components, cores_to_follow))
    return canonical(graph, followed, min_size)


def _core_links(rows: Rows, smallest: Array) -> Pairs:
    """The shard's edges with CCS ≥ ε, thinned to a forest of stars."""
    members, roots = links_to_parents(smallest)
    return rows.halo[members], rows.halo[roots]
