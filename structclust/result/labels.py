"""A clustering as an array of numbers, in the order in which the input listed its vertices."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from structclust.io.arrays import combined, to_numpy

NO_CLUSTER = -1


def in_order(table: pa.Table, order: pa.Table | None) -> pa.Table:
    """The rows by the `position` that `order` gives their `id`, and after those the others by id."""
    if order is None:
        return table.sort_by("id")
    places = pc.index_in(table["id"], combined(order["id"]).cast(table["id"].type))
    return table.append_column("position", order["position"].take(places)).sort_by(
        [("position", "ascending"), ("id", "ascending")]
    )


def by_falling_size(clusters: pa.ChunkedArray, singletons: bool) -> NDArray[np.int64]:
    """Clusters of one size come in the order of their ids, and single vertices in that of the rows."""
    names = pc.unique(clusters).drop_null().sort()
    codes = to_numpy(pc.index_in(clusters, names).fill_null(len(names)))
    sizes = np.bincount(codes, minlength=len(names) + 1)[:-1]
    numbers = np.full(len(names) + 1, NO_CLUSTER, np.int64)
    numbers[np.argsort(-sizes, kind="stable")] = np.arange(len(names))
    labels = numbers[codes]
    if singletons:
        alone = labels == NO_CLUSTER
        labels[alone] = len(names) + np.arange(np.count_nonzero(alone))
    return labels
