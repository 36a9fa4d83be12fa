"""Which of today's clusters continue which earlier ones.

Each earlier cluster offers its id to the cluster that has most of its members. A cluster takes the largest
offer that is of some weight: from its own largest contributor, or of most members of either. Of equal cells,
the one with the smallest vertex wins, so that no result depends on what the clusters are called.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from structclust.engines.base import Letters, Sharded
from structclust.io.arrays import from_numpy, from_words, mask, to_numpy
from structclust.kernels.jit import Array
from structclust.stages.ids import joins
from structclust.stages.ids.joins import Coded, Table, coded, firsts, replaced, table_of, take, totals
from structclust.stages.ids.ranges import Roster
from structclust.stages.nightly.contingency import local_cells, renumbered, summed
from structclust.stages.nightly.earlier import CHOSEN, Aligned
from structclust.stages.outcome.result_tables import Outcome, with_columns

EVENTS = ("continued", "born", "ended", "split", "merged")
CONTINUED, BORN, ENDED, SPLIT, MERGED = range(len(EVENTS))
COLUMNS = ["cluster", "previous", "shared", "event", "size", "previous_size"]
LARGEST_LISTED = 20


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
    layers = earlier.placed, today, partners, taken
    local = engine.keep(engine.map(local_cells, roster.ids, roster.vertices, *layers))

    def regrouped(cells: Table, keys: list[str], mend: Callable[[pa.Table], pa.Table]) -> Table:
        return cells if cells.shards == 1 else engine.map(mend, joins.regroup(engine, cells, *keys))

    cells = regrouped(engine.map(lambda local: local[0], local), ["previous", "cluster"], summed)
    cells = regrouped(engine.map(_offer, cells), ["cluster", "previous"], renumbered)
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
    cells = engine.map(lambda cells: replaced(cells, "name", cells["cluster"]), cells)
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

    chosen = today["level"], earlier["level"]

    def partner(level: dict[str, Any]) -> int:
        def distance(other: dict[str, Any]) -> tuple[bool, bool, float, int]:
            akin = not set(level["scales"]).isdisjoint(other["scales"])
            # A level that was made to order has no scale.
            kept = (akin or None in (today["scale"], earlier["scale"])) and (
                level["level"],
                other["level"],
            ) == chosen
            gaps = abs(level["inside"] - other["inside"]), abs(level["level"] - other["level"])
            return not kept, not akin, *gaps

        return int(min(candidates, key=distance)["level"])

    return list(map(partner, levels))


def _offer(cells: pa.Table) -> pa.Table:
    """Add `previous_size`, and `heir` for the cell of each earlier cluster's offer."""
    old, shared, was_clustered = to_numpy(cells["old"]), to_numpy(cells["shared"]), _is_set(cells, "previous")
    heir = _leading(old, shared * _is_set(cells, "cluster"), to_numpy(cells["first"]))
    return with_columns(
        cells, previous_size=totals(old, shared)[old] * was_clustered, heir=heir & was_clustered
    )


def _accept(cells: pa.Table) -> pa.Table:
    """Add `size`; `lead`, for one cell of each cluster; `continues`; and the cluster's `name` in its lead.

    The lead is the accepted offer, or else the largest cell. The name is null if no member's id is free.
    """
    new, shared, first, previous_size = (
        to_numpy(cells[name]) for name in ("new", "shared", "first", "previous_size")
    )
    clustered = _is_set(cells, "cluster")
    size = totals(new, shared)[new] * clustered
    largest = _leading(new, shared * _is_set(cells, "previous"), first)
    weighty = largest | (2 * shared > size) | (2 * shared > previous_size)
    offered = clustered & mask(joins.flat(cells["heir"])) & weighty
    lead = _leading(new, shared + offered * 2**31, first) & clustered
    continues = lead & offered
    spare = firsts(new, to_numpy(cells["first_spare"]))[new]
    names = pa.concat_arrays([joins.flat(cells["previous"]), joins.flat(cells["spare"])])
    name = take(names, np.where(continues, np.arange(len(cells)), len(cells) + spare))
    cells = cells.drop_columns(["first_spare", "spare"])
    return with_columns(cells, size=size, lead=lead, continues=continues, name=name)


def _leading(numbers: Array, weights: Array, first: Array) -> Array:
    """Marks the heaviest cell of each group."""
    leading = np.zeros(len(numbers) + 1, np.bool_)
    leading[firsts(numbers, first - (weights << 31))] = True
    return leading[:-1]


def _event_rows(cells: pa.Table) -> list[Array]:
    """For each of the events, the cells that give it a row."""
    shared, size, previous_size = (to_numpy(cells[name]) for name in ("shared", "size", "previous_size"))
    heir, lead, continues = (mask(joins.flat(cells[name])) for name in ("heir", "lead", "continues"))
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
    new, leads = to_numpy(cells["new"]), np.flatnonzero(mask(joins.flat(cells["lead"])))
    lead_of = np.full(new.max(initial=0) + 1, -1)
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
    return joins.to_owners(events, owners, len(bounds) - 1)


def _in_order(letters: Letters) -> pa.Table:
    keys = [(name, "ascending") for name in ("first", "event", "previous")]
    return joins.stacked(letters).sort_by(keys).select(COLUMNS)


def _largest(changes: pa.Table) -> pa.Table:
    """By the vertices concerned. The earlier row wins a tie."""
    shared, size, previous_size = (to_numpy(changes[name]) for name in ("shared", "size", "previous_size"))
    events, words = coded(changes["event"])
    rows = np.flatnonzero(np.array([word != "continued" for word in words.to_pylist()], np.bool_)[events])
    concerned = np.where(shared > 0, shared, size + previous_size)[rows]
    return take(changes, rows[np.argsort(-concerned, kind="stable")[:LARGEST_LISTED]])


def _is_set(table: pa.Table, column: str) -> Array:
    return mask(joins.flat(table[column]).is_valid())
