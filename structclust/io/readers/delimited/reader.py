"""A whole delimited file, with its blocks parsed on all cores."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import pyarrow as pa

from structclust.errors import InputError
from structclust.feedback.progress import log
from structclust.io.readers import text
from structclust.io.readers.declared import check_vertex_count, numbered_vertices
from structclust.io.readers.delimited.layout import Layout
from structclust.io.readers.delimited.multiline import fold_rows
from structclust.io.readers.delimited.parsing import parse_block
from structclust.io.readers.files import InputFile
from structclust.io.readers.records import Part, Records, join_records
from structclust.io.readers.tally import Issue, Tally


def read_delimited(file: InputFile, layout: Layout) -> Part:
    records = join_records(file_pieces(file, layout, layout.multiline, threads=pa.cpu_count()))
    if Issue.OPEN_QUOTE in records.tally.findings and not layout.multiline:
        records = join_records(file_pieces(file, layout, multiline=True, threads=pa.cpu_count()))
    records.tally.locate(f"{file.name}, line {{}}")
    count = declared_vertices(layout, records.tally, file.name)
    vertices = numbered_vertices(count, file) if count else None
    return Part(records, layout.description, vertices, layout.notices)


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


def declared_vertices(layout: Layout, tally: Tally, source: str) -> int:
    """Hold a file to its header, and return how many numbered vertices that declares."""
    declared = layout.declared
    if declared is None:
        return 0
    undeclared = tally.findings.get(Issue.UNDECLARED)
    if undeclared and declared.binding:
        raise InputError(
            f"{undeclared.describe(Issue.UNDECLARED)}\nVertices run from 1 to {declared.vertices}."
        )
    found = tally.records + tally.bad_rows
    if found != declared.records:
        problem = f"{source} declares {declared.records:,} entries and holds {found:,}."
        if declared.binding:
            raise InputError(f"{problem} It is truncated or corrupt: copy it again, or correct its header.")
        log.warning("%s It may be truncated.", problem)
    if undeclared or found != declared.records:
        return 0
    check_vertex_count(declared.vertices, found, source)
    return declared.vertices
