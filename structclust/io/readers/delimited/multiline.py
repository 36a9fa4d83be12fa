"""Quoted cells that span lines.

Everything else takes a line for a row. So such a row is folded onto its first line, with a byte that
no text file holds in place of each break. Blank lines follow it, to keep the numbers of later lines.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from structclust.io.readers.delimited.dialect import NO_DELIMITER, SPACES, Dialect, escaped
from structclust.io.readers.streams.text import MAX_ROW_BYTES

FOLDED_BREAK = b"\0"


def unfold(cells: pa.Array) -> pa.Array:
    return pc.replace_substring(cells, FOLDED_BREAK, b"\n")


def fold_rows(blocks: Iterable[bytes], dialect: Dialect, width: int) -> Iterator[bytes]:
    """The same lines, with each row of up to `width` cells on one. Broken quotes are left as they are."""
    row = _row_pattern(dialect, width)
    rest = b""
    for block in chain(blocks, [None]):
        data = rest + (block or b"")
        # A row that starts before `limit` ends within `data`, unless it is too long.
        limit = len(data) if block is None else len(data) - MAX_ROW_BYTES
        if block is not None and limit < MAX_ROW_BYTES and b'"' in data:
            rest = data
            continue
        folded, done = _fold(data, limit if b'"' in data else len(data), row)
        rest = data[done:]
        if folded:
            yield folded


def _row_pattern(dialect: Dialect, width: int) -> re.Pattern[bytes]:
    """The look-aheads leave one way to match a row, and `width` ends a chain of stray quotes early."""
    quoted = r'"[^"]*(?:""[^"]*)*"'
    if dialect.delimiter == SPACES:
        lead, gap, cell = dialect.padding, r"[ \t]+(?![ \t])", rf'(?:{quoted}|(?![ \t"])[^ \t\n]*)'
    else:
        lead, gap, pad = "", escaped(dialect.delimiter), dialect.padding
        cell = rf'{pad}(?:{quoted}{pad}|(?![{escaped(dialect.blanks)}"])[^{gap}\n]*)'
    more_cells = 0 if dialect.delimiter == NO_DELIMITER else width
    return re.compile(rf"(?!{dialect.comment}){lead}{cell}(?:{gap}{cell}){{0,{more_cells}}}\n".encode())


def _fold(data: bytes, limit: int, row: re.Pattern[bytes]) -> tuple[bytes, int]:
    pieces = []
    done = 0
    while done < limit:
        quote = data.find(b'"', done)
        start = len(data) if quote < 0 else max(done, data.rfind(b"\n", done, quote) + 1)
        pieces.append(data[done:start])
        if start >= limit:
            return b"".join(pieces), start
        match = row.match(data, start, start + MAX_ROW_BYTES)
        done = match.end() if match else data.index(b"\n", start) + 1
        text = data[start : done - 1]
        pieces.append(text.replace(b"\n", FOLDED_BREAK) + b"\n" * (text.count(b"\n") + 1))
    return b"".join(pieces), done
