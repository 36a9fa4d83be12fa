"""The ids of a two-mode graph: a side, a colon and the id as given, as in `user:7`."""

import pyarrow as pa
import pyarrow.compute as pc

SEPARATOR = ":"


def with_side_columns(vertices: pa.Table, given_ids: pa.DataType | None) -> pa.Table:
    """Put `side` and `given_id` after `id`. `given_ids` is the type of the latter, or None for one mode."""
    if given_ids is None:
        return vertices
    ids = vertices["id"]
    halves = pc.split_pattern(ids, SEPARATOR, max_splits=1)
    side, given = (pc.list_flatten(pc.list_slice(halves, half, half + 1)) for half in (0, 1))
    place = vertices.column_names.index("id") + 1
    given_id = given.cast(ids.type if given_ids == pa.large_string() else given_ids)
    return vertices.add_column(place, "given_id", given_id).add_column(place, "side", side.cast(ids.type))
