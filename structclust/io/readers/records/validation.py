"""The one check that every record passes, whatever its format and whichever engine reads it."""

from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from structclust.io.arrays import from_numpy
from structclust.io.id_types import id_type_of, spelled
from structclust.io.readers.records.arrays import plain, with_nulls
from structclust.io.readers.records.columns import ID_ROLES, ROLES, SCOPES
from structclust.io.readers.records.ids import (
    ID_TYPES,
    as_text,
    inexact_ids,
    kind_of,
    missing_ids,
    scoped_ids,
    typed_ids,
)
from structclust.io.readers.records.tally import IdKind, Issue, Tally
from structclust.io.readers.records.weights import as_weights
from structclust.io.readers.streams.text import decode


@dataclass(frozen=True)
class Records:
    """The good rows of some input, and the account of all its rows."""

    table: pa.Table
    """Columns `src`, `dst` and perhaps `weight`; or `id` and what is said of it."""

    tally: Tally

    def of_lines(self, lines: Tally) -> "Records":
        """These records, as made from the lines that `lines` counts and finds fault with."""
        self.tally.rows = lines.rows
        for issue, finding in lines.findings.items():
            self.tally.add(issue, finding)
        return self


class Hints(NamedTuple):
    """What the names of the columns suggest."""

    two_kinds: tuple[str, str] | None = None
    """The names of the endpoints, if they seem to be two kinds of vertex."""

    unnamed: int = 0
    """The number of columns, if they have no names and may be of two kinds."""

    weight_kind: str | None = None


@dataclass(frozen=True)
class Part:
    """One file or object, read."""

    records: Records
    description: str
    vertices: pa.Table | None = None
    """Column `id`, and perhaps `label` and `side`."""

    notices: tuple[str, ...] = ()
    sides: tuple[str, str] | None = None
    """The kinds of vertex in `src` and `dst`, if equal ids of two kinds are different vertices."""

    hints: Hints = Hints()  # noqa: RUF009 - A tuple does not change.


def check_records(
    columns: dict[str, pa.Array],
    *,
    untyped: Container[str] = (),
    decimal: str | None = None,
    positions: np.ndarray | None = None,
    show: Callable[[int], str] | None = None,
) -> Records:
    """Set the bad rows aside and give the rest their final types.

    `columns` are named by role. `untyped` holds the roles in which the format cannot tell 7 from "7".
    `positions` and `show` number and quote rows for messages, as in `Tally.note`.
    """
    if all(
        role in ID_ROLES and each.type == pa.int64() and not each.null_count for role, each in columns.items()
    ):
        table = pa.table(columns)
        return Records(table, Tally(rows=len(table), records=len(table), id_kind=IdKind.INTEGER))
    columns = {role: plain(column) for role, column in columns.items()}
    given = {role: None if role in untyped else id_type_of(column.type) for role, column in columns.items()}
    for role in columns.keys() - {"weight", "label"}:
        columns[role] = spelled(columns[role], given[role]) if given[role] else columns[role]
    ids = {role: column for role, column in columns.items() if role in (*ID_ROLES, *SCOPES.values())}
    show = show or _quoting(columns, positions)
    faults = {
        Issue.MISSING_ID: np.logical_or.reduce([missing_ids(column) for column in ids.values()]),
        Issue.INEXACT_ID: np.logical_or.reduce([inexact_ids(column) for column in ids.values()]),
    }
    checked = dict(ids)
    if "weight" in columns:
        weights, faults[Issue.AMBIGUOUS_WEIGHT] = as_weights(columns["weight"], decimal)
        faults[Issue.BAD_WEIGHT] = ~((weights >= 0) & (weights < np.inf))
        checked["weight"] = from_numpy(weights)
    carried = [role for role in columns if role not in ROLES]
    for role in ["label"] * ("label" in columns) + carried:
        if role == "label" or role in untyped:
            texts, _ = as_text(columns[role])
            columns[role] = with_nulls(texts, missing_ids(texts))
        checked[role] = columns[role]

    bad = np.zeros_like(faults[Issue.MISSING_ID])
    tally = Tally(rows=len(bad), untyped={role for role in carried if role in untyped})
    for issue, rows in faults.items():
        tally.note(issue, rows & ~bad, positions, show)
        bad |= rows
    if bad.any():
        checked = {role: column.filter(from_numpy(~bad)) for role, column in checked.items()}
        positions = np.flatnonzero(~bad) if positions is None else positions[~bad]

    recoded = np.zeros(len(bad) - np.count_nonzero(bad), bool)
    foreign: list[bytes] = []
    for role in ids:
        stored = checked[role]
        checked[role], not_utf8 = typed_ids(stored, role in untyped)
        if not_utf8 is not None:
            recoded |= not_utf8
            foreign += stored.filter(from_numpy(not_utf8))[:200].cast(pa.large_binary()).to_pylist()
    tally.note(Issue.NOT_UTF8, recoded, positions, show, evidence=b"\n".join(dict.fromkeys(foreign))[:4096])
    for role, scope in SCOPES.items():
        if scope in checked:
            checked[role] = scoped_ids(checked.pop(scope), checked[role])
    tally.records, tally.id_types = len(recoded), {given[role] for role in ids if len(recoded)}
    tally.id_kind = max(kind_of(checked[role]) for role in ID_ROLES if role in checked)
    return Records(with_id_kind(pa.table(checked), tally.id_kind), tally)


def _quoting(columns: dict[str, pa.Array], positions: np.ndarray | None) -> Callable[[int], str]:
    def show(position: int) -> str:
        row = position if positions is None else int(np.searchsorted(positions, position))
        cells = {role: _cell(column[row]) for role, column in columns.items()}
        return ", ".join(f"{role}={cell}" for role, cell in cells.items())

    return show


def _cell(value: pa.Scalar) -> str:
    if not value.is_valid:
        return "null"
    return decode(value.as_buffer().to_pybytes()) if hasattr(value, "as_buffer") else str(value.as_py())


def with_id_kind(table: pa.Table, kind: IdKind) -> pa.Table:
    """Widen the ids. Integers that came from text return to the very text they were."""
    columns = [
        table[name].cast(ID_TYPES[kind]) if name in ID_ROLES else table[name] for name in table.column_names
    ]
    return pa.table(columns, names=table.column_names)


def join_records(pieces: Iterable[Records]) -> Records:
    """Consecutive pieces, at least one, as a whole."""
    tally = Tally()
    tables = []
    for piece in pieces:
        tally.extend(piece.tally)
        tables.append(piece.table)
    tables = [with_id_kind(table, tally.id_kind) for table in tables]
    return Records(pa.concat_tables(tables, promote_options="permissive"), tally)


def check_table(table: pa.Table, decimal: str | None = None) -> Records:
    """`check_records` for a table whose columns are named by role."""
    batches = [batch.columns for batch in table.to_batches()] or [
        [pa.nulls(0, kind) for kind in table.schema.types]
    ]
    return join_records(
        check_records(dict(zip(table.column_names, columns, strict=True)), decimal=decimal)
        for columns in batches
    )
