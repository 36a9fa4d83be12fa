"""Telling a title and a header from the first rows of data."""

import re
from dataclasses import dataclass

from structclust.io.readers.records import names as named
from structclust.io.readers.records.columns import find_column
from structclust.io.readers.records.names import GROUPINGS, ID_NAMES, are_partners, canonical
from structclust.io.readers.records.two_mode import is_thing
from structclust.io.readers.shapes.cells import Row, is_numeric
from structclust.io.readers.shapes.sample import MAX_TITLE_ROWS, common_width, title_rows
from structclust.io.readers.streams.text import excerpt
from structclust.options.reading import Listing, ReadOptions

_NO_VALUE = {"", "na", "n/a", "nan", "null", "none", "inf", "-inf", "-"}
_ROLE_WORDS = re.compile(
    r"(user|person|people|friend|follower|followee|following|follows|sender|receiver|recipient|author|coauthor"
    r"|parent|child|caller|callee|citing|cited|ego|alter|head|tail|start|end|left|right|subject|object|actor"
    r"|employee|manager|buyer|seller|customer|product|item|node|vertex|neighbou?r|bait|prey|regulator"
    r"|source|target|from|to|name|account)(id|name)?"
)


@dataclass(frozen=True)
class Start:
    """Where the table starts among the rows of the sample."""

    row: int
    header: bool
    notice: str | None = None
    """Set where the evidence was thin."""


def find_start(rows: list[Row], options: ReadOptions) -> Start:
    width, listed = common_width(rows), isinstance(options, Listing)
    title = _title_rows(rows, width)
    if options.header is False:
        return Start(0, False)
    for index, row in enumerate(rows[: MAX_TITLE_ROWS if width > 1 else title_rows(rows) + 1]):
        if len(row) >= min(width, 2) and is_named(row, rows[index + 1 :], options):
            # Rows of data above a would-be header show that it is data too.
            if index <= title or not _looks_like_data(rows[:index], row, rows[index + 1 :]):
                return Start(index, True)
            break
    first, rest = rows[title], rows[title + 1 :]
    if options.header:
        return Start(title, True)
    shown = excerpt(" ".join(first), 60)
    if _has_role_names(first, rest) or _differs_in_type(first, rest):
        cure = "" if listed else " If it is an edge, give --no-header."
        return Start(title, True, f"The row {shown} is taken for a header.{cure}")
    if all(map(is_numeric, first[:2])) and not any(
        is_numeric(cell) for row in rows[:title] for cell in row[:2]
    ):
        # Above numbers, a line of words that has another shape cannot be a damaged row.
        return Start(title, False)
    seen = {cell for row in rest for cell in row[:2]}
    doubtful = len(rest) > 1 and not is_numeric(first[0]) and not seen & set(first[:2])
    notice = f"The row {shown} is taken for an edge. If it is a header, give --header."
    return Start(0, False, notice if doubtful and not listed else None)


def is_named(row: Row, below: list[Row], options: ReadOptions) -> bool:
    """Whether the names in a row prove that it is a header."""
    given = (options.id, options.label) if isinstance(options, Listing) else (options.src, options.dst)
    wanted = [name for name in (*given, options.weight) if isinstance(name, str)]
    wanted += [half for name in wanted if "+" in name for half in name.split("+")]
    if len(row) > 1 and any(not name.isdigit() and find_column(row, name) is not None for name in wanted):
        return True
    if isinstance(options, Listing):
        usual = {*ID_NAMES, *(*GROUPINGS, "label") * (len(row) > 1)}
        others = {cell for other in below if other != row for cell in other}
        return not is_numeric(row[0]) and any(canonical(cell) in usual and cell not in others for cell in row)
    if any(not _is_one_of_a_series(row, pair, below) for pair in named.usual_pairs(row)):
        return True
    if any(key.endswith("id") for key in named.record_pairs(row)):
        return True
    return len(row) > 2 and "weight" in map(canonical, row[2:]) and not any(map(is_numeric, row))


def _title_rows(rows: list[Row], width: int) -> int:
    """How many leading rows are not shaped like the table. Spreadsheets pad a title with empty cells."""
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if len(row) == width and sum(map(bool, row)) > 1:
            return index
    return 0


def _looks_like_data(above: list[Row], header: Row, below: list[Row]) -> bool:
    full = [row for row in above if len(row) == len(header) and all(row)]
    ids = {cell for row in below for cell in row[:2]}
    return len(full) > 4 or any(all(map(is_numeric, row[:2])) or ids & set(row[:2]) for row in full)


def _is_one_of_a_series(row: Row, pair: tuple[int, int], below: list[Row]) -> bool:
    """Whether node1 and node2, say, are vertices like the node3 further down."""
    stems = {re.sub(r"\d+", "0", row[index]) for index in pair}
    cells = (other[index] for other in below if other != row for index in pair if index < len(other))
    return len(stems) == 1 and any(re.sub(r"\d+", "0", cell) in stems for cell in cells)


def _has_role_names(first: Row, rest: list[Row]) -> bool:
    """Whether a row holds words such as user and friend, or gene_a and gene_b, that name no vertex below."""
    pairs = [(first[a], first[b]) for a, b in named.role_pairs(first) if len(first[a]) > 2]
    roles = {name for pair in pairs if not are_partners(*pair) for name in pair}
    roles |= {first[i] for pair in named.partner_pairs(first) for i in pair if first[i][-1].isalpha()}
    if roles and not roles & {cell for row in rest if row != first for cell in row}:
        return True
    if len(first) < 2 or not rest:
        return False
    if not first[0] and len(first) > 2 and all(first[1:]) and all(row[0].isdigit() for row in rest):
        return True  # pandas and R leave the column of row numbers without a name.
    if {cell for row in rest if row != first for cell in row[:2]} & set(first[:2]):
        return False
    if first == [str(index) for index in range(len(first))]:  # pandas numbers columns without names.
        return not any(is_numeric(cell) for row in rest for cell in row[:2]) and len(rest) > 2
    if are_partners(*first[:2]) or first[:2] == ["V1", "V2"]:
        stem = first[0][:-1]
        return not any(cell.startswith(stem) for row in rest if row != first for cell in row[:2])
    kinds = [
        bool(_ROLE_WORDS.fullmatch(canonical(cell)) or re.search(r"[_ ](?i:id)$|[a-z]Id$", cell))
        for cell in first[:2]
    ]
    return all(kinds) or (kinds[0] and is_thing(first[1]))


def _differs_in_type(first: Row, rest: list[Row]) -> bool:
    """Whether a row of words stands over a column of numbers, and names no vertex below."""
    rest = [row for row in rest if len(row) == len(first) and row != first]
    if not rest or any(map(is_numeric, first)) or {cell for row in rest for cell in row[:2]} & set(first[:2]):
        return False
    return any(
        name.casefold() not in _NO_VALUE
        and any(is_numeric(row[index]) for row in rest)
        and all(is_numeric(row[index]) or not row[index] for row in rest)
        for index, name in enumerate(first)
    )
