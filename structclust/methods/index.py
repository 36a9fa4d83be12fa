"""The index: similarities, computed once, for later runs at any μ and ε."""

from structclust.engines.graph import Graph
from structclust.options.methods import SimilarityOptions
from structclust.stages.graph.index import index_tables
from structclust.stages.outcome.result_tables import Outcome
from structclust.stages.similarity.join import with_similarity


def index(graph: Graph, options: SimilarityOptions) -> Outcome:
    return Outcome(index_tables(with_similarity(graph, options.similarity)), {})
