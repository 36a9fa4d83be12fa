import pyarrow as pa
import pytest

from structclust.io.sides import with_side_columns


@pytest.mark.parametrize(
    ("ids", "kind", "given"),
    [
        (["user:-7", "item:9007199254740993"], pa.int64(), [-7, 9007199254740993]),
        (["user:007", "item:a:b"], pa.large_string(), ["007", "a:b"]),
        ([], pa.int64(), []),
    ],
)
def test_ids_are_taken_apart(ids, kind, given):
    ids = pa.array(ids, pa.large_string())
    table = with_side_columns(pa.table({"id": ids, "cluster": ids}), kind)
    assert table.column_names == ["id", "side", "given_id", "cluster"]
    assert table["side"].to_pylist() == ["user", "item"][: len(ids)]
    assert (table["given_id"].type, table["given_id"].to_pylist()) == (kind, given)
