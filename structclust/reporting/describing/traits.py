"""The table `traits`: how each cluster's members answer each question, beside all other vertices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.io.arrays import from_numpy, mask, text_array, to_numpy
from structclust.kernels.jit import Array
from structclust.reporting.attributes import Answers, Attribute, Joined
from structclust.reporting.wording import percent, shortened
from structclust.stages.ids import joins
from structclust.stages.ids.joins import Table, coded, flat, table_of, take
from structclust.stages.ids.ranges import rows_of

CHANCE = 0.01
"""A trait is marked if its likelihood ratio exceeds the number of questions over this.

Under that share of the clusters, and in practice a fifth of it, get a mark from random attributes.
"""

LEAST_ODDS = 2
"""And if its odds are so many times those elsewhere, since in a large cluster any difference is certain."""

MOST_NAMED = 3

_SCHEMA = {"attribute": pa.int64(), "value": pa.large_string(), "count": pa.int64(), "total": pa.int64()}


def traits(joined: Joined, members: Table) -> Table:
    """For `members` of `id` and `cluster`. A cluster's rows are in the shard that `joins.regroup` gives it.

    Each attribute has a row for its leading answer, and a category also one for every other marked value.
    """
    engine, members = joined.engine, joins.regroup(joined.engine, members, "id")
    cells = engine.map(_cells, members, joined.tables, joined.attributes, *joined.answers)
    if cells.shards > 1:
        cells = engine.map(_added_up, joins.regroup(engine, cells, "cluster"))
    return engine.map(_traits, cells, joined.attributes)


def in_words(table: pa.Table) -> dict[Any, str]:
    """Each cluster's strongest marked traits, if any, as in `country DE (92%), age above 41 (80%)`."""
    phrases: dict[Any, list[str]] = {}
    marked = table.filter(table["marked"]).select(["cluster", "attribute", "value", "share"])
    for cluster, attribute, value, share in zip(*marked.to_pydict().values(), strict=True):
        phrases.setdefault(cluster, []).append(
            f"{shortened(attribute, 40)} {shortened(value, 40)} ({percent(share)})"
        )
    return {cluster: ", ".join(each[:MOST_NAMED]) for cluster, each in phrases.items()}


def _cells(members: pa.Table, own: pa.Table, attributes: list[Attribute], *answers: Answers) -> pa.Table:
    """This shard's count for each cluster and answer, and the `total` of that answer among all vertices.

    A row without a value counts the members that have any, and its `total` is their sum.
    """
    clusters, names = coded(members["cluster"])
    rows = rows_of(members["id"], flat(own["id"]))[clusters >= 0]
    clusters = clusters[clusters >= 0].astype(np.int64)
    parts = [pa.schema({"cluster": names.type, **_SCHEMA}).empty_table()]
    for number, (attribute, each) in enumerate(zip(attributes, answers, strict=True)):
        for owners, values, counts, totals in _tallies(attribute, each, rows, clusters, len(names)):
            asked = np.full(len(owners), number)
            parts.append(
                table_of(
                    cluster=take(names, owners), attribute=asked, value=values, count=counts, total=totals
                )
            )
    return pa.concat_tables(parts).combine_chunks()


def _tallies(
    attribute: Attribute, answers: Answers, rows: Array, clusters: Array, count: int
) -> Iterator[tuple[Array, pa.Array, Array, Array]]:
    values, sums = answers.values[rows], np.zeros(count, np.int64)
    known = values >= 0 if attribute.cuts is None else ~np.isnan(values)
    values, clusters = values[known], clusters[known]
    sizes = np.bincount(clusters, minlength=count)
    present = np.flatnonzero(sizes)
    if answers.names is not None and answers.totals is not None:
        keys, counts = np.unique(clusters << 32 | values, return_counts=True)
        codes = keys & 0xFFFFFFFF
        yield keys >> 32, take(answers.names, codes), counts, answers.totals[codes]
    else:
        np.add.at(sums, clusters, attribute.whole(values))
        cuts = zip(attribute.cut_names(), attribute.beyond_cuts(values), attribute.totals, strict=True)
        for name, (beyond, total) in {name: (beyond, total) for name, beyond, total in cuts}.items():
            texts = take(text_array([name]).cast(pa.large_string()), np.zeros(len(present), np.int64))
            yield (
                present,
                texts,
                np.bincount(clusters[beyond], minlength=count)[present],
                np.full(len(present), total),
            )
    yield present, pa.nulls(len(present), pa.large_string()), sizes[present], sums[present]


