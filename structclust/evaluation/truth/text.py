"""Truth as text: a table, a community on each line, or a vertex with all its labels on each line."""

import csv
import re
from pathlib import PurePath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.evaluation.truth.columns import choose_columns, truth_table
from structclust.evaluation.truth.options import TruthOptions
from structclust.feedback.progress import log
from structclust.io.arrays import from_numpy, to_numpy
from structclust.io.readers.records.arrays import matches, split_lines
from structclust.io.readers.records.columns import canonical, unnamed
from structclust.io.readers.records.ids import as_text
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile
from structclust.kernels.jit import Array

_INTEGER = r"^-?\d+$"


class Rows:
    """The cells of all lines, end to end."""

    def __init__(self, lines: pa.Array, name: str) -> None:
        rows = _split(lines, name)
        self.cells = pc.utf8_trim_whitespace(rows.flatten())
        self.widths = to_numpy(pc.list_value_length(rows)).astype(np.int64)
        self.starts = np.cumsum(self.widths) - self.widths

    def column(self, index: int) -> pa.Array:
        """Null where a line is too short."""
        return self.cells.take(from_numpy(self.starts + index, self.widths > index))

    def line_of_cells(self) -> Array:
        return np.repeat(np.arange(len(self.widths)), self.widths)


def read_text(file: InputFile, options: TruthOptions) -> tuple[pa.Array, pa.Array]:
    """Ids and labels, as written."""
    lines = _lines(file)
    if not len(lines):
        return lines, lines
    rows = Rows(lines, file.name)
    header = _header(rows, options)
    layout = options.layout
    if layout == "auto":
        layout = _recognise(file, rows, header is not None or (options.id, options.label) != (None, None))
    if layout == "table":
        names = header or unnamed(int(rows.widths.max()))
        if (long := np.flatnonzero(rows.widths > len(names))).size:
            raise options.error(
                f"{file.name} has a line with more cells than its header: "
                f"{text.excerpt(lines[long[0]].as_py())}.",
                "Quote the cell",
                ", or give --layout",
            )
        ids, labels = (rows.column(index)[header is not None :] for index in choose_columns(names, options))
        return ids, labels
    line = from_numpy(rows.line_of_cells())
    filled = matches(rows.cells, ".")
    if layout == "communities":
        return rows.cells.filter(from_numpy(filled)), line.filter(from_numpy(filled))
    # The cell of the id stays, as a null label, for the sake of vertices that have no other.
    filled[rows.starts] = False
    return rows.column(0).take(line), rows.cells.take(from_numpy(np.arange(len(filled)), filled))


def read_texts(files: list[InputFile], options: TruthOptions) -> pa.Table:
    all_ids, all_labels, earlier = [], [], 0
    for file in files:
        ids, labels = read_text(file, options)
        if pa.types.is_integer(labels.type):
            # These are line numbers, which must go on from file to file.
            labels = from_numpy(to_numpy(labels) + earlier)
            earlier = int(to_numpy(labels).max(initial=earlier)) + 1
        all_ids.append(ids)
        all_labels.append(labels.cast(pa.large_string()))
    return truth_table(pa.concat_arrays(all_ids), pa.concat_arrays(all_labels), options, untyped=True)


def _lines(file: InputFile) -> pa.Array:
    content = b"".join(text.blocks(file, text.encoding_of(file, None), text.MAX_LINE_BYTES))
    lines = pc.utf8_trim(as_text(split_lines(content))[0], " \n")
    lines = lines.filter(from_numpy(~matches(lines, r"^([#%]+(\s|$)|\s*$)")))
    # Without a space after it, the mark may start a name, such as a hashtag, unless the ids are numbers.
    marked = matches(lines, "^[#%]")
    if marked.any() and not marked.all() and (marked | matches(lines, r"^-?\d")).all():
        return lines.filter(from_numpy(~marked))
    return lines


def _split(lines: pa.Array, name: str) -> pa.Array:
    first = re.sub(r'"[^"]*"', "", lines[0].as_py())
    delimiter = next((mark for mark in "\t,;" if mark in first), None)
    if matches(lines, '"').any():
        try:
            rows = list(csv.reader(lines.to_pylist(), delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"Cannot read {name} ({error}). Check its quotes.") from None
        if len(rows) != len(lines):
            raise InputError(f"A quoted cell of {name} does not end on its line. Check its quotes.")
        return pa.array(rows, pa.large_list(pa.large_string()))
    # Among numbers, tabs and spaces are often mixed.
    if delimiter is None or matches(lines, r"^[-\d \t]*$").all():
        return pc.ascii_split_whitespace(pc.utf8_trim_whitespace(lines))
    return pc.split_pattern(lines, delimiter)


def _header(rows: Rows, options: TruthOptions) -> list[str] | None:
    first = rows.cells[: rows.widths[0]].to_pylist()
    given = [name for name in (options.id, options.label) if name is not None and not str(name).isdigit()]
    usual = any(canonical(cell) in names for cell in first for names in options.usual_names.values())
    integers = matches(rows.column(0), _INTEGER)
    above_numbers = len(integers) > 1 and not integers[0] and integers[1:].all()
    return first if given or above_numbers or (usual and not integers[0]) else None


def _recognise(file: InputFile, rows: Rows, has_columns: bool) -> str:
    if has_columns:
        return "table"
    if "cmty" in PurePath(file.name).name.lower():
        return "communities"
    if rows.widths.max() <= 2:
        return "table"
    # LFR's own program writes this, and gives most vertices a single label.
    if np.mean(rows.widths == 2) >= 0.5 and len(rows.column(0).unique()) == len(rows.widths):
        layout, line = "memberships", "a vertex and its labels"
    else:
        layout, line = "communities", "the members of a community"
    log.info("Each line of %s is read as %s. If it is not, give --layout.", file.name, line)
    return layout
