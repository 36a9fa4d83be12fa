import pyarrow as pa
import pytest

from structclust.engines.relations import relation_of

ROWS = [("a", 3, 1, [1, 2]), ("b'", None, 5, None), ("c", 1, 2, []), ("d", 2, 0, [3])]
SCHEMA = pa.schema(
    {
        "id": pa.string(),
        "low": pa.int32(),
        "high": pa.int64(),
        "near": pa.list_(pa.field("element", pa.int64())),
    }
)


@pytest.mark.parametrize("engine", ["embedded", pytest.param("spark", marks=pytest.mark.spark)])
def test_either_engine_answers_alike(engine, request):
    if engine == "spark":
        columns = "id string, low int, high long, near array<long>"
        table = request.getfixturevalue("spark").createDataFrame(ROWS, columns).coalesce(1)
    else:
        table = pa.table(list(zip(*ROWS, strict=True)), SCHEMA)
    relation = relation_of(table)

    def ids(found):
        return found.to_arrow()["id"].to_pylist()

    assert (relation.schema, relation.count(), relation.list_items("near")) == (SCHEMA, 4, 3)
    assert ids(relation.where_in("id", ["b'", "d", "z"]).sorted_by("low")) == ["d", "b'"]
    assert ids(relation.sorted_by("low", falling=True).limit(2)) == ["a", "d"]
    found = relation.where_less("low", "high").widened("low").select("id", least="low").to_arrow()
    assert found == pa.table({"id": ["c"], "least": [1]})