def _added_up(cells: pa.Table) -> pa.Table:
    numbers = joins.groups(cells, "cluster", "attribute", "value")
    merged = take(cells, joins.firsts(numbers, numbers))
    counts, sums = (joins.totals(numbers, to_numpy(cells[name])) for name in ("count", "total"))
    totals = np.where(mask(flat(merged["value"]).is_null()), sums, to_numpy(merged["total"]))
    return joins.replaced(joins.replaced(merged, "count", from_numpy(counts)), "total", from_numpy(totals))


def _traits(cells: pa.Table, attributes: list[Attribute]) -> pa.Table:
    pairs, is_sum = joins.groups(cells, "cluster", "attribute"), mask(flat(cells["value"]).is_null())
    known, sums = (
        joins.totals(pairs, to_numpy(cells[name]) * is_sum)[pairs[~is_sum]] for name in ("count", "total")
    )
    cells, pairs = cells.filter(from_numpy(~is_sum)), pairs[~is_sum]
    which, count, total = (to_numpy(cells[name]) for name in ("attribute", "count", "total"))

    def fact(name: str, kind: type) -> Array:
        return np.array([getattr(each, name) for each in attributes], kind)[which]

    others = fact("known", np.int64) - known
    is_number = np.array([each.cuts is not None for each in attributes], np.bool_)[which]
    four = [each.astype(np.float64) for each in (count, known - count, total - count, others - total + count)]
    evidence = np.where(four[0] * four[3] > four[1] * four[2], _log_likelihood_ratio(*four), 0.0)
    needed = np.log(np.maximum(fact("questions", np.int64), 1) * len(attributes) / CHANCE)
    marked = (evidence > needed) & (count > 1) & (four[0] * four[3] >= LEAST_ODDS * four[1] * four[2])

    # A number is told by its strongest cut, and a category by its commonest value.
    merit = np.where(is_number, evidence + marked * 2.0**32, count)
    order = table_of(pair=pairs, merit=-merit, value=cells["value"])
    order = to_numpy(pc.sort_indices(order, [(name, "ascending") for name in order.column_names]))
    kept = marked & ~is_number
    kept[order[np.diff(pairs[order], prepend=-1) != 0]] = True

    scales, rest = fact("scale", np.float64), np.maximum(others, 1)
    table = table_of(
        cluster=cells["cluster"],
        attribute=take(text_array([each.name for each in attributes]), which),
        value=cells["value"],
        count=count,
        known=known,
        share=count / known,
        share_elsewhere=from_numpy((total - count) / rest, others > 0),
        mean=from_numpy(sums / known / scales, is_number),
        mean_elsewhere=from_numpy((fact("total", np.int64) - sums) / rest / scales, is_number & (others > 0)),
        evidence=evidence,
        marked=marked,
    ).filter(from_numpy(kept))
    keys = {"cluster": "ascending", "evidence": "descending", "attribute": "ascending", "value": "ascending"}
    return table.sort_by(list(keys.items()))


def _log_likelihood_ratio(a: Array, b: Array, c: Array, d: Array) -> Array:
    """Of the table [[a, b], [c, d]] against independence, to six decimals: half the statistic of a G-test."""
    whole, ratio = a + b + c + d, np.zeros(len(a))
    for cell, row, column in ((a, a + b, a + c), (b, a + b, b + d), (c, c + d, a + c), (d, c + d, b + d)):
        ratio += cell * np.log(np.maximum(cell, 1) * whole / np.maximum(row * column, 1))
    return ratio.round(6) + 0.0
