"""Tables as pandas holds them."""

import json
from typing import Any

import pyarrow as pa

from structclust.io.arrays import combined, to_numpy

NULLABLE_IDS = ("cluster", "attractor", "label")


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
    """A dictionary column becomes plain text, without the hashing of every row that plain text would cost."""
    import pandas as pd

    if lists := [each.name for each in table.schema if str(each.type).endswith("arrow.uuid>>")]:
        values = {name: table[name].to_pylist() for name in lists}  # Arrow cannot convert lists of UUIDs.
        return to_pandas(table.drop_columns(lists)).assign(**values)[table.column_names]
    coded = [each.name for each in table.schema if pa.types.is_dictionary(each.type)]
    frame = with_pandas_metadata(table.drop_columns(coded)).to_pandas()
    if not coded:
        return frame
    columns = dict(frame.items())
    for name in coded:
        column = combined(table[name])
        words = column.dictionary.to_pandas()
        columns[name] = pd.Series(words.values.take(to_numpy(column.indices)), dtype=words.dtype, copy=False)
    return pd.DataFrame({name: columns[name] for name in table.column_names}, copy=False)
