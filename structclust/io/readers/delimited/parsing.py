"""A block of lines into records.

Regular blocks go through pyarrow's CSV reader. A block with comments, blank or bad rows, or padded quotes
is matched line by line, still inside Arrow, against the grammar of its dialect.
"""

import re
from collections.abc import Callable
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from structclust.io.arrays import from_numpy, mask, matches, text_buffers, to_numpy
from structclust.io.readers.delimited.dialect import NO_DELIMITER, SPACES, Dialect, escaped
from structclust.io.readers.delimited.layout import Declared, Layout
from structclust.io.readers.delimited.multiline import FOLDED_BREAK, unfold
from structclust.io.readers.records.arrays import joined, split_lines
from structclust.io.readers.records.ids import PLAIN_INTEGER, missing_ids
from structclust.io.readers.records.tally import IdKind, Issue, Tally
from structclust.io.readers.records.two_mode import measure_overlap
from structclust.io.readers.records.validation import ID_ROLES, Records, check_records
from structclust.io.readers.streams.text import decode

Cells = dict[str, pa.Array]


def parse_block(block: bytes, layout: Layout) -> Records:
    """The records of whole lines from past the preamble. The result is the same however a file is cut."""
    lines = cache(lambda: split_lines(block))

    def show(line: int) -> str:
        return decode(lines()[line].as_py()[:-1])

    content = layout.dialect.narrowed(block)
    content = _without_dictionaries(content, layout) if layout.dialect.dictionaries else content
    shapes = Tally()
    cells, positions = _regular_cells(content, layout), None
    if cells is None:
        cells, positions = _matched_cells(split_lines(content), layout, shapes, show)
    if FOLDED_BREAK in block:
        cells = {role: unfold(column) for role, column in cells.items()}
    records = check_records(cells, untyped=cells, decimal=layout.decimal, positions=positions, show=show)
    records.tally.findings |= shapes.findings
    if positions is not None:
        records.tally.rows = len(lines())
    if layout.mostly_integers and (records.tally.id_kind == IdKind.TEXT or records.tally.bad_rows):
        ids = [column for role, column in cells.items() if role in ID_ROLES]
        others = np.logical_or.reduce([~matches(column, f"{PLAIN_INTEGER}|^$") for column in ids])
        records.tally.note(Issue.NOT_INTEGER, others, positions, show)
    if layout.hints.unnamed:
        measure_overlap(records)
    if layout.weights_unseen and b"'weight': " in block:
        records.tally.note(Issue.LATE_WEIGHT, matches(lines(), "'weight': "), None, show)
    if layout.declared:
        records.tally.note(Issue.UNDECLARED, _undeclared(cells, records, layout.declared), positions, show)
    return records


def _without_dictionaries(block: bytes, layout: Layout) -> bytes:
    """Reduce `a b {'weight': 2}` to `a b 2`, and a dictionary without the weight to NetworkX's default."""
    if "weight" not in layout.selection:
        return re.sub(rb"(?m) \{.*$", b"", block)
    key = re.escape(layout.names[2].encode())
    block = re.sub(
        rb"(?m)^([^{\n]*) \{(?:.*, )?'" + key + rb"': (?:np\.\w+\()?([^,})\n]*).*$", rb"\1 \2", block
    )
    return re.sub(rb"(?m) \{.*$", b" 1", block)


def _regular_cells(block: bytes, layout: Layout) -> Cells | None:
    """The chosen cells if every line is a row of data that pyarrow reads as the grammar does."""
    dialect, delimiter = layout.dialect, layout.dialect.delimiter
    quoted = b'"' in block
    if not block or delimiter == NO_DELIMITER or _may_hold_comments(block, dialect):
        return None
    if delimiter == SPACES and not quoted:
        block, delimiter = _single_spaced(block)
    if quoted and not _strictly_quoted(block, dialect):
        return None
    names = [str(index) for index in range(len(layout.names))]
    chosen = [names[index] for index in layout.selection.values()]
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(block),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(chosen, pa.binary()), include_columns=chosen
            ),
        )
    except (pa.ArrowInvalid, UnicodeDecodeError):
        return None
    cells = {role: column.chunk(0) for role, column in zip(layout.selection, table.columns, strict=True)}
    if (
        not quoted
        and dialect.delimiter != SPACES
        and any(blank.encode() in block for blank in dialect.blanks)
    ):
        cells = {
            role: pc.ascii_trim(column.view(pa.string()), dialect.blanks).view(pa.binary())
            for role, column in cells.items()
        }
    first_ids = next(iter(cells.values()))
    return None if missing_ids(first_ids).any() or _repeats_header(cells, layout).any() else cells


def _may_hold_comments(block: bytes, dialect: Dialect) -> bool:
    if not any(mark.encode() in block for mark in dialect.comment_marks + dialect.name_marks):
        return False
    before = r"(?:^|[ \t\n])" if dialect.delimiter == SPACES else r"(?:^|\n)"
    return bool(matches(_whole(block), before + dialect.comment)[0])


def _strictly_quoted(block: bytes, dialect: Dialect) -> bool:
    row = f"{dialect.cell}(?:{escaped(dialect.delimiter)}{dialect.cell})*"
    return bool(matches(_whole(block), rf"^(?:{row}\n)*$")[0])


def _whole(block: bytes) -> pa.Array:
    offsets = pa.py_buffer(np.array([0, len(block)], np.int64))
    return pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(block)])


