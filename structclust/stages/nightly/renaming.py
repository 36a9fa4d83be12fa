"""Gives the clusters of any method the ids that they had in an earlier result."""

from itertools import count
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.base import Sharded, stage
from structclust.engines.graph import Graph
from structclust.io.arrays import from_numpy, from_words, mask, text_array, to_numpy
from structclust.io.readers.records.arrays import is_text
from structclust.kernels.jit import Array
from structclust.kernels.threads import in_parallel
from structclust.stages.ids import joins
from structclust.stages.ids.joins import Coded, Table, coded, flat, replaced, table_of, take
from structclust.stages.ids.ranges import Roster, narrowed, rows_of
from structclust.stages.nightly.earlier import CHOSEN, Aligned, Earlier, Placed, by_level
from structclust.stages.nightly.matching import change_table, match, partner_levels
from structclust.stages.outcome.result_tables import Outcome, with_columns

FATES = ("stayed", "moved", "came")
NAMING = ("vertices", "clusters", "memberships")
"""The tables that name the clusters of the chosen level."""

NAMING_BY_LEVEL = {"tree": {"cluster": 0, "parent": 1}, "links": {"cluster": 0, "other": 0}}
"""The tables that name clusters of every level: their columns, and how far above the row's level each is."""


@stage("matching")
def with_lasting_ids(graph: Graph, earlier: Earlier, outcome: Outcome) -> Outcome:
    """The same groups under their lasting ids, with `changes` and its counts.

    A shard's `vertices` lists its own vertices in order, and its `levels` does so level after level.
    """
    engine, roster, aligned = graph.engine, Roster.of(graph), earlier.aligned
    tables, summary = dict(outcome.tables), dict(outcome.summary)
    chosen, partners = summary.get("level", 0), partner_levels(summary, aligned.summary)
    naming = {name: engine.keep(tables[name]) for name in NAMING if name in tables}
    levels = tables.get("levels")
    today = engine.keep(engine.map(_layers, naming["vertices"], levels, len(partners)))

    # The tables `vertices` count, since `levels` also has the vertices that were left unassigned.
    if partners[chosen] == (aligned.summary or {}).get("level"):
        partners[chosen] = CHOSEN
    assigned = engine.map(_as_assigned, today, chosen, naming["vertices"])
    cells, counts = match(roster, aligned, assigned, partners, _taken_ids(roster, aligned, partners))
    cells = _with_made_up_names(roster, aligned, cells)
    asked = engine.keep(engine.map(_mentioned, today, chosen, aligned.name_type, *naming.values()))
    nested = {name: tables[name] for name in NAMING_BY_LEVEL if name in tables}
    if nested and roster.shards > 1:
        asked = engine.keep(engine.map(_also_mentioned, asked, len(partners), list(nested), *nested.values()))
    answers = joins.ask(engine, asked, "cluster", _names if roster.shards > 1 else _own_names, cells)
    names = engine.keep(engine.map(lambda asked, answers: with_columns(asked, name=answers), asked, answers))

    for name, table in naming.items():
        tables[name] = engine.map(_renamed, table, names, chosen)
    for name, table in nested.items():
        tables[name] = engine.map(_renamed_by_level, table, NAMING_BY_LEVEL[name], names, len(partners))
    tables["vertices"] = engine.map(_with_fates, tables["vertices"], aligned.placed, partners[chosen])
    if levels is not None:
        tables["levels"] = engine.map(_renamed_levels, levels, today, names)
        summary["levels"] = [{**level, "changes": counts[level["level"]]} for level in summary["levels"]]
    tables["changes"], largest = change_table(roster, cells, chosen)
    summary["largest_clusters"] = _renamed_rows(roster, cells, chosen, summary["largest_clusters"])
    return Outcome(tables, {**summary, "changes": counts[chosen], "largest_changes": largest})


def _layers(vertices: pa.Table, levels: pa.Table | None, count: int) -> list[Coded]:
    tables = [vertices] if levels is None else by_level(levels, count)
    return in_parallel(coded, [(table["cluster"],) for table in tables])


def _as_assigned(layers: list[Coded], chosen: int, vertices: pa.Table) -> list[Coded]:
    codes = np.where(mask(flat(vertices["cluster"]).is_null()), np.int32(-1), layers[chosen].codes)
    return [*layers[:chosen], layers[chosen]._replace(codes=codes), *layers[chosen + 1 :]]


