"""Any path or Python object into an edge list, in this process."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

import pyarrow as pa

from structclust.errors import InputError
from structclust.io.edge_list import EdgeList
from structclust.io.readers.assembly import announce, assemble
from structclust.io.readers.files import InputFile, is_path, local_paths, needs_spark
from structclust.io.readers.finding import open_files
from structclust.io.readers.formats import format_of_files
from structclust.io.readers.options import ReadOptions
from structclust.io.readers.records import Part, join_records

DELIMITED_FORMATS = ("delimited", "mtx")


def read_edges(source: Any, options: ReadOptions) -> EdgeList[pa.Table]:
    """Read a path, folder or glob, `-` for standard input, or a table, array or graph."""
    if is_path(source):
        files = open_files(os.fsdecode(source))
        parts, names = read_files(files, options), [file.name for file in files]
    else:
        from structclust.io.readers.objects import read_object

        parts, names = [read_object(source, options)], ["the input"]
    return assemble(parts, names, read_vertices(options), options.bad_rows)


def local_files(source: Any) -> list[Path]:
    """The local files that a path, folder or glob stands for. Any other source has none."""
    if not is_path(source):
        return []
    location = os.fsdecode(source)
    return [] if location == "-" or needs_spark(location) else local_paths(location)


def read_files(files: list[InputFile], options: ReadOptions) -> list[Part]:
    kind = format_of_files(files, options.input_format)
    if kind in DELIMITED_FORMATS:
        from structclust.io.readers.delimited.reader import read_delimited
        from structclust.io.readers.delimited.sniffing import sniff_files

        return list(map(read_delimited, files, sniff_files(files, kind, options)))
    # Each format has a module and a function of its name. A run loads only the one that it needs.
    read = getattr(import_module(f"structclust.io.readers.{kind}"), f"read_{kind}")
    return [read(file, options) for file in files]


def read_vertices(options: ReadOptions, files: list[InputFile] | None = None) -> pa.Table | None:
    """The ids and labels of `--vertices`, perhaps with repeats. `files` are its files, if already found."""
    if options.vertices is None:
        return None
    if is_path(options.vertices):
        files = files or open_files(os.fsdecode(options.vertices))
        parts = [_read_vertex_file(file, options) for file in files]
    else:
        from structclust.io.readers.objects import read_vertex_object

        parts = [read_vertex_object(options.vertices)]
    records = join_records(part.records for part in parts)
    records.tally.settle(options.bad_rows)
    announce(notice for part in parts for notice in part.notices)
    return records.table


def _read_vertex_file(file: InputFile, options: ReadOptions) -> Part:
    from structclust.io.readers.delimited.reader import read_delimited
    from structclust.io.readers.delimited.sniffing import sniff
    from structclust.io.readers.parquet import read_parquet
    from structclust.io.readers.xlsx import read_xlsx

    kind = format_of_files([file], None)
    if kind == "parquet":
        return read_parquet(file, None)
    if kind == "xlsx":
        return read_xlsx(file, None)
    if kind != "delimited":
        raise InputError(
            f"--vertices takes delimited text, Parquet or xlsx, and {file.name} is {kind}. Convert it."
        )
    own_options = ReadOptions(encoding=options.encoding, comment=options.comment)
    return read_delimited(file, sniff(file, kind, own_options, of_vertices=True))
