"""Which of today's clusters continue which earlier ones.

A *cell* counts the vertices that a cluster and an earlier one share; either may be null. Each earlier cluster
offers its id to the cluster that has most of its members. A cluster takes the largest offer that is of some
weight: from its own largest contributor, or of most members of either. Of equal cells, the one with the
smallest vertex wins, so that no result depends on what the clusters are called.
"""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from structclust.engines.base import Letters, Sharded
from structclust.io.arrays import from_numpy, from_words, to_numpy
from structclust.io.readers.arrays import mask
from structclust.kernels.jit import Array
from structclust.kernels.threads import in_parallel
from structclust.stages import keyed
from structclust.stages.earlier import Aligned, Layer, Placed
from structclust.stages.keyed import Coded, Table, coded, firsts, groups, table_of, take, totals
from structclust.stages.roster import Roster
from structclust.stages.tables import Outcome

EVENTS = ("continued", "born", "ended", "split", "merged")
CONTINUED, BORN, ENDED, SPLIT, MERGED = range(len(EVENTS))
COLUMNS = ["cluster", "previous", "shared", "event", "size", "previous_size"]
LARGEST_LISTED = 20

NOBODY = 1 << 40
"""Sorts after the number of any vertex."""

CHOSEN = -1
"""In place of a level: the clusters of the table `vertices`."""


class Matching(NamedTuple):
    cells: Table
    """Regrouped by `cluster`, with the columns of `_accept`."""

    counts: list[dict[str, int]]
    """For each of today's layers, the events and the vertices that came, left and moved."""


def match(
    roster: Roster,
    earlier: Aligned,
    today: Sharded[list[Coded]],
    partners: list[int],
    taken: Sharded[Array] | None = None,
) -> Matching:
    """Match each of today's layers with the earlier level that `partners` gives it.

    A cell's `spare` is the id of its smallest vertex that is not `taken`.
    """
    engine = roster.engine
    local = engine.keep(
        engine.map(_cells, roster.ids, roster.vertices, earlier.placed, today, partners, taken)
    )
    cells = keyed.regroup(engine, engine.map(lambda local: local[0], local), "previous", "cluster")
    cells = keyed.regroup(engine, engine.map(_offer, cells), "cluster", "previous")
    cells = engine.keep(engine.map(_accept, cells))
    shards = engine.each(_count, cells, local, len(partners))
    counts = []
    for layer in zip(*shards, strict=True):
        total: Counter[str] = sum(layer, Counter())
        moved = roster.size - earlier.came - total["stayed"]
        events = {event: total[event] for event in EVENTS}
        counts.append({**events, "came": earlier.came, "left": earlier.left, "moved": moved})
    return Matching(cells, counts)


def compare(roster: Roster, earlier: Aligned, today: Sharded[Coded], partner: int) -> Outcome:
    """The changes that lead to clusters which have their ids already."""
    engine = roster.engine
    cells, (counts,) = match(roster, earlier, engine.map(lambda layer: [layer], today), [partner])
    cells = engine.map(lambda cells: _with(cells.drop_columns("name"), name=cells["cluster"]), cells)
    changes, largest = change_table(roster, cells, 0)
    return Outcome({"changes": changes}, {"changes": counts, "largest_changes": largest})


def change_table(roster: Roster, cells: Table, layer: int) -> tuple[Table, list[dict[str, Any]]]:
    """The table `changes` of one layer, in the order of the smallest shared vertex; and its largest rows."""
    engine = roster.engine
    events = engine.send(_post_events, engine.map(_events, cells, layer), roster.bounds)
    changes = engine.keep(engine.map(_in_order, events))
    largest = _largest(pa.concat_tables(engine.each(_largest, changes)))
    rows = [
        {key: value if value is None or isinstance(value, str) else int(value) for key, value in row.items()}
        for row in largest.to_pylist()
    ]
    return changes, rows


