"""A table of attributes, joined to a result's vertices and reduced to yes-or-no questions about them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.base import Sharded
from structclust.engines.table_engine import TableEngine
from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.feedback.spelling import did_you_mean
from structclust.io.arrays import from_numpy, to_numpy
from structclust.kernels.jit import Array
from structclust.reporting.lookup import quoted
from structclust.reporting.quantiles import quantiles
from structclust.reporting.wording import listed
from structclust.stages.ids import joins
from structclust.stages.ids.joins import Table, coded, flat, positions, table_of, take
from structclust.stages.ids.ranges import wider

MOST_CODES = 50
"""Whole numbers with up to so many distinct values are categories, as codes and flags are."""

CUTS = (("below", 0.1), ("below", 0.5), ("above", 0.5), ("above", 0.9))
"""A number is asked whether it lies beyond these quantiles. Unlike a mean, that heeds no stray giant."""


class Attribute(NamedTuple):
    name: str
    known: int
    """How many vertices have a value."""

    questions: int
    """Its distinct values, or for a number its cuts."""

    cuts: list[float] | None = None
    """A number's quantiles, as in CUTS."""

    scale: float = 1.0
    total: int = 0
    """The sum of a number, in whole multiples of 1 / `scale`, which are the same in any order."""

    totals: Sequence[int] = ()
    """How many vertices lie beyond each cut."""

    def beyond_cuts(self, values: Array) -> list[Array]:
        pairs = zip(CUTS, self.cuts or (), strict=True)
        return [values < cut if side == "below" else values > cut for (side, _), cut in pairs]

    def cut_names(self) -> list[str]:
        return [f"{side} {cut:.12g}" for (side, _), cut in zip(CUTS, self.cuts or (), strict=True)]

    def whole(self, values: Array) -> Array:
        return np.rint(np.nan_to_num(values) * self.scale).astype(np.int64)


class Answers(NamedTuple):
    """One attribute of one shard's vertices."""

    values: Array
    """A category's codes, with −1 for none. A number's floats, with NaN for none."""

    names: pa.Array | None = None
    totals: Array | None = None
    """For each code, its value as text, and how many vertices of all shards have it."""


class Joined(NamedTuple):
    """The attributes of a result's vertices, in the shard that `joins.regroup` gives their id."""

    engine: TableEngine
    tables: Table
    """`id`, and the attributes' columns."""

    attributes: list[Attribute]
    answers: list[Sharded[Answers]]


def joined(
    engine: TableEngine, vertices: Table, given: Any, columns: Sequence[str] | None, categories: Sequence[str]
) -> Joined:
    """`vertices` has `id`, and perhaps `label`. `given` is a table for the engine, with `id` first."""
    tables = engine.keep(engine.split(given, vertices.shards))
    own, schema = engine.each(lambda *both: [table.schema for table in both], vertices, tables)[0]
    names = _usable(schema, columns, categories)
    tables = engine.map(_plain, tables, names)
    for key in (key for key in ("id", "label") if key in own.names):
        kind = wider(own.field(key).type, schema[0].type)
        matched, counts = _matched(engine, vertices, tables, key, kind)
        if counts.matched:
            break
    _tell_of(counts)
    pairs = [_asked(engine, matched, name, name in categories) for name in names]
    return Joined(engine, matched, [pair[0] for pair in pairs], [pair[1] for pair in pairs])


def check_column(name: str, known: Sequence[str]) -> None:
    if name not in known:
        names = listed([quoted(each) for each in known])
        raise InputError(f"The attributes have no column {name!r}, only {names}.{did_you_mean(name, known)}")


def _usable(schema: pa.Schema, columns: Sequence[str] | None, categories: Sequence[str]) -> list[str]:
    fields = list(schema)[1:]
    names = [field.name for field in fields]
    if not names:
        raise InputError("The attributes have only a column of ids. Give a table with further columns.")
    if twice := [name for name in names if schema.names.count(name) > 1]:
        raise InputError(f"The attributes have two columns that stand for {twice[0]!r}. Rename one.")
    for name in (*(columns or ()), *categories):
        check_column(name, names)
    wanted = [field for field in fields if not columns or field.name in columns]
    odd = [field.name for field in wanted if pa.types.is_nested(field.type) or "binary" in str(field.type)]
    if odd:
        log.info("Lists, records and bytes describe no cluster, so these are left out: %s.", listed(odd))
    return [field.name for field in wanted if field.name not in odd]


def _plain(table: pa.Table, names: list[str]) -> pa.Table:
    """Each attribute as int64, as finite float64, or as text."""

    def plain(column: pa.Array) -> pa.Array:
        if pa.types.is_dictionary(column.type):
            return plain(column.dictionary_decode())
        if pa.types.is_integer(column.type) and column.type != pa.uint64():
            return column.cast(pa.int64())
        if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
            column = column.cast(pa.float64())
            return pc.if_else(pc.is_finite(column), column, None)
        return column.cast(pa.large_string())

    return pa.table({"id": table.column(0), **{name: plain(flat(table[name])) for name in names}})


class _Counts(NamedTuple):
    vertices: int
    rows: int
    matched: int
    repeated: list[Any]
    examples: list[Any]
    """An id of the result, and one of the attributes."""


