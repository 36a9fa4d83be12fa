"""SCAN: the clusters, hubs and outliers at a given ε."""

import numpy as np
import pyarrow as pa

from structclust.engines.graph import Graph
from structclust.kernels.similarity.measures import SCALE
from structclust.methods.outcome import describe
from structclust.options import ScanOptions
from structclust.stages.outcome.result_tables import (
    Clustering,
    Outcome,
    aside,
    drawable_edges,
    graph_columns,
    with_columns,
)
from structclust.stages.scan.clustering import scan_labels
from structclust.stages.similarity.cores import find_cores
from structclust.stages.similarity.join import with_similarity


def scan(graph: Graph, options: ScanOptions) -> Outcome:
    """Cluster at each ε. Similarities and cores are found once for all."""
    graph = with_similarity(graph, options.similarity)
    cores = find_cores(graph, options.mu)
    columns, outcomes = aside(graph_columns, graph, cores), []
    for epsilon in dict.fromkeys(round(float(given) * SCALE) for given in options.epsilons):
        labels = scan_labels(graph, cores, epsilon, options.min_size)
        found = describe(graph, Clustering(labels, cores, epsilon, columns), options)
        outcomes.append(found.adding({}, epsilon=epsilon / SCALE))
    return (outcomes[0] if len(outcomes) == 1 else _stacked(graph, outcomes)).adding(drawable_edges(graph))


def _stacked(graph: Graph, outcomes: list[Outcome]) -> Outcome:
    """Each table gains a column `epsilon`, and each figure of the summary becomes a list."""
    summary = {key: [outcome.summary[key] for outcome in outcomes] for key in outcomes[0].summary}
    tables = {
        name: graph.engine.map(_stack, summary["epsilon"], *(outcome.tables[name] for outcome in outcomes))
        for name in outcomes[0].tables
    }
    return Outcome(tables, summary)


def _stack(epsilons: list[float], *tables: pa.Table) -> pa.Table:
    """In the order of the ids, since that alone does not depend on the shards."""
    pairs = zip(epsilons, tables, strict=True)
    stacked = pa.concat_tables(
        with_columns(table, epsilon=np.full(len(table), each)) for each, table in pairs
    )
    return stacked.sort_by(stacked.column_names[0])
