"""The table `levels`, and the figures of each level."""

from typing import Any

import numpy as np
import pyarrow as pa

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph
from structclust.io.arrays import from_numpy
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import LEAST
from structclust.kernels.primitives.totals import distinct
from structclust.kernels.similarity.cores import NONE
from structclust.stages.levels.ladder import NAMES, Level
from structclust.stages.levels.networks.network import Labels, Network
from structclust.stages.outcome.result_tables import Table

_RUN = 1 << 20
"""The column `level` repeats one array of at most this length."""


def without_lone(vertices: Network, labels: Labels) -> Labels:
    """NONE for each vertex that is alone."""
    engine = vertices.engine
    shared = vertices.scatter(engine.map(_shared, vertices.singletons, labels, vertices.shards > 1))
    return vertices.compute(_without_lone, vertices.singletons, labels, shared)


def _shared(vertices: Array, labels: Array, are_sent: bool) -> tuple[Array]:
    others = labels[labels != vertices]
    return (distinct(others) if are_sent else others,)


def _without_lone(vertices: Array, labels: Array, shared: tuple[Array]) -> Array:
    in_company = labels != vertices
    in_company[shared[0] - vertices[:1]] = True
    return np.where(in_company, labels, np.int32(NONE))


def by_smallest(vertices: Network, labels: Labels, eligible: Sharded[Array]) -> Labels:
    """The same clusters, each with its smallest eligible vertex as its label, or else with NONE."""
    beyond = np.int32(vertices.vertex_count)
    least = vertices.across(
        labels, vertices.engine.map(np.where, eligible, vertices.singletons, beyond), LEAST
    )
    return vertices.compute(lambda least: np.where(least == beyond, NONE, least).astype(np.int32), least)


@stage("levels")
def level_table(graph: Graph, levels: list[Labels]) -> Table:
    """Each shard's own vertices, level after level."""
    engine = graph.engine
    return engine.map(_level_table, graph.names, *(engine.keep(graph.ids(labels)) for labels in levels))


def _level_table(names: pa.Table, *clusters: pa.Array) -> pa.Table:
    return pa.concat_tables(
        pa.table({"id": names["id"], "level": _repeated(number, len(names)), "cluster": ids})
        for number, ids in enumerate(clusters)
    )


def _repeated(number: int, count: int) -> pa.ChunkedArray:
    run = from_numpy(np.full(min(count, _RUN), number, np.int64))
    return pa.chunked_array([run.slice(0, count - start) for start in range(0, count, _RUN)], pa.int64())


def level_figures(number: int, level: Level) -> dict[str, Any]:
    clusters, clustered, largest, inside, _ = level.figures
    return {
        "level": number,
        "names": [name for name, scale in NAMES.items() if scale in level.scales],
        "scales": [str(scale) for scale in level.scales],
        "clusters": clusters,
        "clustered": clustered,
        "largest": largest,
        "inside": inside,
        "modularity": level.figures.modularity,
    }
