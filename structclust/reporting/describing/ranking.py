"""The table `descriptions`: each cluster, its traits in words, and the figure that --by asks for."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.feedback.spelling import did_you_mean
from structclust.io.arrays import from_numpy, mask, to_numpy
from structclust.kernels.jit import Array
from structclust.reporting.attributes import Joined, check_column, floats, scale_for
from structclust.reporting.describing.traits import in_words
from structclust.reporting.lookup import quoted
from structclust.reporting.wording import listed
from structclust.stages.ids import joins
from structclust.stages.ids.joins import Table, coded, flat, table_of
from structclust.stages.ids.ranges import rows_of
from structclust.stages.outcome.result_tables import with_columns

_YES = {"1": "0", "true": "false", "yes": "no", "y": "n", "t": "f"}
_VALUES_SEEN = 1_000


class Measure(NamedTuple):
    """The mean of a column or, with a value, the share of the members that have it."""

    column: str
    value: str | None
    scale: float

    @property
    def name(self) -> str:
        return f"mean {self.column}" if self.value is None else f"{self.column} {self.value}"

    def per_vertex(self, table: pa.Table) -> Array:
        column = flat(table[self.column])
        return floats(column if self.value is None else pc.equal(column.cast(pa.large_string()), self.value))


def measure_of(joined: Joined, text: str) -> Measure:
    """From `COLUMN` or `COLUMN=VALUE`. A column of yes and no needs no value."""
    attributes = {each.name: each for each in joined.attributes}
    name, _, value = (text, "", "") if text in attributes else text.partition("=")
    check_column(name, list(attributes))
    seen = joined.engine.each(_seen, joined.tables, name, value)
    values = sorted({each for _, some, _ in seen for each in some})
    if value and not any(found for _, _, found in seen):
        raise InputError(f"No vertex has the {name} {value!r}.{did_you_mean(value, values)}")
    if value:
        return Measure(name, value, 1.0)
    spellings = {each.lower(): each for each in values}
    for yes, no in _YES.items():
        if values and len(spellings) == len(values) and spellings.keys() <= {yes, no}:
            return Measure(name, spellings.get(yes, yes), 1.0)
    if seen[0][0] is None:
        some = listed([quoted(each) for each in values], 5)
        raise InputError(
            f"{name!r} is not a number. Name one of its values, {some}, as in --by {name}=VALUE."
        )
    return Measure(name, None, scale_for(max(largest for largest, _, _ in seen), attributes[name].known))


def _seen(table: pa.Table, name: str, wanted: str) -> tuple[Any, list[str], bool]:
    distinct = table[name].unique().drop_null()
    texts = distinct.cast(pa.large_string())
    largest = None if distinct.type == texts.type else float(np.abs(floats(distinct)).max(initial=0))
    return largest, texts.sort()[:_VALUES_SEEN].to_pylist(), texts.index(wanted).as_py() >= 0


def descriptions(clusters: pa.Table, traits: pa.Table) -> pa.Table:
    words, clusters = in_words(traits), clusters.sort_by("cluster")
    texts = [words.get(cluster) for cluster in clusters["cluster"].to_pylist()]
    return with_columns(clusters, description=pa.array(texts, pa.large_string()))


def measured(joined: Joined, members: Table, clusters: Table, measure: Measure) -> Table:
    """The clusters with `known`, the members that have the column, and their `share` or `mean`."""
    engine = joined.engine
    sums = engine.map(_sums, joins.regroup(engine, members, "id"), joined.tables, measure)
    return engine.map(_with_measure, clusters, joins.regroup(engine, sums, "cluster"), measure)


def _sums(members: pa.Table, own: pa.Table, measure: Measure) -> pa.Table:
    members = members.drop_null()
    values = measure.per_vertex(own)[rows_of(members["id"], flat(own["id"]))]
    codes, names = coded(members["cluster"])
    whole = np.rint(np.nan_to_num(values) * measure.scale).astype(np.int64)
    return table_of(
        cluster=names, known=joins.totals(codes, ~np.isnan(values)), sum=joins.totals(codes, whole)
    )


def _with_measure(clusters: pa.Table, parts: pa.Table, measure: Measure) -> pa.Table:
    rows, (known, sums) = (
        rows_of(parts["cluster"], flat(clusters["cluster"])),
        np.zeros((2, len(clusters) + 1), np.int64),
    )
    np.add.at(known, rows, to_numpy(parts["known"]))
    np.add.at(sums, rows, to_numpy(parts["sum"]))
    figures = from_numpy((sums / np.maximum(known, 1) / measure.scale)[:-1], known[:-1] > 0)
    return with_columns(clusters, known=known[:-1], **{"mean" if measure.value is None else "share": figures})


def leading(table: pa.Table, count: int) -> pa.Table:
    """By the measure if there is one, and then by size. Clusters without a measure are left out."""
    keys: list[Any] = [
        (name, "descending") for name in ("share", "mean", "size") if name in table.column_names
    ]
    table = table.filter(from_numpy(mask(flat(table[keys[0][0]]).is_valid())))
    return table.take(pc.sort_indices(table, [*keys, ("cluster", "ascending")])[:count])
