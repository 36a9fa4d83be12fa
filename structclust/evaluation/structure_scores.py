"""Scores that need no truth. The result's tables hold all that they need, so the graph is not read."""

import numpy as np
import pyarrow as pa

from structclust.engines.base import Engine
from structclust.io.arrays import to_numpy
from structclust.kernels.jit import Array
from structclust.stages.ids.joins import Table

_UNIT = 1 << 60
"""Conductances are summed as integers, whose sum does not depend on the shards."""


def conductance(engine: Engine, clusters: Table) -> float | None:
    """The mean over the clusters."""
    total, count = map(sum, zip(*engine.each(_conductance, clusters), strict=True))
    return total / (count * _UNIT) if count else None


def modularity_and_coverage(
    engine: Engine, vertices: Table, clusters: Table, edges: int
) -> dict[str, float | None]:
    """Of a partition in which each vertex without a cluster stands alone. Weights are ignored."""
    if not edges:
        return {"modularity": None, "coverage": None}
    internal, squares = map(sum, zip(*engine.each(_sums, vertices, clusters), strict=True))
    return {"modularity": (4 * edges * internal - squares) / (2 * edges) ** 2, "coverage": internal / edges}


def _conductance(clusters: pa.Table) -> tuple[int, int]:
    return _exact_sum((to_numpy(clusters["conductance"]) * _UNIT).astype(np.int64)), len(clusters)


def _sums(vertices: pa.Table, clusters: pa.Table) -> tuple[int, int]:
    """The internal edges, and the squared volumes."""
    internal = to_numpy(clusters["internal_edges"])
    degrees = to_numpy(vertices["degree"].filter(vertices["cluster"].is_null()))
    return int(internal.sum()), _exact_sum(
        np.append(2 * internal + to_numpy(clusters["boundary_edges"]), degrees), 2
    )


def _exact_sum(values: Array, power: int = 1) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int((distinct.astype(object) ** power * counts.astype(object)).sum())
