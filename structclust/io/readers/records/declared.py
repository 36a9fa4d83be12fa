"""Vertices that a file declares by their number alone."""

import numpy as np
import pyarrow as pa

from structclust.errors import InputError
from structclust.io.arrays import from_numpy
from structclust.io.readers.streams.opening import InputFile, check_budget

MAX_SPARE_VERTICES = 10_000_000
MAX_VERTICES_PER_EDGE = 100


def check_vertex_count(vertices: int, edges: int, source: str) -> None:
    """Keep a slip in a header from filling the memory."""
    if vertices > MAX_SPARE_VERTICES + MAX_VERTICES_PER_EDGE * edges:
        raise InputError(f"{source} declares {vertices:,} vertices for {edges:,} edges. Correct its header.")


def numbered_vertices(count: int, file: InputFile, first: int = 1) -> pa.Table:
    check_budget(file.name, 8 * count, file.budget)
    return pa.table({"id": from_numpy(np.arange(first, first + count, dtype=np.int64))})
