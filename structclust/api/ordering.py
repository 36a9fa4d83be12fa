"""The order in which a Python object lists its vertices, which `Result.labels` follows."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.choice import session_of
from structclust.engines.relations import relation_of
from structclust.io.arrays import from_numpy, to_numpy
from structclust.io.edge_list import EdgeList
from structclust.io.readers.records.two_mode import fitted_to_sides, sided_ids
from structclust.io.readers.source import read_edges, read_vertices
from structclust.io.readers.streams.opening import is_path
from structclust.options.reading import ReadOptions


class Listing:
    """The vertices as `vertices=` lists them, and as the graph or matrix does. Files are read in no order."""

    def __init__(self, source: Any, reading: ReadOptions, records: EdgeList[Any]) -> None:
        self._source, self._reading, self._sides = source, reading, records.sides
        unmixed = isinstance(records.vertices, pa.Table) and reading.vertices is None
        self._own = records.vertices if unmixed else None
        self._id_type = (
            None if records.vertices is None else relation_of(records.vertices).schema.field("id").type
        )

    def order(self, vertex_count: int) -> pa.Table | None:
        """`id` and `position`, or None where the order of the ids says it all."""
        listed = self._stated()
        if listed is None or pc.count_distinct(listed["id"]).as_py() < vertex_count:
            listed = self._of_source()
        if listed is None:
            return None
        ids = pc.unique(listed["id"]).cast(self._id_type)
        positions = np.arange(len(ids))
        if len(ids) == vertex_count and np.array_equal(to_numpy(pc.sort_indices(ids)), positions):
            return None
        return pa.table({"id": ids, "position": from_numpy(positions)})

    def _stated(self) -> pa.Table | None:
        listed = read_vertices(self._reading) if _is_at_hand(self._reading.vertices) else None
        return sided_ids(fitted_to_sides(listed, self._sides)) if listed and self._sides else listed

    def _of_source(self) -> pa.Table | None:
        if self._id_type is None or not _is_at_hand(self._source):
            return None
        return self._own or read_edges(self._source, replace(self._reading, vertices=None)).vertices


def _is_at_hand(source: Any) -> bool:
    """Whether it is in this process, and can be read again."""
    return not (source is None or is_path(source) or session_of(source) or isinstance(source, Iterator))
