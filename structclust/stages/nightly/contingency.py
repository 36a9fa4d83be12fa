"""A *cell* counts the vertices that one of today's clusters and an earlier one share. Either may be null.

| Column | |
|---|---|
| `layer` | Which of today's clusterings |
| `cluster`, `previous` | The two ids |
| `new`, `old` | Numbers that tell those apart, over all layers, but only within a shard |
| `shared`, `first` | The vertices, and the smallest |
| `first_spare`, `spare` | The number and the id of the smallest whose id is not taken |
"""

import numpy as np
import pyarrow as pa

from structclust.io.arrays import from_numpy, to_numpy
from structclust.kernels.jit import Array
from structclust.kernels.nightly.contingency import count_cells
from structclust.kernels.threads import in_parallel
from structclust.stages.ids.joins import Coded, firsts, groups, replaced, table_of, take, totals
from structclust.stages.nightly.earlier import Placed

NOBODY = 2**31 - 1
"""Sorts after the number of any vertex."""


def local_cells(
    ids: pa.Array,
    vertices: Array,
    placed: Placed,
    today: list[Coded],
    partners: list[int],
    taken: Array | None,
) -> tuple[pa.Table, list[int]]:
    """A shard's cells, and for each layer its vertices that had no cluster and have none.

    `new` is the position among the values of all layers, and one past them for null.
    """
    earlier, numbers = list(map(placed.layer, partners)), np.append(vertices.astype(np.int64), NOBODY)
    new_starts = np.cumsum([0, *(len(layer.values) for layer in today)])
    old_starts = np.cumsum([0, *(len(layer.clusters.values) for layer in earlier)])

    def of_layer(layer: int) -> tuple[pa.Table, int]:
        new, (old, gone) = today[layer], earlier[layer]
        cells = _counted(new, old, np.zeros(len(ids), np.bool_) if taken is None else taken[layer])
        # Members that have gone are cells without a cluster.
        lost = np.flatnonzero(gone)
        nowhere = np.full(len(lost), len(ids))
        cells = np.hstack([cells, [np.full(len(lost), -1), lost, gone[lost], nowhere, nowhere]])
        cluster, previous, shared, first, spare = cells.compress((cells[0] >= 0) | (cells[1] >= 0), axis=1)
        table = table_of(
            layer=np.full(len(cluster), layer),
            cluster=take(new.values.cast(old.values.type), cluster),
            previous=take(old.values, previous),
            new=np.where(cluster < 0, new_starts[-1], new_starts[layer] + cluster),
            old=np.where(previous < 0, old_starts[-1], old_starts[layer] + previous),
            shared=shared,
            first=numbers[first],
            first_spare=numbers[spare],
            spare=take(ids, np.where(spare < len(ids), spare, -1)).cast(old.values.type),
        )
        return table, int(np.count_nonzero(placed.known & ((new.codes & old.codes) < 0)))

    tables, alone = zip(*in_parallel(of_layer, zip(range(len(today)))), strict=True)
    return pa.concat_tables(tables).combine_chunks(), list(alone)


def _counted(new: Coded, old: Coded, taken: Array) -> Array:
    """A column for each cell: the two codes, its size, its first row, and its first free row."""
    size = len(taken)
    cells, others = (
        np.tile(np.array([0, 0, size, size], np.int32), (len(new.values) + 1, 1)),
        np.empty(size, np.int32),
    )
    others = others[: count_cells(new.codes, old.codes, taken, cells, others)]
    width = len(old.values) + 1
    keys = new.codes[others].astype(np.int64) * width + old.codes[others] + 1
    keys, first, cell, shared = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    spare = np.full(len(keys), size)
    np.minimum.at(spare, cell, np.where(taken[others], size, others).astype(np.int64))
    usual = np.vstack([np.arange(-1, len(new.values)), cells.T]).compress(cells[:, 1] > 0, axis=1)
    return np.hstack([usual, [keys // width, keys % width - 1, shared, others[first], spare]])


def summed(parts: pa.Table) -> pa.Table:
    """The cells that several shards counted, regrouped by `previous`."""
    cell, first = groups(parts, "layer", "cluster", "previous"), to_numpy(parts["first"])
    cells = take(parts, firsts(cell, to_numpy(parts["first_spare"])))
    cells = replaced(cells, "shared", from_numpy(totals(cell, to_numpy(parts["shared"]))))
    cells = replaced(cells, "first", from_numpy(first[firsts(cell, first)]))
    return replaced(cells, "old", from_numpy(groups(cells, "layer", "previous")))


def renumbered(cells: pa.Table) -> pa.Table:
    """The cells of several shards, regrouped by `cluster`."""
    return replaced(cells, "new", from_numpy(groups(cells, "layer", "cluster")))
