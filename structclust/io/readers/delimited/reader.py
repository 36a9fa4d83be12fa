"""A whole delimited file, with its blocks parsed on all cores."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import pyarrow as pa

from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.io.readers.delimited.layout import Layout
from structclust.io.readers.delimited.multiline import fold_rows
from structclust.io.readers.delimited.parsing import parse_block
from structclust.io.readers.delimited.wide import read_wide
from structclust.io.readers.records.declared import check_vertex_count, numbered_vertices
from structclust.io.readers.records.tally import Issue, Tally
from structclust.io.readers.records.two_mode import with_side
from structclust.io.readers.records.validation import Part, Records, join_records
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile
from structclust.options.reading import EDGES, ReadOptions


def read_delimited(file: InputFile, layout: Layout, options: ReadOptions) -> Part:
    if layout.shape.kind != EDGES:
        return read_wide(file, layout, options)
    records = join_records(file_pieces(file, layout, layout.multiline, threads=pa.cpu_count()))
    if Issue.OPEN_QUOTE in records.tally.findings and not layout.multiline:
        records = join_records(file_pieces(file, layout, multiline=True, threads=pa.cpu_count()))
    records.tally.locate(f"{file.name}, line {{}}")
    lists = []
    for side, ids in declared_vertices(layout, records.tally, file.name).items():
        table = numbered_vertices(len(ids), file, ids.start)
        lists.append(with_side(table, side) if side else table)
    vertices = pa.concat_tables(lists) if lists else None
    return Part(records, layout.description, vertices, layout.notices, layout.sides, layout.hints)


def file_pieces(file: InputFile, layout: Layout, multiline: bool, threads: int) -> Iterator[Records]:
    """The records of a file, block by block. `multiline` lets quoted cells span lines, which is slower."""
    blocks = text.blocks(file, layout.encoding)
    if multiline:
        blocks = fold_rows(blocks, layout.dialect, len(layout.names))
    return parse_blocks(blocks, layout, layout.preamble, threads)


def parse_blocks(blocks: Iterable[bytes], layout: Layout, preamble: int, threads: int) -> Iterator[Records]:
    """The records of consecutive blocks, past `preamble` lines. Few blocks are in memory at a time."""
    nothing = parse_block(b"", layout)
    yield nothing
    with ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[Records]] = deque()
        for block in blocks:
            if preamble:
                *passed, block = block.split(b"\n", preamble)
                preamble -= len(passed)
                yield Records(nothing.table, Tally(rows=len(passed)))
            pending.append(pool.submit(parse_block, block, layout))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def declared_vertices(layout: Layout, tally: Tally, source: str) -> dict[str | None, range]:
    """Hold a file to its header, and return the vertices that this declares, by side."""
    declared = layout.declared
    if declared is None:
        return {}
    undeclared = tally.findings.get(Issue.UNDECLARED)
    if undeclared and declared.binding:
        columns = "" if declared.columns is None else f", and in the columns to {declared.columns}"
        raise InputError(
            f"{undeclared.describe(Issue.UNDECLARED)}\nVertices run from 1 to {declared.vertices}{columns}."
        )
    found = tally.records + tally.bad_rows
    if found != declared.records:
        problem = f"{source} declares {declared.records:,} entries and holds {found:,}."
        if declared.binding:
            raise InputError(f"{problem} It is truncated or corrupt: copy it again, or correct its header.")
        log.warning("%s It may be truncated.", problem)
    if undeclared or found != declared.records:
        return {}
    check_vertex_count(declared.vertices + (declared.columns or 0), found, source)
    if not layout.sides:
        return {None: declared.ids("src")}
    if declared.columns is None:  # One count does not say how many are on each side.
        return {}
    return {layout.sides[0]: declared.ids("src"), layout.sides[1]: declared.ids("dst")}
