"""gSkeletonClu: SCAN at every ε that matters, in one sweep, and the clustering with the highest Qs."""

from structclust.engines.graph import Graph
from structclust.feedback.notices import log
from structclust.kernels.similarity.measures import SCALE
from structclust.methods.outcome import describe
from structclust.options import SkeletonOptions
from structclust.stages.outcome.result_tables import Outcome, drawable_edges
from structclust.stages.scan.core_tree import DRIVER_BYTES_PER_VERTEX, CoreTree
from structclust.stages.similarity.cores import find_cores
from structclust.stages.similarity.join import with_similarity


def skeleton(graph: Graph, options: SkeletonOptions) -> Outcome:
    """Cluster at the ε with the highest Qs."""
    _require_tree(graph)
    graph = with_similarity(graph, options.similarity)
    tree = CoreTree(graph, find_cores(graph, options.mu))
    curve = tree.sweep(options)
    epsilon = curve.best_epsilon
    found = describe(graph, tree.cut(epsilon, options.mu), options)

    if epsilon is None and graph.edge_count:
        log.warning(
            "There is no candidate for ε, and so no cluster: at μ = %d no edge joins two vertices that could "
            "be cores. Try a smaller --mu, or the method cluster.",
            options.mu,
        )
    found = found.adding({"curve": curve.table(graph), "forest": tree.forest_table})
    return found.adding(drawable_edges(graph), epsilon=epsilon and epsilon / SCALE)


def _require_tree(graph: Graph) -> None:
    size = DRIVER_BYTES_PER_VERTEX * graph.vertex_count
    graph.engine.require(size, "skeleton", "use the method cluster, or scan with an --eps")