def _taken_ids(roster: Roster, aligned: Aligned, levels: list[int]) -> Sharded[Array]:
    """For each of these levels and each vertex, whether an earlier cluster bears its id."""
    names = roster.engine.map(_names_as_ids, aligned.placed, levels, roster.first_ids.type)
    return roster.engine.map(_taken, roster.ids, roster.route(names), len(levels))


def _names_as_ids(placed: Placed, levels: list[int], kind: pa.DataType) -> pa.Table:
    names = [narrowed(placed.layer(level).clusters.values, kind).drop_null() for level in levels]
    return pa.concat_tables(table_of(id=ids, layer=np.full(len(ids), at)) for at, ids in enumerate(names))


def _taken(ids: pa.Array, names: pa.Table, layers: int) -> Array:
    taken = np.zeros((layers, len(ids) + 1), np.bool_)
    taken[to_numpy(names["layer"]), rows_of(names["id"], ids)] = True
    return taken[:, :-1]


def _with_made_up_names(roster: Roster, earlier: Aligned, cells: Table) -> Table:
    """Name the rare new cluster whose members' ids all belong to earlier clusters."""
    engine = roster.engine
    nameless = np.concatenate(engine.each(lambda cells: _nameless(cells)[1], cells))
    if not len(nameless):
        return cells
    kind, names = earlier.name_type, pa.nulls(0, earlier.name_type)
    start = 1 if is_text(kind) else max(engine.each(_highest, roster.ids, earlier.placed)) + 1
    # Hashed ids may leave no room above them, but then they leave plenty from 0 on.
    numbers, batch = count(start if start < 2**62 else 0), len(nameless)
    while len(names) < len(nameless):
        drawn = np.fromiter(numbers, np.int64, batch)
        tried = (
            text_array([f"cluster-{each}" for each in drawn])
            if is_text(kind)
            else from_numpy(drawn).cast(kind)
        )
        used = np.any(engine.each(_used, tried, roster.ids, earlier.placed), axis=0)
        names, batch = pa.concat_arrays([names, tried.filter(from_numpy(~used))]), 2 * batch
    return engine.keep(engine.map(_named, cells, np.sort(nameless), names))


def _nameless(cells: pa.Table) -> tuple[Array, Array]:
    """Their leading cells, and a key for each that orders them alike on any shards."""
    rows = np.flatnonzero(mask(flat(cells["lead"])) & mask(flat(cells["name"]).is_null()))
    return rows, to_numpy(cells["layer"])[rows] << 32 | to_numpy(cells["first"])[rows]


def _in_use(ids: pa.Array, placed: Placed) -> pa.Array:
    names = [layer.clusters.values for layer in placed.levels]
    return pa.concat_arrays([ids.cast(names[0].type), *names])


def _highest(ids: pa.Array, placed: Placed) -> int:
    return max(0, int(pc.max(_in_use(ids, placed)).as_py() or 0))


def _used(names: pa.Array, ids: pa.Array, placed: Placed) -> Array:
    return np.isin(np.arange(len(names)), rows_of(_in_use(ids, placed), names))


def _named(cells: pa.Table, nameless: Array, names: pa.Array) -> pa.Table:
    (rows, keys), places = _nameless(cells), np.full(len(cells), -1)
    places[rows] = np.searchsorted(nameless, keys)
    return replaced(cells, "name", pc.coalesce(cells["name"], take(names, places)))


def _mentioned(today: list[Coded], chosen: int, kind: pa.DataType, *tables: pa.Table) -> pa.Table:
    """The clusters that this shard's tables name. In each layer those of its own vertices come first."""
    columns = [today[chosen].values, *(flat(table["cluster"]) for table in tables[1:])]
    columns.append(flat(tables[0]["adjacent_clusters"]).flatten())
    values = [layer.values for layer in today]
    values[chosen] = pa.concat_arrays([column.cast(kind) for column in columns]).drop_null().unique()
    return pa.concat_tables(
        table_of(layer=np.full(len(each), layer), cluster=each.cast(kind))
        for layer, each in enumerate(values)
    )


