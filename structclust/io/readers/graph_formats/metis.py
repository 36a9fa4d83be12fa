"""METIS graphs: after the header, line i lists the neighbours of vertex i. A blank line is a vertex too."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.io.arrays import from_numpy, matches, to_numpy
from structclust.io.readers.records.arrays import split_lines
from structclust.io.readers.records.declared import check_vertex_count, numbered_vertices
from structclust.io.readers.records.ids import missing_ids
from structclust.io.readers.records.validation import Part, check_records
from structclust.io.readers.shapes.markup import refuse_options
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile
from structclust.options.reading import ReadOptions

_HEADER = re.compile(r"\s*([0-9]{1,18})\s+([0-9]{1,18})(?:\s+([01]{1,3})(?:\s+([0-9]{1,9}))?)?\s*")
_CURE = "Correct the file or copy it again; for a plain edge list, give --input-format delimited."


def read_metis(file: InputFile, options: ReadOptions) -> Part:
    refuse_options(options, file.name, "weight", "two_mode")
    lines = split_lines(
        b"".join(text.blocks(file, text.encoding_of(file, options.encoding), text.MAX_LINE_BYTES))
    )

    def refuse(line: int, problem: str) -> InputError:
        return InputError(f"{file.name}, line {line + 1}: {problem}.\n{_CURE}")

    comment = matches(lines, r"^\s*[%#]")
    filled = np.flatnonzero(~comment & matches(lines, r"\S"))
    header = _HEADER.fullmatch(text.decode(lines[filled[0]].as_py())) if len(filled) else None
    if not header:
        raise refuse(
            filled[0] if len(filled) else 0, "expected a METIS header with the numbers of vertices and edges"
        )
    vertices, edges = int(header[1]), int(header[2])
    sized, vertex_weighted, edge_weighted = (flag == "1" for flag in (header[3] or "").zfill(3))
    leading = sized + vertex_weighted * int(header[4] or 1)

    rows = np.flatnonzero(~comment)
    rows = rows[rows > filled[0]][:vertices]
    if filled[-1] > (rows[-1] if len(rows) else filled[0]):
        raise refuse(filled[-1], f"there are more lines than the {vertices:,} vertices of the METIS header")
    tokens, owners = _tokens(lines.take(from_numpy(rows)))
    counts = np.bincount(owners, minlength=len(rows))
    short = (counts < leading) | ((counts - leading) % (1 + edge_weighted) > 0)
    if short.any():
        raise refuse(rows[short.argmax()], "a weight that the METIS header announces is missing")
    place = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] - leading
    slots = np.flatnonzero((place >= 0) & (place % (1 + edge_weighted) == 0))
    src, names = owners[slots] + 1, tokens.take(from_numpy(slots))

    valid = matches(names, r"^\d{1,18}$")
    if valid.all():
        dst = to_numpy(names.cast(pa.int64()))
        valid = (dst >= 1) & (dst <= vertices)
    if not valid.all():
        name = text.excerpt(text.decode(names[valid.argmin()].as_py()))
        raise refuse(rows[src[valid.argmin()] - 1], f"{name} is no vertex from 1 to {vertices:,}")
    # Editors strip the blank lines of the last vertices, so only the count of edges shows a truncation.
    if 2 * edges not in (len(src), len(src) + np.count_nonzero(src == dst)):
        raise refuse(filled[0], f"{edges:,} edges need {2 * edges:,} neighbours, and there are {len(src):,}")
    check_vertex_count(vertices, edges, file.name)

    columns = {"src": from_numpy(src), "dst": from_numpy(dst)}
    if edge_weighted and not options.unweighted:
        columns["weight"] = tokens.take(from_numpy(slots + 1))
    records = check_records(columns, decimal=options.decimal)
    records.tally.renumber(rows[src - 1] + 1).locate(f"{file.name}, line {{}}")
    return Part(records, "METIS", numbered_vertices(vertices, file))


def _tokens(lines: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The words of all the lines, and the line of each."""
    words = pc.ascii_split_whitespace(lines.view(pa.large_string()))
    tokens = pc.list_flatten(words).view(pa.large_binary())
    kept = ~missing_ids(tokens)
    return tokens.filter(from_numpy(kept)), to_numpy(pc.list_parent_indices(words))[kept]
