"""JSON Lines: one object or one array for each edge."""

import json
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.json

from structclust.errors import InputError
from structclust.io.arrays import matches, text_array
from structclust.io.readers.data_formats.json_document import is_too_deep, read_json_document
from structclust.io.readers.objects.grids import shape_of
from structclust.io.readers.records.arrays import split_lines
from structclust.io.readers.records.columns import unnamed
from structclust.io.readers.records.tally import Finding, Issue, Tally
from structclust.io.readers.records.validation import ID_ROLES, Part, Records, check_records, join_records
from structclust.io.readers.shapes.cells import as_row
from structclust.io.readers.shapes.choice import choose
from structclust.io.readers.shapes.sample import SAMPLE_ROWS
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile
from structclust.options.reading import EDGES, ReadOptions

_SAMPLE_LINES = 1000
_DOCUMENT_START = re.compile(
    r'\[\s*([\[{]|\]\s*$)|[\[{][ \t]*[\r\n]|\{\s*"(nodes|links|edges)"\s*:\s*\['
    r'|\{\s*"directed"\s*:\s*\w+,\s*"multigraph"'
)
_CONTAINER = re.compile(r'"(elements|nodes|links|edges|graph)"\s*:\s*[\[{]|^\{\s*"[^"]*"\s*:\s*[\[{]')
_WEIGHT_KEY = re.compile(rb'(?i)"weight"\s*:')

Keys = dict[str, str | int]
"""The key or index of each role."""


def read_jsonl(file: InputFile, options: ReadOptions) -> Part:
    def blocks() -> Iterator[bytes]:
        return text.blocks(file, text.encoding_of(file, options.encoding))

    if _is_document(file, options):
        return read_json_document(file, options)
    sample = _sample(blocks(), file.name)
    objects = [row for row in sample if isinstance(row, dict)]
    if objects:
        names = list(dict.fromkeys(key for row in objects for key in row))
        if options.weight is None and not options.unweighted and "weight" not in map(str.casefold, names):
            names += _late_weight_key(blocks(), file.name)
    else:
        if (
            sample
            and shape_of(sample[:SAMPLE_ROWS], len(sample), None, options, f"JSON of {file.name}").kind
            != EDGES
        ):
            raise InputError(
                f"The lines of {file.name} are no edges. Save them as one JSON array, or as CSV."
            )
        names = unnamed(len(sample[0]) if sample else 2)
        sample = [row for row in sample if len(row) == len(names)]

    def cells(index: int) -> list[str]:
        return as_row(
            row.get(names[index]) if objects else row[index] for row in (objects or sample)[:SAMPLE_ROWS]
        )

    selection, description, notices, sides, hints = choose(
        names, options, file.name, cells, selection=None if sample else {"src": 0, "dst": 1}
    )
    keys: Keys = {role: names[index] if objects else index for role, index in selection.items()}
    schema = _schema(objects[0], keys) if objects else None

    pieces = []
    first_line = 1
    for block in chain([b""], blocks()):
        _check_depth(block, first_line, file.name)
        pieces.append(_typed_block(block, keys, schema, options) or _any_block(block, keys, options))
        first_line += pieces[-1].tally.rows
    records = join_records(pieces)
    records.tally.locate(f"{file.name}, line {{}}")
    return Part(records, f"JSON Lines; {description}", None, notices, sides, hints)


def _is_document(file: InputFile, options: ReadOptions) -> bool:
    """Whether the file is one JSON value that holds all the edges."""
    encoding = text.encoding_of(file, options.encoding)
    start = file.start(1 << 12).decode(encoding or "utf-8", "replace").strip("\ufeff \t\r\n")
    if _DOCUMENT_START.match(start) or not _CONTAINER.search(start):
        return bool(_DOCUMENT_START.match(start))
    first, *others = islice(filter(str.strip, text.lines(file, encoding, text.MAX_LINE_BYTES)), 2)
    return not others or (_row(first.encode()) is None and _row(others[0].encode()) is None)


def _sample(blocks: Iterator[bytes], source: str) -> list[Any]:
    lines = list(islice((line for block in blocks for line in block[:-1].split(b"\n")), _SAMPLE_LINES))
    _check_depth(b"\n".join([*lines, b""]), 1, source)
    return [row for row in map(_row, lines) if row is not None]


