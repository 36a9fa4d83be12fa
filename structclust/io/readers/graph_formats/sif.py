"""Cytoscape's SIF: a source, a relation and any number of targets on each line, or a vertex alone."""

import numpy as np

from structclust.io.arrays import from_numpy
from structclust.io.readers.delimited.dialect import SPACES, Dialect
from structclust.io.readers.delimited.neighbours import NeighbourLists
from structclust.io.readers.delimited.ragged import past_preamble, split_cells
from structclust.io.readers.records.ids import missing_ids
from structclust.io.readers.records.tally import Issue
from structclust.io.readers.records.validation import Part
from structclust.io.readers.shapes.markup import refuse_options
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile
from structclust.options.reading import ReadOptions


def read_sif(file: InputFile, options: ReadOptions) -> Part:
    refuse_options(options, file.name, "weight")
    encoding = text.encoding_of(file, options.encoding)
    # Names may hold spaces only in a file with tabs.
    tabs = any(b"\t" in block for block in text.blocks(file, encoding))
    dialect = Dialect("\t" if tabs else SPACES, "" if options.comment == "none" else options.comment or "#")
    lists = NeighbourLists(options)
    for block in past_preamble(text.blocks(file, encoding), options.skip_lines):
        cells = split_cells(block, dialect)
        filled = np.flatnonzero(~missing_ids(cells.texts))
        rows = cells.rows_of(filled)
        places = filled - cells.starts[rows]
        unfinished = np.zeros(len(cells.positions), bool)
        unfinished[rows[places == 1]] = True
        unfinished[rows[places > 1]] = False
        cells.faults.note(Issue.MISSING_ID, unfinished, cells.positions, cells.show)
        lists.add(cells, rows[places > 1], cells.texts.take(from_numpy(filled[places > 1])))
    part = lists.finish("SIF")
    part.records.tally.locate(f"{file.name}, line {{}}")
    return part
