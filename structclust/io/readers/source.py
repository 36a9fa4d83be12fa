"""Any path or Python object into an edge list or a table of vertices, in this process."""

import os
from importlib import import_module
from importlib.util import find_spec
from itertools import repeat
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.io.arrays import combined, from_numpy, mask, text_array, to_numpy
from structclust.io.edge_list import EdgeList
from structclust.io.readers.assembly import assemble, merge_vertices
from structclust.io.readers.files.archives import unpacked
from structclust.io.readers.files.companions import sort_files
from structclust.io.readers.files.finding import open_files
from structclust.io.readers.files.recognition import format_of_files
from structclust.io.readers.records.ids import typed_cells
from structclust.io.readers.records.notices import announce
from structclust.io.readers.records.two_mode import with_side
from structclust.io.readers.records.validation import Part, Records, join_records
from structclust.io.readers.shapes.decision import says_edges
from structclust.io.readers.shapes.sample import SAMPLE_ROWS
from structclust.io.readers.streams.opening import InputFile, is_path, local_paths, needs_spark
from structclust.options.reading import Listing, ReadOptions

DELIMITED_FORMATS = ("delimited", "mtx")


def read_edges(source: Any, options: ReadOptions) -> EdgeList[pa.Table]:
    """Read a path, folder or glob, `-` for standard input, or a table, array or graph."""
    if is_path(source):
        return read_files(open_files(os.fsdecode(source)), options, read_vertices(options))
    from structclust.io.readers.objects.recognition import read_object

    return assemble([read_object(source, options)], ["the input"], read_vertices(options), options)


def local_files(source: Any) -> list[Path]:
    """The local files that a path, folder or glob stands for. Any other source has none."""
    if not is_path(source):
        return []
    location = os.fsdecode(source)
    return [] if location == "-" or needs_spark(location) else local_paths(location)


def read_files(files: list[InputFile], options: ReadOptions, extra: pa.Table | None) -> EdgeList[pa.Table]:
    """One graph from files or archives, with any tables of nodes among them, and the `extra` vertices."""
    files, node_files = sort_files(unpacked(files))
    parts = _read_parts(files, options)
    first = (part.records.table[:SAMPLE_ROWS] for part in parts[:SAMPLE_ROWS] if node_files)
    ends = [str(end) for edges in first for role in ("src", "dst") for end in edges[role].to_pylist()]
    nodes = read_node_tables(node_files, ends, options)
    return assemble(parts, [file.name for file in files], extra, options, nodes)


def _read_parts(files: list[InputFile], options: ReadOptions) -> list[Part]:
    kind = format_of_files(files, options.input_format, says_edges(options))
    is_table = kind in ("delimited", "parquet", "xlsx")
    if isinstance(options, Listing) and not (is_table or (kind == "gml" and options.has_groups)):
        raise InputError(f"{files[0].name} is {kind}. Give {options.subject} as text, Parquet or xlsx.")
    if kind in DELIMITED_FORMATS:
        from structclust.io.readers.delimited.reader import read_delimited
        from structclust.io.readers.delimited.sniffing import sniff_files

        return list(map(read_delimited, files, sniff_files(files, kind, options), repeat(options)))
    # Each format has a module and a function of its name. A run loads only the one that it needs.
    homes = (f"structclust.io.readers.{family}.{kind}" for family in ("data_formats", "graph_formats"))
    read = getattr(import_module(next(filter(find_spec, homes))), f"read_{kind}")
    return [read(file, options) for file in files]


def read_node_tables(files: list[InputFile], ends: list[str], options: ReadOptions) -> list[pa.Table]:
    """The tables of nodes that were found beside the edges, if they hold these ends of some edges."""
    tables = []
    for file in files:
        try:
            (part,) = _read_parts([file], vertex_listing(options, "the nodes"))
        except InputError as error:
            log.warning("%s is taken for a table of nodes, and left out: %s", file.name, error)
            continue
        part.records.tally.settle(options.bad_rows)
        table = merge_vertices([part.records.table])
        tables.append(with_side(table, part.sides[0]) if part.sides else table)
    if not tables:
        return []
    ids = pa.chunked_array([table["id"].cast(pa.large_string()).combine_chunks() for table in tables])
    if 2 * mask(pc.is_in(text_array(ends), ids)).sum() < len(ends):
        log.warning("%s is left out: it lists nodes, but not by the ids that the edges use.", files[0].name)
        return []
    log.info("%s is taken for a table of nodes.", files[0].name)
    return tables


def vertex_listing(options: ReadOptions, subject: str = "--vertices") -> Listing:
    return Listing(
        subject=subject, encoding=options.encoding, comment=options.comment, bad_rows=options.bad_rows
    )


def read_listing(source: Any, options: Listing, files: list[InputFile] | None = None) -> pa.Table:
    """Column `id`, perhaps with repeats, and what the table says of it. `files` are its own, if found."""
    if is_path(source):
        parts = _read_parts(unpacked(files or open_files(os.fsdecode(source))), options)
    else:
        from structclust.io.readers.objects.recognition import read_listed_object

        parts = [read_listed_object(source, options)]
    pieces, numbered = [], 0
    for part in [part for part in parts if part.records.tally.rows] or parts[:1]:
        table = part.records.table
        if part.description == "communities" and len(table):  # Their numbers go on from file to file.
            groups = to_numpy(table["group"]) + numbered
            table, numbered = table.set_column(1, "group", from_numpy(groups)), groups[-1] + 1
        pieces.append(Records(table, part.records.tally))
    try:
        records = join_records(pieces)
    except (pa.ArrowTypeError, pa.ArrowInvalid) as error:
        raise InputError(f"The parts of {options.subject} differ in type ({error}). Cast them.") from None
    records.tally.settle(options.bad_rows, of_edges=False)
    announce(notice for part in parts for notice in part.notices)
    cells, fractions = records.table, options.holds == "attributes"
    typed = {role: typed_cells(combined(cells[role]), fractions) for role in records.tally.untyped}
    return pa.table({role: typed.get(role, cells[role]) for role in cells.column_names})


def read_vertices(options: ReadOptions) -> pa.Table | None:
    return None if options.vertices is None else read_listing(options.vertices, vertex_listing(options))
