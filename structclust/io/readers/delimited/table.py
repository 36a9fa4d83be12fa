"""The layout of a table with an edge or a vertex in each row."""

import re
from dataclasses import dataclass, replace

from structclust.errors import InputError
from structclust.io.readers.delimited.counts import Counts
from structclust.io.readers.delimited.dialect import SPACES, Dialect
from structclust.io.readers.delimited.header import Start, find_start, is_named
from structclust.io.readers.delimited.layout import Layout
from structclust.io.readers.delimited.multiline import fold_rows
from structclust.io.readers.records.columns import SCOPES, Selection, unnamed
from structclust.io.readers.records.ids import PLAIN_INTEGER
from structclust.io.readers.records.names import role_pairs
from structclust.io.readers.records.notices import Urgent
from structclust.io.readers.records.validation import ID_ROLES
from structclust.io.readers.records.weights import decimal_mark
from structclust.io.readers.shapes.cells import Row, are_distinct, is_numeric
from structclust.io.readers.shapes.choice import choose
from structclust.io.readers.shapes.endpoints import holds_times
from structclust.io.readers.shapes.sample import GROUPS, MAX_COLUMNS, Shape, common_width
from structclust.io.readers.streams.text import excerpt
from structclust.options.reading import EDGES, Listing, ReadOptions

_ROUNDED = re.compile(r"\d[.,]\d{1,16}[eE]\+[1-9]\d")


@dataclass(frozen=True)
class Top:
    """The first lines of a file, and the rows among them."""

    source: str
    dialect: Dialect
    lines: list[str]
    rows: list[Row]
    numbers: list[int]
    """The line of each row, from 0."""

    multiline: bool

    @classmethod
    def of(cls, lines: list[str], dialect: Dialect, source: str) -> "Top":
        block = "".join(f"{line}\n" for line in lines).encode()
        folded = b"".join(fold_rows([block], dialect, MAX_COLUMNS)).decode().split("\n")[:-1]
        split = {
            number: dialect.split(line) for number, line in enumerate(folded) if not dialect.is_comment(line)
        }
        rows = {
            number: [cell.replace("\0", "\n") for cell in row] for number, row in split.items() if any(row)
        }
        return cls(source, dialect, lines, list(rows.values()), list(rows), folded != lines)


def table_layout(top: Top, options: ReadOptions, model: Layout | None, counts: Counts) -> Layout:
    has_groups = isinstance(options, Listing) and options.has_groups
    if not top.rows:
        roles = ["id", "group"][: 1 + has_groups] if isinstance(options, Listing) else ["src", "dst"]
        names, selection = unnamed(len(roles)), {role: index for index, role in enumerate(roles)}
        sides = choose(names, options, top.source, selection=selection).sides
        return Layout(top.dialect, tuple(names), selection, sides=sides, description="empty text", empty=True)
    start, names, preamble = _find_names(top, options, model, counts)
    notices = [counts.notice, start.notice, _title_notice(top.rows[counts.rows : start.row])]
    if isinstance(options, Listing) and has_groups and _may_list_members(top, names, options):
        return Layout(top.dialect, (), {}, preamble, shape=Shape(GROUPS), notices=(*filter(None, notices),))
    if len(names) > MAX_COLUMNS:
        raise InputError(
            f"{top.source} has more than {MAX_COLUMNS:,} columns. Give one edge on each row, or --shape."
        )
    data = top.rows[start.row + start.header :]
    even = [row for row in data if len(row) == len(names)]

    def column(index: int) -> Row:
        return [row[index] for row in even]

    earlier = model.selection if model and tuple(names) == model.names else None
    choice = choose(names, options, top.source, column, selection=earlier)
    selection = choice.selection
    for role in filter(selection.__contains__, ID_ROLES):
        guessed = role != "id" and getattr(options, role) is None
        notices.append(_id_notice(role, column(selection[role]), guessed))
    weights = column(selection["weight"]) if "weight" in selection else []
    decimal = options.decimal or decimal_mark(weights) or (model.decimal if model else None)
    header = "no header row" if model or names == unnamed(len(names)) else "header in a comment"
    description = [
        f"{top.dialect.name}-separated text",
        f"header on line {top.numbers[start.row] + options.skip_lines + 1}" if start.header else header,
        *(["counts skipped" if counts.rows else "title skipped"] if start.row else []),
        *(["decimal commas"] if decimal == "comma" else []),
    ]
    return Layout(
        top.dialect,
        tuple(names),
        selection,
        preamble,
        start.header and len(names) > 1,
        multiline=top.multiline,
        ragged_tail=options.shape == EDGES,
        mostly_integers=_mostly_integers(data, selection),
        sides=choice.sides,
        hints=choice.hints,
        decimal=decimal,
        declared=counts.declared,
        description=f"{', '.join(description)}; {choice.description}",
        notices=(*filter(None, notices), *choice.notices),
    )