def partner_levels(today: dict[str, Any] | None, earlier: dict[str, Any] | None) -> list[int]:
    """For each of today's levels, the earlier one to match it with: of the same scale, or the most alike."""
    levels, candidates = ((summary or {}).get("levels") for summary in (today, earlier))
    if not (levels and candidates and today and earlier):
        return [CHOSEN] * len(levels or [None])

    def partner(level: dict[str, Any]) -> int:
        def distance(other: dict[str, Any]) -> tuple[bool, bool, float, int]:
            # A level that was made to order has no scale.
            akin = level["scales"] == other["scales"] or not set(level["scales"]).isdisjoint(other["scales"])
            both_chosen = (level["level"], other["level"]) == (today["level"], earlier["level"])
            gaps = abs(level["inside"] - other["inside"]), abs(level["level"] - other["level"])
            return not akin, not (akin and both_chosen), *gaps

        return int(min(candidates, key=distance)["level"])

    return list(map(partner, levels))


def earlier_layer(placed: Placed, level: int) -> Layer:
    return placed.chosen if level == CHOSEN else placed.levels[level]


def _cells(
    ids: pa.Array,
    vertices: Array,
    placed: Placed,
    today: list[Coded],
    partners: list[int],
    taken: Array | None,
) -> tuple[pa.Table, list[int]]:
    """This shard's cells, and for each layer its vertices that had no cluster and have none."""
    rows = np.arange(len(ids))
    free = rows if taken is None else np.where(taken, len(ids), rows)
    numbers = np.append(vertices.astype(np.int64), NOBODY)

    def of_layer(layer: int, new: Coded) -> tuple[pa.Table, int]:
        old, gone = earlier_layer(placed, partners[layer])
        width = len(old.values) + 1
        cell, keys = coded(from_numpy((new.codes + np.int64(1)) * width + (old.codes + 1)))
        first, spare = np.full((2, len(keys)), len(ids))
        np.minimum.at(first, cell, rows)
        np.minimum.at(spare, cell, free)
        # Members that have gone are cells without a cluster.
        lost = np.flatnonzero(gone)
        cluster, previous = np.divmod(np.append(to_numpy(keys), lost + 1), width)
        first, spare = (np.pad(each, (0, len(lost)), constant_values=len(ids)) for each in (first, spare))
        table = table_of(
            layer=np.full(len(cluster), layer),
            cluster=take(new.values.cast(old.values.type), cluster - 1),
            previous=take(old.values, previous - 1),
            shared=np.append(np.bincount(cell, minlength=len(keys)), gone[lost]),
            first=numbers[first],
            first_spare=numbers[spare],
            spare=take(ids, np.where(spare < len(ids), spare, -1)).cast(old.values.type),
        )
        alone = np.count_nonzero(placed.known & (new.codes < 0) & (old.codes < 0))
        return table.filter(from_numpy(cluster + previous > 0)), int(alone)

    tables, alone = zip(*in_parallel(of_layer, enumerate(today)), strict=True)
    return pa.concat_tables(tables), list(alone)


def _offer(parts: pa.Table) -> pa.Table:
    """Sum the shards' cells. Add `previous_size`, and `heir` for the cell of each earlier cluster's offer."""
    cell = groups(parts, "layer", "cluster", "previous")
    shared = totals(cell, to_numpy(parts["shared"]))
    first = to_numpy(parts["first"])[firsts(cell, to_numpy(parts["first"]))]
    cells = take(parts, firsts(cell, to_numpy(parts["first_spare"]))).drop_columns(["shared", "first"])
    old, was_clustered = groups(cells, "layer", "previous"), _is_set(cells, "previous")
    heir = np.zeros(len(cells), np.bool_)
    heir[firsts(old, ~_is_set(cells, "cluster"), -shared, first)] = True
    return _with(
        cells,
        shared=shared,
        first=first,
        previous_size=totals(old, shared)[old] * was_clustered,
        heir=heir & was_clustered,
    )