def _row(line: bytes) -> dict[str, Any] | list[Any] | None:
    try:
        row = json.loads(text.decode(line))
    except ValueError:
        return None
    return row if isinstance(row, dict | list) else None


def _late_weight_key(blocks: Iterator[bytes], source: str) -> list[str]:
    """The weight's key, if rows past the sample have one. Writers omit keys whose value is null."""
    first_line = 1
    for block in blocks:
        if _WEIGHT_KEY.search(block):
            _check_depth(block, first_line, source)
            for row in map(_row, filter(_WEIGHT_KEY.search, block.split(b"\n"))):
                if isinstance(row, dict) and (found := [key for key in row if key.casefold() == "weight"]):
                    return found[:1]
        first_line += block.count(b"\n")
    return []


def _check_depth(block: bytes, first_line: int, source: str) -> None:
    lines = split_lines(block)
    for line in np.flatnonzero(matches(lines, rf"^(?:[^\[{{]*[\[{{]){{{text.MAX_DEPTH + 1}}}")):
        if is_too_deep(text.decode(lines[line].as_py())):
            raise text.too_deep(source, first_line + int(line))


def _schema(row: dict[str, Any], keys: Keys) -> pa.Schema | None:
    """The types of the first row, which most files keep to."""
    types = {int: pa.int64(), str: pa.string()}
    fields = [
        (key, pa.float64() if role == "weight" else types.get(type(row.get(str(key)))))
        for role, key in keys.items()
    ]
    return (
        pa.schema(fields)
        if all(kind is not None and str(key).isprintable() for key, kind in fields)
        else None
    )


def _typed_block(block: bytes, keys: Keys, schema: pa.Schema | None, options: ReadOptions) -> Records | None:
    """Read a block with pyarrow, if each line is a sound object of the expected types."""
    lines = split_lines(block)
    if schema is None or not block or not matches(lines, r"^\s*\{.*\}\s*$").all():
        return None
    try:
        table = pyarrow.json.read_json(
            pa.py_buffer(block),
            pyarrow.json.ReadOptions(use_threads=False, block_size=len(block) + 1),
            pyarrow.json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="ignore"),
        )
        table.validate(full=True)
    except (pa.ArrowException, UnicodeDecodeError):
        return None
    if len(table) != len(lines):
        return None
    columns = {role: table[key].combine_chunks() for role, key in keys.items()}
    return check_records(columns, decimal=options.decimal, show=_showing(lines))


def _any_block(block: bytes, keys: Keys, options: ReadOptions) -> Records:
    """Read a block line by line. Values go through text, which holds any integer exactly."""
    lines = split_lines(block)
    show = _showing(lines)
    faults = Tally()
    cells: dict[str, list[str]] = {role: [] for role in keys}
    positions = []
    has_text_ids = False
    for position, line in enumerate(block.split(b"\n")):
        if not line.strip():
            continue
        values = _chosen_values(_row(line), keys)
        if isinstance(values, Issue):
            faults.add(values, Finding(1, position + 1, show(position)))
            continue
        has_text_ids |= isinstance(values["src"], str) or isinstance(values["dst"], str)
        positions.append(position)
        for role, value in values.items():
            cells[role].append("" if value is None else str(value))
    columns = {role: text_array(texts) for role, texts in cells.items()}
    untyped = () if has_text_ids else ID_ROLES
    records = check_records(
        columns, untyped=untyped, decimal=options.decimal, positions=np.array(positions, np.int64), show=show
    )
    records.tally.rows = len(lines)
    records.tally.findings |= faults.findings
    return records


def _chosen_values(row: Any, keys: Keys) -> dict[str, Any] | Issue:
    if not isinstance(row, dict if isinstance(keys["src"], str) else list):
        return Issue.MALFORMED
    fields = row if isinstance(row, dict) else dict(enumerate(row))
    values = {role: fields.get(key) for role, key in keys.items()}
    for role in ("src", "dst"):
        value = values[role]
        if isinstance(value, bool | list | dict):
            return Issue.INEXACT_ID
        if isinstance(value, float):
            if value == value and not (value.is_integer() and abs(value) < 2**53):
                return Issue.INEXACT_ID
            values[role] = int(value) if value == value else None
    return values


def _showing(lines: pa.Array) -> Callable[[int], str]:
    return lambda line: text.decode(lines[line].as_py()[:-1])
