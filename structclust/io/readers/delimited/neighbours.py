"""Rows of text that each hold a vertex and some of its neighbours: adjacency lists, SIF and LGL."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.io.arrays import from_numpy
from structclust.io.readers.delimited.ragged import Cells
from structclust.io.readers.records.two_mode import LEFT_RIGHT, with_side
from structclust.io.readers.records.validation import ID_ROLES, Part, check_records, join_records
from structclust.options.reading import ReadOptions


class NeighbourLists:
    """Collects the edges of consecutive blocks, and the vertices that head a row without any."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        nothing = pa.nulls(0, pa.int64())
        self.edges = [check_records({"src": nothing, "dst": nothing})]
        self.lone = [check_records({"id": nothing})]

    def add(self, cells: Cells, rows: np.ndarray, neighbours: pa.Array) -> None:
        """Link the first cell of each of `rows` to its neighbour."""
        heads = cells.heads
        columns = {"src": heads.take(from_numpy(rows)), "dst": neighbours}
        records = check_records(columns, untyped=ID_ROLES, positions=cells.positions[rows], show=cells.show)
        self.edges.append(records.of_lines(cells.faults))
        lone = np.bincount(rows, minlength=len(heads)) == 0
        self.lone.append(check_records({"id": heads.filter(from_numpy(lone))}, untyped=ID_ROLES))

    def finish(self, description: str) -> Part:
        vertices = pa.table({"id": pc.unique(join_records(self.lone).table["id"])})
        if self.options.two_mode:
            return Part(
                join_records(self.edges), description, with_side(vertices, LEFT_RIGHT[0]), sides=LEFT_RIGHT
            )
        return Part(join_records(self.edges), description, vertices)
