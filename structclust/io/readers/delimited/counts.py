"""A line above the edges that counts them and their vertices."""

from collections.abc import Callable
from dataclasses import dataclass

from structclust.io.arrays import matches
from structclust.io.readers.delimited.dialect import Dialect, escaped
from structclust.io.readers.delimited.layout import Declared
from structclust.io.readers.delimited.ragged import past_preamble
from structclust.io.readers.records.arrays import split_lines
from structclust.io.readers.records.notices import Urgent
from structclust.io.readers.shapes.cells import filled, integers
from structclust.io.readers.shapes.sample import Sample, common_width, title_rows, undecided
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile

_FEW_ROWS = 4


@dataclass(frozen=True)
class Counts:
    rows: int = 0
    """How many rows they take, with any title."""

    declared: Declared | None = None
    notice: str | None = None


def find_counts(sample: Sample, count_rows: Callable[[int], int], line_numbers: list[int]) -> Counts:
    """The counts at the top, if the rest of the file bears them out. `count_rows` may stop past its limit."""
    title = title_rows(sample.rows)
    rows = list(map(filled, sample.rows[title:]))
    lines = 2 if len(rows) > 2 and len(rows[0]) == len(rows[1]) == 1 else 1
    numbers, rest = integers(cell for row in rows[:lines] for cell in row), rows[lines:]
    ids = integers(cell for row in rest for cell in row[:2])
    if not 0 < len(numbers) < 4 or not ids or min(ids) < 0 or len(rest) < 2:
        return Counts()
    like_an_edge = len(rows[0]) == common_width(rest)
    # Matrix Market gives the vertices twice, and some files start with the edges.
    readings = [(numbers[0], numbers[-1])] if len(numbers) != 3 or numbers[0] == numbers[1] else []
    readings += [(numbers[1], numbers[0])] if len(numbers) == 2 else []
    readings = [(vertices, edges) for vertices, edges in readings if vertices >= max(ids)]
    if like_an_edge:
        spare = 2 * len(set(ids)) if sample.complete else float("inf")
        readings = [(n, m) for n, m in readings if 2 * m >= len(rest) >= _FEW_ROWS and n <= spare]
    if not readings:
        return Counts()
    most = 2 * max(numbers) + title + lines if len(numbers) > 1 else 0
    found = len(rest) if sample.complete else count_rows(most) - title - lines
    skip_option = f"--skip-lines {line_numbers[title]}"
    shown = text.excerpt(" ".join(map(str, numbers)))
    for vertices, edges in readings:
        if len(numbers) == 1:
            return Counts(title + lines, notice=f"The line {shown} is taken for a count, and skipped.")
        if found not in (edges, 2 * edges):
            continue
        if like_an_edge and len(numbers) == 2 and edges <= max(ids):
            options = {"a line of counts at the top": skip_option, "only edges": "--no-header"}
            raise undecided(sample.source, options)
        notice = f"The line {shown} is taken for counts. If it is an edge, give --no-header."
        return Counts(title + lines, Declared(vertices, found, binding=False, first=min(*ids, 1)), notice)
    vertices, edges = readings[0]
    if like_an_edge and edges > 2 * vertices and (not sample.complete or vertices - max(ids) < 2):
        fact = f"The line {shown} is taken for an edge, since the rows below are not {edges:,}."
        return Counts(notice=Urgent(f"{fact} If it counts vertices and edges, give {skip_option}."))
    return Counts()


def count_rows(file: InputFile, encoding: str | None, skipped: int, dialect: Dialect, limit: int) -> int:
    """The lines that are neither blank nor comments, or some number past `limit`, or 0 if far fewer."""
    # Large ids would have the whole file counted, though it cannot hold half as many rows.
    if limit > file.size * (100 if file.compression else 1):
        return 0
    rows = 0
    empty = rf"^(?:{dialect.comment}|[ \t{escaped(dialect.delimiter)}]*\n)"
    for block in past_preamble(text.blocks(file, encoding), skipped):
        rows += int((~matches(split_lines(block), empty)).sum())
        if rows > limit:
            break
    return rows
