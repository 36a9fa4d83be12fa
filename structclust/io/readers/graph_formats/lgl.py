"""LGL: `# vertex` on one line, and on each of the next a neighbour and perhaps a weight."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.io.arrays import from_numpy, mask, text_array
from structclust.io.readers.delimited.dialect import SPACES, Dialect
from structclust.io.readers.delimited.ragged import split_cells
from structclust.io.readers.records.tally import Issue
from structclust.io.readers.records.validation import ID_ROLES, Part, check_records
from structclust.io.readers.shapes.markup import refuse_options
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile
from structclust.options.reading import ReadOptions


def read_lgl(file: InputFile, options: ReadOptions) -> Part:
    refuse_options(options, file.name, "weight", "two_mode")
    content = b"\n" + b"".join(text.blocks(file, text.encoding_of(file, options.encoding)))
    cells = split_cells(content.replace(b"\n#", b"\n# ")[1:], Dialect(SPACES, comment_marks=""))
    mark, one = text_array(["#", "1"]).view(pa.large_binary())
    opens, widths, starts = mask(pc.equal(cells.heads, mark)), cells.widths, cells.starts[:-1]
    owners = np.cumsum(opens & (widths == 2)) - 1
    broken = np.where(opens, widths != 2, (widths > 2) | (owners < 0))
    # The rows under a broken `#` line belong to no vertex.
    broken |= np.append(False, broken[opens])[np.cumsum(opens)]
    cells.faults.note(Issue.MALFORMED, broken, cells.positions, cells.show)

    heads, rows = cells.take(starts[opens & ~broken] + 1), np.flatnonzero(~opens & ~broken)
    columns = {"src": heads.take(from_numpy(owners[rows])), "dst": cells.take(starts[rows])}
    weighted = widths[rows] == 2
    if weighted.any() and not options.unweighted:
        columns["weight"] = pc.if_else(from_numpy(weighted), cells.take(starts[rows] + weighted), one)
    records = check_records(
        columns, untyped=ID_ROLES, decimal=options.decimal, positions=cells.positions[rows], show=cells.show
    ).of_lines(cells.faults)
    records.tally.locate(f"{file.name}, line {{}}")
    return Part(records, "LGL", check_records({"id": pc.unique(heads)}, untyped=ID_ROLES).table)
