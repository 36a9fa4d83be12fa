"""Tables as pandas holds them."""

import json
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from structclust.io.arrays import to_numpy

NULLABLE_IDS = ("cluster", "attractor", "label")

_ROWS_AT_A_TIME = 1 << 16


def with_pandas_metadata(table: pa.Table) -> pa.Table:
    """Has pandas read ids that may be null as Int64. By default it would round them to floats."""
    nullable = [each.name for each in table.schema if each.name in NULLABLE_IDS and each.type == pa.int64()]
    columns = [
        {"name": name, "field_name": name, "pandas_type": "int64", "numpy_type": "Int64", "metadata": None}
        for name in nullable
    ]
    metadata = {"index_columns": [], "column_indexes": [], "columns": columns}
    return table.replace_schema_metadata({"pandas": json.dumps(metadata)})


def to_pandas(table: pa.Table) -> Any:
    """What Arrow would give. Lists of integers, which would take it most of the time, are made here."""
    import pandas as pd

    lists = [each.name for each in table.schema if each.type == pa.list_(pa.int64())]
    frame = with_pandas_metadata(table.drop_columns(lists)).to_pandas()
    if not lists:
        return frame
    columns = {
        name: pd.Series(_as_arrays(table[name]), dtype=object, copy=False) if name in lists else frame[name]
        for name in table.column_names
    }
    return pd.DataFrame(columns, copy=False)


def _as_arrays(column: pa.ChunkedArray) -> NDArray[np.object_]:
    """A read-only array for each list, and None for a null. Lists of one length are the rows of a matrix."""
    cells, done = np.empty(len(column), object), 0
    for batch in pa.table({"lists": column}).to_batches(_ROWS_AT_A_TIME):
        lists = batch["lists"]
        offsets, values = to_numpy(lists.offsets), to_numpy(lists.values)
        rows = np.flatnonzero(lists.is_valid().to_numpy(zero_copy_only=False))
        lengths = np.diff(offsets)[rows]
        rows = rows[np.argsort(lengths.astype(np.min_scalar_type(lengths.max(initial=0))), kind="stable")]
        counts, stop = np.bincount(lengths), 0
        for length in np.flatnonzero(counts):
            group, stop = rows[stop : stop + counts[length]], stop + counts[length]
            matrix = sliding_window_view(values, length)[offsets[group if length else group[:1]]]
            matrix.flags.writeable = False
            cells[done + group] = np.fromiter(matrix, object, len(matrix))
        done += len(lists)
    return cells
