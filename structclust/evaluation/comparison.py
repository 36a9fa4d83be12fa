"""Counts what clusters and true communities share, on any engine.

Both sides are regrouped by id, so each shard counts the cells of its own vertices. The cells are then summed
by name. A vertex that a side puts in no group is treated as `unclustered` says.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.base import Engine
from structclust.engines.numbering import number_ids
from structclust.evaluation.cover_scores import Contingency
from structclust.io.arrays import from_numpy, text_array, to_numpy
from structclust.kernels.jit import Array
from structclust.kernels.outcome.partition_scores import Histograms
from structclust.kernels.primitives.totals import distinct
from structclust.stages.ids.joins import Table, coded, groups, regroup, table_of, take, totals
from structclust.stages.ids.ranges import rows_of, wider
from structclust.stages.nightly.earlier import by_level

BYTES_PER_CELL = 200
"""The names and count of a cell as collected, and the arrays that score it."""


class Census(NamedTuple):
    compared: int
    """Vertices in both the result and the truth. Only these are scored."""

    only_in_result: int
    only_in_truth: int
    labelled: int
    """Compared vertices that the truth puts in a community."""

    further_labels: int
    """Their communities beyond the first."""

    repeated: int
    """Compared ids that several vertices bear."""


class _Side(NamedTuple):
    """Distinct pairs of a shard's row and a group, in the order of the rows."""

    rows: Array
    groups: Array
    names: pa.Array
    """Of the groups, as text. Singletons sort after the others, and cannot be taken for them."""


class _Truth(NamedTuple):
    ids: pa.Array
    compared: Array
    side: _Side
    census: Census


class Comparison:
    """A result's `id` column joined to a truth of `id` and `label`.

    `found` has `id`, `cluster` and, if there are several clusterings, `level`.
    """

    def __init__(self, engine: Engine, vertices: Table, truth: Table, unclustered: str) -> None:
        self._engine, self._unclustered = engine, unclustered
        self._id_type = engine.each(
            lambda *tables: wider(*(each["id"].type for each in tables)), vertices, truth
        )[0]
        self._truth = engine.keep(engine.map(_join, self._by_id(vertices), self._by_id(truth), unclustered))
        self.census = Census(
            *map(sum, zip(*engine.each(lambda truth: truth.census, self._truth), strict=True))
        )

    def histograms(self, found: Table, levels: int = 1) -> list[Histograms]:
        """For sides that put each vertex in at most one group."""
        engine = self._engine
        cells = self._cells(found, levels, margins=False)
        by_label = regroup(engine, cells, "label")
        shards = engine.each(_histograms, cells, by_label, levels)
        return [
            Histograms(*(sum(parts, Counter()) for parts in zip(*level, strict=True)))
            for level in zip(*shards, strict=True)
        ]

    def contingencies(self, found: Table, levels: int = 1) -> list[Contingency]:
        """Groups are numbered in the order of their names, so that ties fall alike on any shards."""
        engine = self._engine
        cells = self._cells(found, levels, margins=True)
        engine.require(BYTES_PER_CELL * sum(engine.each(len, cells)), "Scoring overlapping groups")
        tables = by_level(pa.concat_tables(engine.collect(cells)), levels)
        return [_contingency(table, self.census.compared) for table in tables]

    def _by_id(self, tables: Table) -> Table:
        return regroup(self._engine, self._engine.map(_with_id_type, tables, self._id_type), "id")

    def _cells(self, found: Table, levels: int, margins: bool) -> Table:
        engine = self._engine
        local = engine.map(_local_cells, self._truth, self._by_id(found), levels, self._unclustered, margins)
        return engine.keep(engine.map(_summed, regroup(engine, local, "cluster", "label")))


def _with_id_type(table: pa.Table, kind: pa.DataType) -> pa.Table:
    return table.set_column(table.column_names.index("id"), "id", table["id"].cast(kind))


def _join(vertices: pa.Table, truth: pa.Table, unclustered: str) -> _Truth:
    codes, ids = coded(vertices["id"])
    rows, compared = rows_of(truth["id"], ids), np.zeros(len(ids), np.bool_)
    compared[rows[rows >= 0]] = True
    side = _named(rows, truth["label"], compared)
    labelled = len(distinct(side.rows))
    census = Census(
        compared=int(compared.sum()),
        only_in_result=len(codes) - int(compared[codes].sum()),
        only_in_truth=len(truth["id"].filter(from_numpy(rows < 0)).unique()),
        labelled=labelled,
        further_labels=len(side.rows) - labelled,
        repeated=int(compared[codes].sum() - compared.sum()),
    )
    return _Truth(ids, compared, _completed(side, ids, compared, unclustered), census)