def _accept(cells: pa.Table) -> pa.Table:
    """Add `size`; `lead`, for one cell of each cluster; `continues`; and the cluster's `name` in its lead.

    The lead is the accepted offer, or else the largest cell. The name is null if no member's id is free.
    """
    shared, first, previous_size = (to_numpy(cells[name]) for name in ("shared", "first", "previous_size"))
    new, clustered = groups(cells, "layer", "cluster"), _is_set(cells, "cluster")
    size = totals(new, shared)[new] * clustered
    largest, lead = np.zeros((2, len(cells)), np.bool_)
    largest[firsts(new, ~_is_set(cells, "previous"), -shared, first)] = True
    weighty = largest | (2 * shared > size) | (2 * shared > previous_size)
    offered = clustered & mask(keyed.flat(cells["heir"])) & weighty
    lead[firsts(new, ~offered, -shared, first)] = True
    continues = lead & offered
    spare = firsts(new, to_numpy(cells["first_spare"]))[new]
    names = pa.concat_arrays([keyed.flat(cells["previous"]), keyed.flat(cells["spare"])])
    name = take(names, np.where(continues, np.arange(len(cells)), len(cells) + spare))
    cells = cells.drop_columns(["first_spare", "spare"])
    return _with(cells, size=size, lead=lead & clustered, continues=continues, name=name)


def _event_rows(cells: pa.Table) -> list[Array]:
    """For each of the events, the cells that give it a row."""
    shared, size, previous_size = (to_numpy(cells[name]) for name in ("shared", "size", "previous_size"))
    heir, lead, continues = (mask(keyed.flat(cells[name])) for name in ("heir", "lead", "continues"))
    linked = _is_set(cells, "cluster") & _is_set(cells, "previous") & ~continues
    split, merged = linked & (2 * shared > size), linked & heir & (2 * shared > previous_size)
    # Most of a cluster are in its largest cell, which leads it unless it continues another.
    return [continues, lead & ~continues & ~split, heir & ~continues & ~merged, split, merged]


def _count(cells: pa.Table, local: tuple[pa.Table, list[int]], layers: int) -> list[Counter[str]]:
    layer, events = to_numpy(cells["layer"]), _event_rows(cells)
    stayed = np.array(local[1], np.int64)
    np.add.at(stayed, layer, to_numpy(cells["shared"]) * events[CONTINUED])
    counts = np.array([*(np.bincount(layer[rows], minlength=layers) for rows in events), stayed])
    return [Counter(dict(zip([*EVENTS, "stayed"], each.tolist(), strict=True))) for each in counts.T]


def _events(cells: pa.Table, layer: int) -> pa.Table:
    cells = cells.filter(from_numpy(to_numpy(cells["layer"]) == layer))
    event, rows = np.nonzero(_event_rows(cells))
    new, leads = groups(cells, "cluster"), np.flatnonzero(mask(keyed.flat(cells["lead"])))
    lead_of = np.full(len(cells), -1)
    lead_of[new[leads]] = leads
    is_new, is_old = event != ENDED, event != BORN
    return table_of(
        cluster=take(cells["name"], np.where(is_new, lead_of[new[rows]], -1)),
        previous=take(cells["previous"], np.where(is_old, rows, -1)),
        shared=to_numpy(cells["shared"])[rows] * (is_new & is_old),
        event=take(from_words(EVENTS), event),
        size=to_numpy(cells["size"])[rows] * is_new,
        previous_size=to_numpy(cells["previous_size"])[rows] * is_old,
        first=to_numpy(cells["first"])[rows],
    )


def _post_events(events: pa.Table, bounds: Array) -> Letters:
    owners = np.searchsorted(bounds[1:-1], to_numpy(events["first"]), side="right")
    return keyed.to_owners(events, owners, len(bounds) - 1)


def _in_order(letters: Letters) -> pa.Table:
    keys = [(name, "ascending") for name in ("first", "event", "previous")]
    return keyed.stacked(letters).sort_by(keys).select(COLUMNS)


def _largest(changes: pa.Table) -> pa.Table:
    """By the vertices concerned. The earlier row wins a tie."""
    shared, size, previous_size = (to_numpy(changes[name]) for name in ("shared", "size", "previous_size"))
    events, words = coded(changes["event"])
    rows = np.flatnonzero(np.array([word != "continued" for word in words.to_pylist()], np.bool_)[events])
    concerned = np.where(shared > 0, shared, size + previous_size)[rows]
    return take(changes, rows[np.argsort(-concerned, kind="stable")[:LARGEST_LISTED]])


def _is_set(table: pa.Table, column: str) -> Array:
    return mask(keyed.flat(table[column]).is_valid())


def _with(table: pa.Table, **added: Array | pa.Array) -> pa.Table:
    return table_of(**dict(zip(table.column_names, table.columns, strict=True)), **added)
