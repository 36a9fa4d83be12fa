"""The table `levels`, and the figures of each level."""

from typing import Any

import numpy as np
import pyarrow as pa

from structclust.engines.base import stage
from structclust.engines.graph import Graph
from structclust.io.arrays import from_numpy
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import first_members
from structclust.kernels.primitives.lookup import take
from structclust.kernels.similarity.cores import NONE
from structclust.stages.levels.ladder import NAMES, Ladder, Level
from structclust.stages.levels.network import Network
from structclust.stages.outcome.result_tables import Table


def cluster_names(labels: Array, eligible: Array) -> Array:
    """For each cluster, its smallest eligible vertex, or NONE."""
    names, vertices = np.full(labels.max(initial=-1) + 1, NONE, np.int32), np.flatnonzero(eligible)[::-1]
    names[labels[vertices]] = vertices
    return names


@stage("levels")
def level_table(graph: Graph, vertices: Network, ladder: Ladder, chosen: int, names: Array) -> Table:
    """Each shard's own vertices, level after level. `names` are those of the chosen level's clusters."""
    engine, columns = graph.engine, []
    labels, firsts = ladder[0].parents, first_members(ladder[0].parents)
    for number, level in enumerate(ladder):
        if number:
            labels, firsts = take(level.parents, labels, NONE), firsts[first_members(level.parents)]
        named = names if number == chosen else np.where(level.sizes > 1, firsts, np.int32(NONE))
        columns.append(engine.keep(graph.ids(vertices.own(take(named, labels, NONE)))))
    return engine.map(_level_table, graph.names, *columns)


def _level_table(names: pa.Table, *clusters: pa.Array) -> pa.Table:
    return pa.concat_tables(
        pa.table(
            {"id": names["id"], "level": from_numpy(np.full(len(names), number, np.int64)), "cluster": ids}
        )
        for number, ids in enumerate(clusters)
    )


def level_figures(number: int, level: Level) -> dict[str, Any]:
    sizes = level.sizes[level.sizes > 1]
    return {
        "level": number,
        "names": [name for name, scale in NAMES.items() if scale in level.scales],
        "scales": [str(scale) for scale in level.scales],
        "clusters": len(sizes),
        "clustered": int(sizes.sum()),
        "largest": int(sizes.max(initial=0)),
        "inside": level.inside,
        "modularity": level.modularity,
    }