def _single_spaced(block: bytes) -> tuple[bytes, str]:
    """The block with one blank between cells and none around them, and that blank."""
    if b"\t" in block and b" " in block:
        block = block.replace(b"\t", b" ")
    blank = "\t" if b"\t" in block else " "
    data = np.frombuffer(block, np.uint8)
    is_blank = data == ord(blank)
    is_gap = is_blank | (data == ord("\n"))
    if is_blank[0] or (is_gap[1:] & is_gap[:-1]).any():
        data = data[~(is_blank & np.append(is_gap[1:], True))]
        data = data[~((data == ord(blank)) & np.append(True, data[:-1] == ord("\n")))]
        block = data.tobytes()
    return block, blank


def _matched_cells(
    lines: pa.Array, layout: Layout, tally: Tally, show: Callable[[int], str]
) -> tuple[Cells, np.ndarray]:
    """The chosen cells of the well-formed rows, and their lines. The other rows go into `tally`."""
    dialect = layout.dialect
    roles = {index: role for role, index in layout.selection.items()}
    cells = [
        f"(?P<{roles[index]}>{dialect.cell})" if index in roles else dialect.cell
        for index in range(len(layout.names))
    ]
    pattern = dialect.separator.join(cells)
    if layout.ragged_tail:
        pattern = f"{dialect.separator.join(cells[: max(roles) + 1])}(?:{dialect.separator}{dialect.cell})*"
    fits = matches(lines, rf"^{dialect.padding}{pattern}{dialect.row_end}\n")
    comment = matches(lines, "^" + dialect.comment)
    blank = matches(lines, rf'^(?:[ \t{escaped(dialect.delimiter)}]|"")*\n')
    bad = ~(fits | comment | blank)
    if bad.any():
        opened = rf'^{dialect.padding}(?:{dialect.cell}{dialect.separator})*"(?:[^"\n]|"")*\n'
        open_quote = bad & matches(lines, opened)
        broken = bad & ~open_quote & ~matches(lines, _any_width(dialect))
        tally.note(Issue.OPEN_QUOTE, open_quote, None, show)
        tally.note(Issue.MALFORMED, broken, None, show)
        tally.note(Issue.RAGGED, bad & ~open_quote & ~broken, None, show)
    if (comment & fits).any():
        like_edges = comment & fits & matches(lines, r"^[ \t]*[^ \t][\w\x80-\xff]")
        tally.note(Issue.COMMENTED, like_edges, None, show)

    positions = np.flatnonzero(fits & ~comment & ~blank)
    rows = lines.take(from_numpy(positions))
    found = _regular_cells(joined(rows), layout)
    if found is None:
        # Capturing is the slow part, so it stops at the last cell that is needed.
        groups = pc.extract_regex(
            rows, "^" + dialect.padding + dialect.separator.join(cells[: max(roles) + 1])
        )
        found = {role: unquoted(groups.field(role)) for role in layout.selection}
    kept = ~_repeats_header(found, layout)
    tally.note(Issue.REPEATED_HEADER, ~kept, positions, show)
    return {role: column.filter(from_numpy(kept)) for role, column in found.items()}, positions[kept]


def _any_width(dialect: Dialect) -> str:
    return rf"^{dialect.padding}{dialect.cell}(?:{dialect.separator}{dialect.cell})*{dialect.row_end}\n"


def unquoted(cells: pa.Array) -> pa.Array:
    quoted = pc.starts_with(cells, '"')
    if not mask(quoted).any():
        return cells
    inner = pc.replace_substring_regex(cells, '(?s)^"(.*)"$', r"\1")
    return pc.if_else(quoted, pc.replace_substring(inner, '""', '"'), cells)


def _repeats_header(cells: Cells, layout: Layout) -> np.ndarray:
    repeats = np.full(len(next(iter(cells.values()))), layout.header)
    for role, index in layout.selection.items():
        if not repeats.any():
            break
        # The name was decoded from one of these.
        spellings = {layout.names[index].encode(encoding, "replace") for encoding in ("utf-8", "cp1252")}
        repeats &= np.logical_or.reduce([_equal(cells[role], name) for name in spellings])
    return repeats


def _equal(cells: pa.Array, name: bytes) -> np.ndarray:
    offsets, data = text_buffers(cells)
    equal = offsets[1:] - offsets[:-1] == len(name)
    for place, byte in enumerate(name):
        rows = np.flatnonzero(equal)
        if not len(rows):
            break
        equal[rows] = data[offsets[rows] + place] == byte
    return equal


def _undeclared(cells: Cells, records: Records, declared: Declared) -> np.ndarray:
    """Rows of `cells` with an endpoint that is not declared."""
    table = records.table
    outside = np.zeros(len(cells["src"]), bool)
    for role in ("src", "dst"):
        known = declared.ids(role)
        if table[role].type == pa.int64() and len(table) == len(outside):
            ids = to_numpy(table[role].chunk(0))
            outside |= (ids < known.start) | (ids >= known.stop)
            continue
        valid = matches(cells[role], r"^(0|[1-9]\d{0,17})$")
        outside |= ~valid & ~missing_ids(cells[role])
        ids = to_numpy(cells[role].filter(from_numpy(valid)).cast(pa.int64()))
        outside[valid] |= (ids < known.start) | (ids >= known.stop)
    return outside