def _named(rows: Array, names: pa.ChunkedArray, compared: Array) -> _Side:
    """The compared vertices that are in a group."""
    codes, values = coded(names)
    kept, width = np.append(compared, False)[rows] & (codes >= 0), max(len(values), 1)
    pairs = distinct(rows[kept].astype(np.int64) * width + codes[kept])
    return _Side(pairs // width, pairs % width, _marked("g", values))


def _completed(side: _Side, ids: pa.Array, compared: Array, unclustered: str) -> _Side:
    is_alone = compared.copy()
    is_alone[side.rows] = False
    alone = np.flatnonzero(is_alone)
    if unclustered == "ignore" or not len(alone):
        return side
    added = _marked("s", take(ids, alone) if unclustered == "singletons" else text_array([""]))
    places, numbers = np.searchsorted(side.rows, alone), len(side.names) + np.arange(len(alone)) % len(added)
    names = pa.concat_arrays([side.names, added])
    return _Side(np.insert(side.rows, places, alone), np.insert(side.groups, places, numbers), names)


def _marked(mark: str, names: pa.Array) -> pa.Array:
    return pc.utf8_replace_slice(names.cast(pa.large_string()), 0, 0, mark)


def _local_cells(truth: _Truth, found: pa.Table, levels: int, unclustered: str, margins: bool) -> pa.Table:
    """`level`, `cluster`, `label` and `shared`. A margin is a cell whose other side is null."""
    true, tables = truth.side, []
    counts, width = np.bincount(true.rows, minlength=len(truth.ids)), max(len(true.names), 1)
    for level, table in enumerate(by_level(found, levels) if "level" in found.column_names else [found]):
        ours = _named(rows_of(table["id"], truth.ids), table["cluster"], truth.compared)
        ours = _completed(ours, truth.ids, truth.compared, unclustered)
        # Each of our pairs meets the run of true pairs that have its vertex.
        repeats, ends = counts[ours.rows], np.cumsum(counts)[ours.rows]
        partners = np.arange(repeats.sum()) + np.repeat(ends - np.cumsum(repeats), repeats)
        keys, shared = np.unique(
            np.repeat(ours.groups, repeats) * width + true.groups[partners], return_counts=True
        )
        parts = [(keys // width, keys % width, shared)]
        if margins:
            (clusters, sizes), (labels, true_sizes) = (
                np.unique(each.groups, return_counts=True) for each in (ours, true)
            )
            parts += [
                (clusters, np.full_like(clusters, -1), sizes),
                (np.full_like(labels, -1), labels, true_sizes),
            ]
        clusters, labels, shared = map(np.concatenate, zip(*parts, strict=True))
        named = {"cluster": take(ours.names, clusters), "label": take(true.names, labels)}
        tables.append(table_of(level=np.full(len(shared), level), **named, shared=shared))
    return pa.concat_tables(tables)


def _summed(cells: pa.Table) -> pa.Table:
    numbers = groups(cells, "level", "cluster", "label")
    shared = totals(numbers, to_numpy(cells["shared"]))
    rows = np.empty(len(shared), np.int64)
    rows[numbers] = np.arange(len(cells))
    return take(cells.drop_columns("shared"), rows).append_column("shared", from_numpy(shared))


def _histograms(by_cluster: pa.Table, by_label: pa.Table, levels: int) -> list[list[Counter[int]]]:
    def histogram(cells: pa.Table, side: str | None = None) -> Counter[int]:
        shared = to_numpy(cells["shared"])
        sizes, counts = np.unique(totals(groups(cells, side), shared) if side else shared, return_counts=True)
        return Counter(dict(zip(sizes.tolist(), counts.tolist(), strict=True)))

    return [
        [histogram(cells), histogram(cells, "cluster"), histogram(others, "label")]
        for cells, others in zip(by_level(by_cluster, levels), by_level(by_label, levels), strict=True)
    ]


def _contingency(cells: pa.Table, vertices: int) -> Contingency:
    def ranks(names: pa.ChunkedArray) -> Array:
        codes, values = coded(names)
        return np.append(number_ids([pa.chunked_array([values])])[1][0], -1).astype(np.int64)[codes]

    found, true, shared = ranks(cells["cluster"]), ranks(cells["label"]), to_numpy(cells["shared"])
    found_sizes, true_sizes = (
        totals(found[true < 0], shared[true < 0]),
        totals(true[found < 0], shared[found < 0]),
    )
    both = (found >= 0) & (true >= 0)
    return Contingency(vertices, found_sizes, true_sizes, found[both], true[both], shared[both])