def _may_list_members(top: Top, names: Row, options: Listing) -> bool:
    if options.layout != "auto":
        return options.layout != "table"
    return names == unnamed(len(names)) and options.id is options.label is None and not top.multiline


def _find_names(
    top: Top, options: ReadOptions, model: Layout | None, counts: Counts
) -> tuple[Start, Row, int]:
    """Where the table starts, the names of its columns, and the lines before its data."""
    rows = top.rows
    if model and model.header and tuple(rows[0]) == model.names:
        start = Start(0, True)
    elif counts.rows:
        start = Start(counts.rows, False)
    elif options.header is not False and _has_quoted_row_names(top):
        return Start(0, True), ["", *rows[0]], top.numbers[0] + 1
    else:
        start = find_start(rows, options)
    first_line, data = top.numbers[start.row], rows[start.row + start.header :]
    if start.header:
        return start, _header_names(rows[start.row], data), first_line + 1
    if commented := _commented_header(top.lines[:first_line], top.dialect, data, options):
        return replace(start, notice=None), commented, first_line
    names = unnamed(common_width(data))
    if model and model.selection and len(model.names) == len(names):
        names, start = list(model.names), replace(start, notice=None)
    # Comments above the data are parsed like those among it, which warns of any that look like edges.
    return start, names, first_line if start.row else 0


def _has_quoted_row_names(top: Top) -> bool:
    """Whether R's write.table wrote this: its column of row names has no cell in the header."""
    header, *data = top.rows
    fits = len(header) > 1 and bool(data) and all(len(row) == len(header) + 1 and row[-1] for row in data)
    quoted = all(top.lines[number].startswith('"') for number in top.numbers)
    heads = [row[0] for row in data]
    plain = header == [f"V{position}" for position in unnamed(len(header))]
    return (
        fits
        and not any(map(is_numeric, header))
        and are_distinct(heads)
        and all(map(str.isdigit, heads))
        and (quoted or plain)
    )


def _header_names(header: Row, data: list[Row]) -> Row:
    width = common_width(data) if data else len(header)
    while len(header) > width and not header[-1]:
        header = header[:-1]
    row_numbers = [row[0] for row in data] == unnamed(len(data))
    if width == len(header) + 1 and row_numbers and len(data) > 2 and all(row[-1] for row in data):
        return ["", *header]
    return header


def _commented_header(
    lines: list[str], dialect: Dialect, data: list[Row], options: ReadOptions
) -> Row | None:
    if options.header is False:
        return None
    width = common_width(data)
    apart = width > 2 and not {row[0] for row in data} & {cell for row in data for cell in row[1:2]}
    for line in reversed(lines[-20:]):
        content = line.lstrip(f" \t{dialect.comment_marks}{dialect.name_marks}")
        # Logs declare their columns after this word. It changes nothing if the first two are the endpoints.
        content, declared = re.subn(r"(?i)^(fields|columns)\b:?\s*", "", content)
        for row in (dialect.split(content), Dialect(SPACES, "").split(content)):
            fits = len(set(row)) == len(row) == width
            if fits and ((declared and apart) or is_named(row, data, options) or _has_late_roles(row)):
                return row
    return None


def _has_late_roles(names: Row) -> bool:
    """Whether the names put the endpoints anywhere but in the first two columns."""
    pairs = role_pairs(names)
    return bool(pairs) and (0, 1) not in pairs


def _title_notice(title: list[Row]) -> str | None:
    if not title:
        return None
    return f"Skipped as a title: {excerpt(' '.join(cell for row in title for cell in row if cell))}."


def _id_notice(role: str, cells: Row, guessed: bool) -> str | None:
    if rounded := next(filter(_ROUNDED.fullmatch, cells), None):
        return Urgent(
            f"The id {excerpt(rounded)} looks rounded by a spreadsheet, which can merge vertices. "
            "Export the ids as text."
        )
    if guessed and cells and holds_times(cells):
        return Urgent(f"Times such as {excerpt(cells[0])} are taken for vertices. If wrong, give --{role}.")
    return None


def _mostly_integers(rows: list[Row], selection: Selection) -> bool:
    columns = [index for role, index in selection.items() if role in ID_ROLES]
    ids = [row[index] for row in rows for index in columns if index < len(row)]
    others = [name for name in ids if not re.fullmatch(PLAIN_INTEGER, name)]
    # A column of integers beside one of names is no slip, unlike one beside 1.0 and 2.0.
    few = 2 * len(others) < len(ids) or (2 * len(others) == len(ids) and all(map(is_numeric, others)))
    return len(ids) > 8 and few and SCOPES["src"] not in selection
