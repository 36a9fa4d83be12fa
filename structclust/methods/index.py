"""The index: similarities, computed once, for later runs at any μ and ε."""

from structclust.engines.graph import Graph
from structclust.options.methods import SimilarityOptions
from structclust.stages.index import index_tables
from structclust.stages.similarity import with_similarity
from structclust.stages.tables import Outcome


def index(graph: Graph, options: SimilarityOptions) -> Outcome:
    return Outcome(index_tables(with_similarity(graph, options.similarity)), {})