def _matched(
    engine: TableEngine, vertices: Table, tables: Table, key: str, kind: pa.DataType
) -> tuple[Table, _Counts]:
    asking = engine.map(lambda table: table_of(id=table["id"], key=table[key].cast(kind)), vertices)
    offered = engine.map(lambda table: joins.replaced(table, "id", table["id"].cast(kind)), tables)
    found = engine.keep(
        engine.map(_match, joins.regroup(engine, asking, "key"), joins.regroup(engine, offered, "id"))
    )
    *counts, repeated, examples = zip(*engine.each(lambda pair: pair[1], found), strict=True)
    samples = [
        min((each for each in side if each is not None), default=None) for side in zip(*examples, strict=True)
    ]
    vertex_count, rows, matched = map(sum, counts)
    total = _Counts(vertex_count, rows, matched, sorted(id for ids in repeated for id in ids), samples)
    return engine.keep(joins.regroup(engine, engine.map(lambda pair: pair[0], found), "id")), total


def _match(vertices: pa.Table, offered: pa.Table) -> tuple[pa.Table, _Counts]:
    ids, (codes, distinct) = flat(offered["id"]), coded(offered["id"])
    repeated = pc.min(distinct.filter(from_numpy(np.bincount(codes, minlength=len(distinct)) > 1))).as_py()
    rows = positions(pc.index_in(vertices["key"], ids))
    counts = _Counts(
        len(vertices),
        len(offered),
        int(np.count_nonzero(rows >= 0)),
        [] if repeated is None else [repeated],
        [pc.min(vertices["id"]).as_py(), pc.min(ids).as_py()],
    )
    return joins.replaced(take(offered, rows), "id", vertices["id"]), counts


def _tell_of(counts: _Counts) -> None:
    if counts.repeated:
        raise InputError(
            f"The attributes have several rows for {quoted(counts.repeated[0])}. Give one for each vertex."
        )
    if counts.vertices and not counts.matched:
        own, given = map(quoted, counts.examples)
        raise InputError(
            f"No id of the attributes is a vertex of the result: they have ids like {given}, and it has ids "
            f"like {own}. Call the column of ids id, or put it first."
        )
    if counts.matched < counts.vertices:
        missing = counts.vertices - counts.matched
        log.info("%s of %s vertices have no attributes.", f"{missing:,}", f"{counts.vertices:,}")
    if counts.matched < counts.rows:
        log.info(
            "Rows of the attributes that name no vertex of the result: %s.",
            f"{counts.rows - counts.matched:,}",
        )


def _asked(
    engine: TableEngine, tables: Table, name: str, is_category: bool
) -> tuple[Attribute, Sharded[Answers]]:
    column = engine.map(lambda table: flat(table[name]), tables)
    known, whole, few, largest = zip(*engine.each(_glance, column), strict=True)
    if is_category or None in largest or (all(whole) and len(set().union(*few)) <= MOST_CODES):
        return _as_category(engine, column, name, sum(known))
    values = engine.keep(engine.map(floats, column))
    cuts = quantiles(engine, values, sum(known), [share for _, share in CUTS])
    number = Attribute(name, sum(known), len(CUTS), cuts, scale_for(max(largest), sum(known)))
    total, *totals = np.sum(engine.each(_sums, values, number), axis=0).tolist()
    return number._replace(total=total, totals=totals), engine.map(Answers, values)


def scale_for(largest: float, count: int) -> float:
    """The power of two by which the sum of so many numbers still fits an int64."""
    return 2.0 ** min(61 - math.frexp(largest)[1] - count.bit_length(), 1023)


def floats(column: pa.Array) -> Array:
    """With NaN for null, and one zero."""
    return to_numpy(column.cast(pa.float64(), safe=False).fill_null(math.nan)) + 0.0


def _glance(column: pa.Array) -> tuple[int, bool, set[float], float | None]:
    """How many are known; and of numbers whether all are whole, some distinct ones, and the largest size."""
    known = column.drop_null()
    if column.type == pa.large_string():
        return len(known), False, set(), None
    values = floats(known)
    few = set(known.unique()[: MOST_CODES + 1].to_pylist())
    return len(known), bool((values == np.rint(values)).all()), few, float(np.abs(values).max(initial=0))


def _sums(values: Array, number: Attribute) -> list[int]:
    return [int(number.whole(values).sum()), *(int(each.sum()) for each in number.beyond_cuts(values))]


def _as_category(
    engine: TableEngine, column: Sharded[pa.Array], name: str, known: int
) -> tuple[Attribute, Sharded[Answers]]:
    own = engine.keep(engine.map(_coded, column))
    tallies = engine.map(lambda own: table_of(value=own.names, count=own.totals), own)
    totals = engine.keep(joins.ask(engine, tallies, "value", _totals))
    answers = engine.map(lambda own, totals: own._replace(totals=to_numpy(totals)), own, totals)
    distinct = engine.each(
        lambda table: len(table["value"].unique()), joins.regroup(engine, tallies, "value")
    )
    return Attribute(name, known, sum(distinct)), answers


def _coded(column: pa.Array) -> Answers:
    codes, values = coded(column)
    return Answers(
        codes, values.cast(pa.large_string()), np.bincount(codes + 1, minlength=len(values) + 1)[1:]
    )


def _totals(tallies: pa.Table) -> pa.Array:
    numbers = joins.groups(tallies, "value")
    return from_numpy(joins.totals(numbers, to_numpy(tallies["count"]))[numbers])
