"""From the entries of a matrix, wherever it was stored, to edges between its rows and columns."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.io.arrays import from_numpy, to_numpy
from structclust.io.edge_list import CLOSEST
from structclust.io.readers.records.ids import kind_of
from structclust.io.readers.records.names import canonical, named_pairs
from structclust.io.readers.records.tally import Issue
from structclust.io.readers.records.two_mode import are_two_kinds, named_sides, with_side
from structclust.io.readers.records.validation import Part, Records, check_records, with_id_kind
from structclust.io.readers.shapes.cells import count_up
from structclust.io.readers.shapes.sample import undecided
from structclust.io.readers.streams.text import excerpt
from structclust.options.reading import MATRIX, TWO_MODE_MATRIX, ReadOptions

MAX_DENSE_COLUMNS = 50_000

ROW_COLUMN = ("row", "column")


@dataclass(frozen=True)
class Axis:
    """The rows or the columns of a matrix."""

    size: int
    names: pa.Array | None = None
    """Checked ids. Without them, vertices are numbered from 0."""

    title: str = ""

    @property
    def ids(self) -> pa.Array:
        return from_numpy(np.arange(self.size, dtype=np.int64)) if self.names is None else self.names


def named_axis(names: pa.Array, source: str, untyped: bool, title: str = "") -> Axis:
    checked = check_records({"id": names}, untyped=("id",) if untyped else ())
    if checked.tally.bad_rows:
        raise InputError(f"A row or column of {source} has no valid name. Name each, by text or an integer.")
    ids = checked.table["id"].combine_chunks()
    if len(pc.unique(ids)) < len(ids):
        repeated = excerpt(str(Counter(ids.to_pylist()).most_common(1)[0][0]), 40)
        raise InputError(f"{source} has several rows or columns called {repeated}. Make the names unique.")
    return Axis(len(ids), ids, title)


def check_dense_width(columns: int, source: str) -> None:
    if columns > MAX_DENSE_COLUMNS:
        raise InputError(
            f"{source} is a dense matrix of {columns:,} columns, and the limit is {MAX_DENSE_COLUMNS:,}. "
            "Save it as a list of edges or as a sparse matrix."
        )


def entry_records(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, options: ReadOptions, source: str
) -> Records:
    """The entries other than zero of a matrix in memory."""
    if options.src is not None or options.dst is not None or options.weight is not None:
        raise InputError(f"The entries of {source} are its edges and weights. Leave out src, dst and weight.")
    cells = {"src": from_numpy(rows.astype(np.int64)), "dst": from_numpy(columns.astype(np.int64))}
    if not options.unweighted and (options.weight_kind or not (values == 1).all()):
        if values.dtype.kind == "c":
            raise InputError(f"The entries of {source} are complex, but weights are real. Give --unweighted.")
        cells["weight"] = from_numpy(values.astype(np.float64))
    records = check_records(cells)
    records.tally.locate(f"{source}, entry {{}}")
    return records


def matrix_part(
    entries: Records, rows: Axis, columns: Axis, options: ReadOptions, source: str, description: str
) -> Part:
    """`entries` has the positions of its rows and columns, from 0, in `src` and `dst`."""
    table, findings = entries.table, entries.tally.findings
    if Issue.BAD_WEIGHT in findings:  # Ignoring the weights would make every negative entry a tie.
        findings[Issue.BAD_ENTRY] = findings.pop(Issue.BAD_WEIGHT)
    if options.weight_kind == "distance" and "weight" in table.column_names:
        # Zero is the closest, unless it fills so much of the matrix that it must stand for no edge.
        zero = to_numpy(table["weight"]) <= CLOSEST
        if 3 * (zero.sum() - rows.size) > rows.size * (columns.size - 1):
            table = table.filter(from_numpy(~zero))
    # A matrix of ones says only which edges there are.
    elif (
        "weight" in table.column_names
        and not options.weight_kind
        and all((to_numpy(part) == 1).all() for part in table["weight"].chunks)
    ):
        table = table.drop_columns("weight")
    sides, notices = None, []
    if _is_two_mode(table, rows, columns, options, source):
        sides = named_sides(rows.title, columns.title, ROW_COLUMN)
        description += f", {rows.size:,} × {columns.size:,}"
        if not options.two_mode and not options.shape:
            reason = "Their names differ" if rows.size == columns.size else "Their numbers differ"
            notices.append(f"Rows and columns of {source} are taken for two kinds of vertex. {reason}.")
    elif rows.size == columns.size and not _shared_names(rows, columns):
        numbered = rows.names is None or (
            columns.names is not None and _is_numbered(rows) > _is_numbered(columns)
        )
        rows = columns = columns if numbered else rows
    kind = entries.tally.id_kind = max(kind_of(rows.ids), kind_of(columns.ids))
    lists = [with_id_kind(pa.table({"id": axis.ids}), kind) for axis in (rows, columns)]
    if rows.names is not None or columns.names is not None:
        for index, role in enumerate(("src", "dst")):
            table = table.set_column(index, role, lists[index]["id"].take(table[role]))
    if sides:
        vertices = pa.concat_tables(map(with_side, lists, sides))
    else:
        vertices = lists[0] if rows is columns else pa.table({"id": pc.unique(pa.concat_tables(lists)["id"])})
    return Part(Records(table, entries.tally), description, vertices, tuple(notices), sides)


def _is_two_mode(entries: pa.Table, rows: Axis, columns: Axis, options: ReadOptions, source: str) -> bool:
    if options.two_mode or options.shape == TWO_MODE_MATRIX:
        return True
    square, named = rows.size == columns.size, rows.names is not None and columns.names is not None
    if options.two_mode is False or options.shape == MATRIX or named_pairs([rows.title, columns.title]):
        if not square and not named:
            raise InputError(
                f"{source} is a {rows.size:,} × {columns.size:,} matrix, and an adjacency matrix is square. "
                f"Correct it, or give --shape {TWO_MODE_MATRIX}."
            )
        return False
    if not named:
        return not square
    if are_two_kinds(rows.title, columns.title):
        return True
    shared = _shared_names(rows, columns)
    if square and (shared == rows.size or _are_respelled(rows, columns)):
        return False
    if square and not shared and _is_symmetric(entries, rows.size):
        return False
    both_integers = rows.ids.type == columns.ids.type == pa.int64()
    if (not shared and not (square and any(map(_is_numbered, (rows, columns))))) or (
        both_integers and not square
    ):
        return True
    readings = {"an adjacency matrix": f"--shape {MATRIX}", "a two-mode matrix": f"--shape {TWO_MODE_MATRIX}"}
    raise undecided(source, readings)


def _shared_names(rows: Axis, columns: Axis) -> int:
    """How many columns are named like a row. None if they only spell the same names in another way."""
    if rows.names is None or columns.names is None:
        return 0
    first, second = (axis.ids.cast(pa.large_string()) for axis in (rows, columns))
    shared = pc.sum(pc.is_in(second, first)).as_py() or 0
    return 0 if shared < rows.size == columns.size and _are_respelled(rows, columns) else shared


def _are_respelled(rows: Axis, columns: Axis) -> bool:
    """R makes names of columns into identifiers: `Jean.Valjean`, `X7`."""
    pairs = zip(_texts(rows), _texts(columns), strict=True)
    return all(canonical(column) in (canonical(row), "x" + canonical(row)) for row, column in pairs)


def _is_numbered(axis: Axis) -> bool:
    """Whether the names are only those that pandas and R make up."""
    return count_up(re.sub(r"^[VX]", "", name) for name in _texts(axis))


def _texts(axis: Axis) -> list[str]:
    return list(map(str, axis.ids[:MAX_DENSE_COLUMNS].to_pylist()))


def _is_symmetric(entries: pa.Table, size: int) -> bool:
    rows, columns = to_numpy(entries["src"]), to_numpy(entries["dst"])
    mirrored = np.array_equal(np.sort(rows * size + columns), np.sort(columns * size + rows))
    return mirrored and bool((rows != columns).any())
