"""SHRINK: merge mutually most similar neighbours, level by level, while Qs gains."""

import math

import numpy as np
import pyarrow as pa

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph
from structclust.io.arrays import from_numpy
from structclust.kernels.jit import Array
from structclust.kernels.shrink.network import Merges
from structclust.kernels.similarity.cores import NONE
from structclust.kernels.similarity.measures import SCALE
from structclust.methods.outcome import describe
from structclust.options import ShrinkOptions
from structclust.stages.graph.components import roots
from structclust.stages.outcome.clusters import canonical
from structclust.stages.outcome.result_tables import (
    Clustering,
    Outcome,
    Table,
    aside,
    drawable_edges,
    with_columns,
)
from structclust.stages.shrink.folded import DRIVER_BYTES_PER_NODE, finish, fold_network
from structclust.stages.shrink.join_rounds import Network, first_network, join_round, removable_share
from structclust.stages.similarity.join import with_similarity

PAYING_SHARE = 0.5
"""A join round costs about as much as the fold, so it pays only if it halves what there is to fold."""


def shrink(graph: Graph, options: ShrinkOptions) -> Outcome:
    """The clusters are the final super-nodes of two or more vertices."""
    plan = "0" if options.variant == "greedy" else str(options.join_rounds)
    if plan.isdigit() and not int(plan):
        _require(graph, DRIVER_BYTES_PER_NODE * graph.vertex_count)
    graph = with_similarity(graph, options.similarity)
    merges, join_rounds = _merges(graph, plan, options.variant)
    hierarchy = aside(_hierarchy, graph, merges)
    found = describe(graph, Clustering(_labels(graph, merges)), options)
    rounds = int(max(graph.engine.each(lambda merges: merges.round.max(initial=0), merges)))
    return found.adding(
        {"hierarchy": hierarchy, **drawable_edges(graph)}, rounds=rounds, join_rounds=join_rounds
    )


def _merges(graph: Graph, plan: str, variant: str) -> tuple[Sharded[Merges], int]:
    """Run join rounds as planned, and then fold. Under `auto`, a fold past the budget means more joins."""
    engine, network = graph.engine, None
    least = math.inf if plan == "all" else 0 if plan == "auto" else int(plan)
    while not (network and network.finished):
        live, rounds = (network.live, network.rounds) if network else (graph.vertex_count, 0)
        fits = engine.affords(DRIVER_BYTES_PER_NODE * live)
        if rounds >= least and (plan != "auto" or (fits and not _round_pays(graph, network))):
            _require(graph, DRIVER_BYTES_PER_NODE * live)
            folded = fold_network(graph, network, bundled=engine.budget is not None)
            if plan != "auto" or engine.affords(folded.driver_bytes):
                _require(graph, folded.driver_bytes)
                return finish(graph, network, folded, variant), rounds
            least = 2 * rounds + 1
        network = join_round(graph, network or first_network(graph))
    return engine.map(lambda piece: piece.merges, network.pieces), network.rounds


def _round_pays(graph: Graph, network: Network | None) -> bool:
    """With one shard the fold moves no data, and no join round can beat it."""
    if graph.shards == 1:
        return False
    return (
        graph.engine.run_stage("join rounds", lambda: removable_share(graph, network or first_network(graph)))
        > PAYING_SHARE
    )


def _require(graph: Graph, size: int) -> None:
    graph.engine.require(
        size,
        "Finishing shrink",
        "use the method cluster, or the hierarchical variant with --join-rounds auto",
    )


@stage("shrink")
def _labels(graph: Graph, merges: Sharded[Merges]) -> Sharded[Array]:
    engine = graph.engine
    parents = engine.map(
        lambda merges, own: np.where(merges.into == NONE, own, merges.into), merges, graph.vertices
    )
    return canonical(graph, roots(graph, engine.keep(parents)), min_size=2)


def _hierarchy(graph: Graph, merges: Sharded[Merges]) -> Table:
    parents = graph.ids(graph.engine.map(lambda merges: merges.into[merges.into != NONE], merges))
    return graph.engine.map(_hierarchy_table, graph.names, merges, parents)


def _hierarchy_table(names: pa.Table, merges: Merges, parents: pa.Array) -> pa.Table:
    rows = np.flatnonzero(merges.into != NONE)
    merges = merges.take(rows)
    return with_columns(
        pa.table({"child": names["id"].take(from_numpy(rows)), "parent": parents}),
        round=merges.round.astype(np.int64),
        density=merges.density / SCALE,
        gain=merges.gain,
        size=merges.size,
    )
