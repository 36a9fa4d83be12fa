"""Delimited text on the executors.

Spark only delivers the bytes: lines of a file that it can split, or else a whole file. The parser of
the embedded engine turns them into records.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from operator import itemgetter

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.spark.reading.batches import SPARK_ID_TYPES, Scan, parsed, tallies
from structclust.engines.spark.reading.files import literal_paths
from structclust.engines.spark.reading.frames import join_scans
from structclust.engines.spark.reading.sides import with_sides
from structclust.engines.spark.reading.splits import (
    PATH,
    Split,
    display_name,
    located,
    runs_by_split,
    with_splits,
)
from structclust.engines.spark.sessions.dialects import functions_of
from structclust.engines.spark.stores.base import strict_reader
from structclust.errors import InputError
from structclust.io.arrays import text_buffers
from structclust.io.readers.assembly import check_same_weighting, describe_files
from structclust.io.readers.delimited.layout import Layout
from structclust.io.readers.delimited.reader import declared_vertices, file_pieces, parse_blocks
from structclust.io.readers.delimited.sniffing import sniff_files
from structclust.io.readers.records.arrays import joined
from structclust.io.readers.records.notices import announce
from structclust.io.readers.records.tally import IdKind, Issue, Tally
from structclust.io.readers.records.two_mode import side_names
from structclust.io.readers.records.validation import Records
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile
from structclust.options.reading import EDGES, ReadOptions

MAX_WHOLE_FILE_BYTES = 2_000_000_000
"""A file that cannot be split travels as one Arrow cell."""

_HADOOP_SUFFIXES = {"gzip": ".gz", "bz2": ".bz2"}
_CODEC_SUFFIXES = (".gz", ".gzip", ".bz2", ".zst", ".zstd", ".lz4", ".snappy", ".deflate")


def scan_delimited(
    spark: SparkSession, files: list[InputFile], kind: str, options: ReadOptions
) -> tuple[Scan, list[Scan]] | None:
    """The edges, and the vertices that headers declare. None if the rows are no edges."""
    layouts = sniff_files(files, kind, options)
    if any(layout.shape.kind != EDGES for layout in layouts):
        return None
    pairs = list(zip(files, layouts, strict=True))
    filled = [(file, layout) for file, layout in pairs if not layout.empty] or pairs[:1]
    check_same_weighting([("weight" in layout.selection, file.name) for file, layout in filled])
    groups: dict[str, tuple[Layout, bool, list[InputFile]]] = {}
    for file, layout in filled:
        layout, by_lines = replace(layout, description="", notices=()), _by_lines(file, layout)
        # What a header declares holds for its own file only.
        key = repr((layout, by_lines, layout.declared and file.name))
        groups.setdefault(key, (layout, by_lines, []))[2].append(file)

    scans = []
    sides = side_names([(layout.sides, file.name) for file, layout in filled])
    declared: set[tuple[str | None, range]] = set()
    for layout, by_lines, group in groups.values():
        scan = _scan_group(spark, group, layout, by_lines)
        declared.update(declared_vertices(layout, scan.tally, group[0].name).items())
        scans.append(with_sides(replace(scan, hints=layout.hints), layout.sides, sides))
    announce(notice for layout in layouts for notice in layout.notices)
    vertices = [
        with_sides(_numbered(spark, ids), (side, side) if side else None, sides) for side, ids in declared
    ]
    return join_scans(scans, describe_files(len(files), filled[0][1].description)), vertices


def _numbered(spark: SparkSession, ids: range) -> Scan:
    def frame(kind: IdKind) -> DataFrame:
        return spark.range(ids.start, ids.stop).selectExpr(f"cast(id as {SPARK_ID_TYPES[kind]}) as id")

    return Scan(Tally(len(ids), len(ids)), frame)


def _by_lines(file: InputFile, layout: Layout) -> bool:
    """Whether Hadoop is to cut the file into lines. It trusts suffixes, and knows only one-byte line ends."""
    one_byte_ends = not (layout.encoding or "").startswith(("utf-16", "utf-32"))
    if file.compression is None:
        possible = one_byte_ends and not file.name.lower().endswith(_CODEC_SUFFIXES)
    else:
        possible = one_byte_ends and file.name.endswith(_HADOOP_SUFFIXES.get(file.compression, "\0"))
    if file.size <= MAX_WHOLE_FILE_BYTES:
        # Hadoop's decompressors can take a truncated file for a whole one, so they are the last resort.
        return possible and file.compression is None
    if not possible:
        raise _too_large(file, "cannot be split because of its compression or encoding")
    return True


def _too_large(file: InputFile, reason: str) -> InputError:
    return InputError(f"{file.name} {reason}, and exceeds 2 GB. Cut it into parts, or save it as Parquet.")


def _scan_group(spark: SparkSession, files: list[InputFile], layout: Layout, by_lines: bool) -> Scan:
    if not layout.multiline:
        scan = (
            _scan_lines(spark, files, layout) if by_lines else _scan_whole_files(spark, files, layout, False)
        )
        if scan and Issue.OPEN_QUOTE not in scan.tally.findings:
            return scan
    largest = max(files, key=lambda file: file.size)
    if largest.size > MAX_WHOLE_FILE_BYTES:
        raise _too_large(largest, "has quotes that do not close on their line")
    return _scan_whole_files(spark, files, layout, multiline=True)


def _scan_lines(spark: SparkSession, files: list[InputFile], layout: Layout) -> Scan | None:
    """None if the lines to skip reach past a file's first split."""
    name = files[0].name if len(files) == 1 else f"{files[0].name} or a file beside it"

    def parse(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[Split, Records]]:
        for split, runs in groupby(runs_by_split(batches), key=itemgetter(0)):
            blocks = text.to_utf8((_block(run.column(0), name) for _, run in runs), layout.encoding, name)
            preamble = layout.preamble if split[1] == 0 else 0
            for records in parse_blocks(map(text.without_marks, blocks), layout, preamble, threads=1):
                yield split, records

    stored = strict_reader(spark).text(literal_paths(files))
    F = functions_of(spark)
    raw = with_splits(stored, [F.concat("value", F.lit("\n")).cast("binary").alias("line")])
    by_split = tallies(raw, parse)
    if any(start and by_split[file, 0].rows < layout.preamble for file, start in by_split):
        return None
    return Scan(located(by_split, stored, files, "line"), partial(parsed, raw, parse, layout.selection))


def _block(lines: pa.Array, name: str) -> bytes:
    if np.diff(text_buffers(lines)[0]).max() > text.MAX_ROW_BYTES + 1:
        raise text.line_too_long(name, text.MAX_ROW_BYTES)
    block = joined(lines)
    if b"\0" in block:
        raise text.not_text(name)
    return block


def _scan_whole_files(spark: SparkSession, files: list[InputFile], layout: Layout, multiline: bool) -> Scan:
    def parse(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[Split, Records]]:
        for split, batch in runs_by_split(batches):
            path, content = (column[0].as_py() for column in batch.columns)
            for records in file_pieces(
                InputFile.from_bytes(display_name(path), content), layout, multiline, 1
            ):
                yield split, records

    stored = strict_reader(spark).format("binaryFile").load(literal_paths(files))
    F = functions_of(spark)
    raw = with_splits(stored, [F.col(PATH), F.col("content")])
    return Scan(
        located(tallies(raw, parse), stored, files, "line"), partial(parsed, raw, parse, layout.selection)
    )
