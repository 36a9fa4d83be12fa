"""The layout of a delimited file, from its first lines."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice

from structclust.errors import InputError
from structclust.io.readers.delimited.banners import konect_layout, matrix_market_layout
from structclust.io.readers.delimited.counts import Counts, count_rows, find_counts
from structclust.io.readers.delimited.delimiters import base_dialect, find_dialect
from structclust.io.readers.delimited.dialect import Dialect
from structclust.io.readers.delimited.layout import Layout
from structclust.io.readers.delimited.ragged import split_cells
from structclust.io.readers.delimited.table import Top, table_layout
from structclust.io.readers.records.weights import decimal_mark
from structclust.io.readers.shapes.choice import choose
from structclust.io.readers.shapes.decision import decide_shape
from structclust.io.readers.shapes.entries import check_dense_width
from structclust.io.readers.shapes.sample import MAX_COLUMNS, SAMPLE_ROWS, Sample, Shape, common_width
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile
from structclust.options.reading import ADJACENCY_LIST, EDGES, ENDPOINT_ROWS, Listing, ReadOptions

_SAMPLE_CHARACTERS = 1 << 18
_FEWEST_ROWS = 8
"""However long they are."""


def sniff_files(files: list[InputFile], kind: str, options: ReadOptions) -> list[Layout]:
    """A layout for each file. Parts without a header of their own follow the first that has one."""
    layouts: list[Layout] = []
    model = None
    for file in files:
        layouts.append(sniff(file, kind, options, model))
        if model is None and not layouts[-1].empty:
            model = layouts[-1]
    return layouts


def sniff(file: InputFile, kind: str, options: ReadOptions, model: Layout | None = None) -> Layout:
    encoding = text.encoding_of(file, options.encoding)
    listed = isinstance(options, Listing)
    is_wide = listed or options.shape in (ADJACENCY_LIST, ENDPOINT_ROWS)
    limit = text.MAX_LINE_BYTES if is_wide else text.MAX_ROW_BYTES
    lines, complete = _sample(islice(text.lines(file, encoding, limit), options.skip_lines, None), options)
    layout = None
    if kind == "mtx":
        layout = matrix_market_layout(lines, options, file.name)
    elif options.input_format is None and not listed:
        layout = konect_layout(lines, options, file.name)
    if layout is None:
        dialect = find_dialect(lines, options, file.name)
        if listed:
            layout = table_layout(Top.of(lines, dialect, file.name), options, model, Counts())
        elif dialect.dictionaries:
            layout = _dictionary_layout(lines, dialect, options, file.name)
        else:
            layout = _graph_layout(
                Top.of(lines, dialect, file.name), complete, file, encoding, options, model
            )
    description = ", ".join(filter(None, [file.compression, encoding, layout.description]))
    return replace(
        layout, preamble=layout.preamble + options.skip_lines, encoding=encoding, description=description
    )


def _sample(lines: Iterable[str], options: ReadOptions) -> tuple[list[str], bool]:
    """The first lines, and whether they are all."""
    dialect = base_dialect(options)
    sample: list[str] = []
    rows = characters = 0
    for line in lines:
        enough = rows >= SAMPLE_ROWS or (rows >= _FEWEST_ROWS and characters > _SAMPLE_CHARACTERS)
        if (enough and line.strip()) or len(sample) > 100_000:
            return sample, False
        sample.append(line)
        if line.strip() and not dialect.is_comment(line):
            rows += 1
            characters += len(line)
    return sample, True


def _graph_layout(
    top: Top,
    complete: bool,
    file: InputFile,
    encoding: str | None,
    options: ReadOptions,
    model: Layout | None,
) -> Layout:
    if model and model.shape.kind == ADJACENCY_LIST:
        options = replace(options, shape=ADJACENCY_LIST)
    sample = Sample(top.rows, complete, file.name)
    like_model = model and model.shape.kind == EDGES and common_width(top.rows) == len(model.names)
    shape = Shape() if like_model else decide_shape(sample, options)
    if shape.kind != EDGES:
        return _wide_layout(top, shape, options)
    counts = Counts()
    if top.rows and options.header is None and not (model and like_model and not model.declared):
        rows_in_file = partial(count_rows, file, encoding, options.skip_lines, top.dialect)
        lines = [options.skip_lines + number + 1 for number in top.numbers]
        counts = find_counts(sample, rows_in_file, lines)
    return table_layout(top, options, model, counts)


def _wide_layout(top: Top, shape: Shape, options: ReadOptions) -> Layout:
    body = top.rows[shape.title + shape.header :]
    names: list[str] = []
    if shape.kind not in (ADJACENCY_LIST, ENDPOINT_ROWS):
        names = _matrix_columns(top, shape)
    entries = {cell for row in body for cell in row[shape.named_rows :]}
    kind = {ADJACENCY_LIST: "adjacency lists", ENDPOINT_ROWS: "sources and targets"}.get(
        shape.kind, "a matrix"
    )
    notice = f"The rows of {top.source} are read as {kind}. If each is an edge, give --shape edges."
    return Layout(
        top.dialect,
        tuple(names),
        {},
        top.numbers[shape.title] + shape.header,
        shape=shape,
        blank_rows=not shape.named_rows and any(not all(row[: len(names)]) for row in body),
        decimal=options.decimal or decimal_mark(entries),
        description=f"{top.dialect.name}-separated text, {kind}",
        notices=() if options.shape else (notice,),
    )


def _matrix_columns(top: Top, shape: Shape) -> list[str]:
    """The names of all the columns of entries, or their stand-ins. The sample has only the first."""
    rows = top.rows[shape.title :]
    lines = [f"{top.lines[number]}\n".encode() for number in top.numbers[shape.title :][:2]]
    first, *below = (split_cells(line, top.dialect).texts for line in lines)
    check_dense_width(len(first) - shape.named_rows, top.source)
    names = list(map(text.decode, first.to_pylist()))
    # R gives the column of row names no cell in the header.
    if shape.named_rows and not (shape.header and below and len(below[0]) == len(names) + 1 and names[0]):
        names = names[1:]
    if shape.header:
        while names and not names[-1]:
            names.pop()
    elif len(rows[0]) <= MAX_COLUMNS and not any(row[-1] for row in rows) and len(names) != len(rows):
        names = names[:-1]
    if not names:
        raise InputError(f"{top.source} has no columns of entries. Check --shape and --delimiter.")
    return names


def _dictionary_layout(lines: list[str], dialect: Dialect, options: ReadOptions, source: str) -> Layout:
    found = [pair for line in lines for pair in re.findall(r"(?:\{|, )'([^']*)': ([^,}]*)", line)]
    names = ["src", "dst", *dict(found)]
    if options.weight == "weight" and "weight" not in map(str.casefold, names):
        names.append("weight")
    values = [[value for key, value in found if key == name] for name in names]
    stated = replace(options, src=1, dst=2)
    selection, description, notices, sides, _ = choose(names, stated, source, numbers=values.__getitem__)
    return Layout(
        dialect,
        tuple(names[index] for index in selection.values()),
        {role: index for index, role in enumerate(selection)},
        weights_unseen="weight" not in selection and not options.unweighted,
        sides=sides,
        description=f"NetworkX edge list; {description}",
        notices=notices,
    )
