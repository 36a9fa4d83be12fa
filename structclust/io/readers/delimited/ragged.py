"""All the cells of a block, for rows that are too long or too uneven to be read as columns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.io.arrays import from_numpy, matches
from structclust.io.readers.delimited.dialect import QUOTED, SPACES, Dialect, escaped
from structclust.io.readers.delimited.parsing import unquoted
from structclust.io.readers.records.arrays import joined, split_lines
from structclust.io.readers.records.ids import missing_ids
from structclust.io.readers.records.tally import Issue, Tally
from structclust.io.readers.streams.text import decode


@dataclass(frozen=True)
class Cells:
    """The rows of a block, without comments and blank lines."""

    texts: pa.Array
    starts: np.ndarray
    """Row i has the cells `starts[i]:starts[i + 1]`."""

    positions: np.ndarray
    """The line of each row within the block, from 0."""

    lines: pa.Array
    faults: Tally

    @property
    def widths(self) -> np.ndarray:
        return np.diff(self.starts)

    @property
    def heads(self) -> pa.Array:
        return self.take(self.starts[:-1])

    def take(self, cells: np.ndarray) -> pa.Array:
        return self.texts.take(from_numpy(cells))

    def rows_of(self, cells: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.starts, cells, side="right") - 1

    def show(self, line: int) -> str:
        return decode(self.lines[line].as_py()[:400].rstrip(b"\n"))


def past_preamble(blocks: Iterable[bytes], preamble: int) -> Iterator[bytes]:
    """The blocks with their first `preamble` lines emptied, so that later lines keep their numbers."""
    for block in blocks:
        if preamble:
            *passed, block = block.split(b"\n", preamble)
            preamble -= len(passed)
            block = b"\n" * len(passed) + block
        yield block


def split_cells(block: bytes, dialect: Dialect) -> Cells:
    lines = split_lines(block := dialect.narrowed(block))
    faults = Tally(rows=len(lines))
    kept = ~matches(lines, rf"^(?:{dialect.comment}|[ \t]*\n)")
    if dialect.delimiter != SPACES and not kept.all():
        like_rows = matches(lines, rf"^{dialect.comment}[\w\x80-\xff][^ ]*{escaped(dialect.delimiter)}")
        faults.note(Issue.COMMENTED, like_rows, None, lambda line: decode(lines[line].as_py()[:-1]))
    quoted = b'"' in block
    if quoted:
        # Delimiters are found by the parity of the quotes before them, so a quote may only enclose a cell.
        stop = escaped(dialect.delimiter) + ("\\t" if dialect.delimiter == SPACES else "")
        cell = f'(?:{dialect.padding}{QUOTED}{dialect.padding}|[^"{stop}]*)'
        broken = kept & ~matches(lines, rf"^{cell}(?:[{stop}]{cell})*\n")
        faults.note(Issue.MALFORMED, broken, None, lambda line: decode(lines[line].as_py()[:-1]))
        kept &= ~broken
    positions = np.flatnonzero(kept)
    data = np.frombuffer(block if kept.all() else joined(lines.take(from_numpy(positions))), np.uint8)
    cuts = data == ord(dialect.delimiter)
    if dialect.delimiter == SPACES:
        cuts |= data == ord("\t")
    if quoted:
        cuts &= np.cumsum(data == ord('"'), dtype=np.uint8) % 2 == 0
    cuts |= data == ord("\n")
    ends = np.flatnonzero(cuts)
    offsets = np.append(0, ends - np.arange(len(ends)))
    starts = np.append(0, np.flatnonzero(data[ends] == ord("\n")) + 1)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data[~cuts])]
    texts = pa.Array.from_buffers(pa.large_binary(), len(ends), buffers)
    if dialect.delimiter == SPACES:
        if (empty := missing_ids(texts)).any():
            texts, starts = texts.filter(from_numpy(~empty)), np.append(0, np.cumsum(~empty))[starts]
    elif any(blank.encode() in block for blank in dialect.blanks):
        texts = trimmed(texts, dialect.blanks)
    return Cells(unquoted(texts) if quoted else texts, starts, positions, lines, faults)


def trimmed(texts: pa.Array, characters: str) -> pa.Array:
    return pc.ascii_trim(texts.view(pa.large_string()), characters).view(pa.large_binary())