def _also_mentioned(asked: pa.Table, count: int, names: list[str], *tables: pa.Table) -> pa.Table:
    """With the clusters of the tables of NAMING_BY_LEVEL. An only shard has named them all already."""
    kind, layers = asked["cluster"].type, [[flat(_of_layer(asked, at)["cluster"])] for at in range(count)]
    for name, table in zip(names, tables, strict=True):
        for level, rows in enumerate(by_level(table, count)):
            for column, rise in NAMING_BY_LEVEL[name].items():
                layers[min(level + rise, count - 1)].append(flat(rows[column]).cast(kind))
    values = (pa.concat_arrays(layer).drop_null().unique() for layer in layers)
    return pa.concat_tables(
        table_of(layer=np.full(len(each), at), cluster=each) for at, each in enumerate(values)
    )


def _names(asked: pa.Table, cells: pa.Table) -> pa.Array:
    leads = cells.filter(cells["lead"])
    return take(leads["name"], joins.find(asked, leads))


def _own_names(asked: pa.Table, cells: pa.Table) -> pa.Array:
    """An only shard asks for its own clusters, in the order in which its cells number them."""
    leads, rows = np.flatnonzero(mask(flat(cells["lead"]))), np.empty(len(asked), np.int64)
    rows[to_numpy(cells["new"])[leads]] = leads
    return take(cells["name"], rows)


def _of_layer(names: pa.Table, layer: int) -> pa.Table:
    start, stop = np.searchsorted(to_numpy(names["layer"]), [layer, layer + 1])
    return names[start:stop]


def _renamed(table: pa.Table, names: pa.Table, layer: int) -> pa.Table:
    if "adjacent_clusters" in table.column_names:
        lists = flat(table["adjacent_clusters"])
        starts = to_numpy(lists.offsets)
        values = _lasting(lists.values[starts[0] : starts[-1]], names, layer)
        lists = pa.ListArray.from_arrays(from_numpy(starts - starts[0]), values, mask=lists.is_null())
        table = replaced(table, "adjacent_clusters", lists)
    return replaced(table, "cluster", _lasting(table["cluster"], names, layer))


def _renamed_by_level(table: pa.Table, columns: dict[str, int], names: pa.Table, count: int) -> pa.Table:
    def renamed(level: int, rows: pa.Table) -> pa.Table:
        for column, rise in columns.items():
            rows = replaced(rows, column, _lasting(rows[column], names, level + rise))
        return rows

    return pa.concat_tables(in_parallel(renamed, enumerate(by_level(table, count))))


def _lasting(clusters: pa.Array | pa.ChunkedArray, names: pa.Table, layer: int) -> pa.Array:
    names = _of_layer(names, layer)
    return take(flat(names["name"]), rows_of(clusters, flat(names["cluster"])))


def _renamed_levels(levels: pa.Table, today: list[Coded], names: pa.Table) -> pa.Table:
    layers = [(flat(_of_layer(names, level)["name"]), codes) for level, (codes, _) in enumerate(today)]
    return replaced(levels, "cluster", pa.chunked_array(in_parallel(take, layers)))


def _with_fates(vertices: pa.Table, placed: Placed, level: int) -> pa.Table:
    previous, cluster = placed.layer(level).clusters.decoded(), flat(vertices["cluster"])
    stayed = mask(pc.equal(previous, cluster)) | (mask(previous.is_null()) & mask(cluster.is_null()))
    fates = from_numpy(np.where(placed.known, ~stayed, FATES.index("came")).astype(np.int8))
    change = pa.DictionaryArray.from_arrays(fates, from_words(FATES), safe=False)
    return with_columns(vertices, previous=previous, change=change)


def _renamed_rows(
    roster: Roster, cells: Table, layer: int, rows: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    def named(cells: pa.Table, wanted: pa.Array) -> list[dict[str, Any]]:
        leads = cells.filter(from_numpy(mask(flat(cells["lead"])) & (to_numpy(cells["layer"]) == layer)))
        places = rows_of(wanted, flat(leads["cluster"]))
        return take(leads["name"], places).to_pylist()

    wanted = text_array([str(row["cluster"]) for row in rows])
    answers = zip(*roster.engine.each(named, cells, wanted), strict=True)
    names = [next(name for name in each if name is not None) for each in answers]
    return [
        {**row, "cluster": name if isinstance(name, str) else int(name)}
        for row, name in zip(rows, names, strict=True)
    ]
