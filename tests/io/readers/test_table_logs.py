"""Delta tables, streaming sinks, and other folders whose log tells which files count."""

import json
import sys
from urllib.parse import unquote

import deltalake
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from structclust.errors import InputError
from structclust.io.readers.source import read_edges
from structclust.options.reading import ReadOptions

LIVE = [(1, 2), (3, 4), (7, 8)]


def rows(source, **options):
    edges = read_edges(source, ReadOptions(**options)).edges
    return sorted(zip(*edges.to_pydict().values(), strict=True))


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Its files hold each of these edges twice, and a deleted one."""
    path = tmp_path_factory.mktemp("lake") / "edges"
    first = pa.table({"src": [1, 3, 5], "dst": [2, 4, 6], "day": ["a b", "a b", "a b"]})
    deltalake.write_deltalake(
        path, first, partition_by=["day"], configuration={"delta.enableDeletionVectors": "true"}
    )
    deltalake.DeltaTable(path).create_checkpoint()
    deltalake.write_deltalake(path, first, mode="overwrite", predicate="src < 9")
    deltalake.write_deltalake(path, first[:2], mode="overwrite")
    deltalake.write_deltalake(path, pa.table({"src": [7], "dst": [8], "day": ["3"]}), mode="append")
    return path


def test_a_delta_table_gives_its_present_rows(table):
    assert rows(table) == rows(table.as_uri()) == LIVE


def test_spark_reads_the_same_rows_on_its_executors(spark, table):
    from structclust.engines.spark.reading.source import read_edges
    from structclust.engines.tables import open_table

    assert sorted(map(tuple, read_edges(spark, table, ReadOptions(), 0).edges.collect())) == LIVE
    assert open_table(table, spark).columns == ["id", "dst", "day"]


@pytest.mark.parametrize("inside", ["*", "*/*.parquet", "day=3", "..", "../*/day=3"])
def test_no_path_into_a_delta_table_is_read_as_files(table, inside):
    with pytest.raises(InputError, match=f"deleted rows. Give the table's own path, {table}"):
        rows(f"{table}/{inside}")


def test_a_link_does_not_hide_the_table(table, tmp_path):
    (tmp_path / "today").symlink_to(table / "day=3")
    with pytest.raises(InputError, match="Delta table"):
        rows(tmp_path / "today")


def test_positions_are_those_of_the_tables_columns(tmp_path):
    deltalake.write_deltalake(tmp_path, pa.table({"a": [1], "b": [2], "c": [3]}), partition_by=["a"])
    assert rows(tmp_path, src=1, dst=2) == [(1, 2)]
    later = pa.table({"a": [1], "b": [2], "c": [3], "weight": [2.0]})
    deltalake.write_deltalake(tmp_path, later, mode="append", schema_mode="merge")
    with pytest.raises(InputError, match="older than the table's column 'weight'"):
        rows(tmp_path, src=1, dst=2)
    deltalake.DeltaTable(tmp_path).delete()
    assert rows(tmp_path, src=1, dst=2) == []


def with_commit(path, change):
    deltalake.write_deltalake(path, pa.table({"src": [1, 3], "dst": [2, 4]}))
    log = path / "_delta_log" / f"{0:020}.json"
    actions = {kind: body for line in log.read_text().splitlines() for kind, body in json.loads(line).items()}
    change(actions)
    log.write_text("\n".join(json.dumps({kind: body}) for kind, body in actions.items()))


def deletion_vector(actions):
    features = dict.fromkeys(["readerFeatures", "writerFeatures"], ("deletionVectors",))
    actions["protocol"] = {"minReaderVersion": 3, "minWriterVersion": 7, **features}
    vector = {
        "storageType": "u",
        "pathOrInlineDv": "0" * 20,
        "offset": 1,
        "sizeInBytes": 34,
        "cardinality": 1,
    }
    actions["add"]["deletionVector"] = vector


def column_mapping(actions):
    actions["protocol"] = {"minReaderVersion": 2, "minWriterVersion": 5}
    schema = json.loads(actions["metaData"]["schemaString"])
    for number, (field, stored) in enumerate(zip(schema["fields"], ["dst", "src"], strict=True), 1):
        field["metadata"] = {"delta.columnMapping.id": number, "delta.columnMapping.physicalName": stored}
    settings = {"delta.columnMapping.mode": "name", "delta.columnMapping.maxColumnId": "2"}
    actions["metaData"] |= {"schemaString": json.dumps(schema), "configuration": settings}


@pytest.mark.parametrize("change", [deletion_vector, column_mapping])
def test_rows_that_are_not_those_of_the_files_are_refused(tmp_path, change):
    with_commit(tmp_path, change)
    with pytest.raises(InputError, match=f"(?s){change.__name__.replace('_', ' ')}.*Delta's connector"):
        rows(tmp_path)


def test_without_deltalake_the_extra_is_named(table, monkeypatch):
    monkeypatch.setitem(sys.modules, "deltalake", None)
    with pytest.raises(InputError, match=r"Install structclust\[delta\]"):
        rows(table)


def parts(folder, **edges):
    folder.mkdir(parents=True, exist_ok=True)
    for name, (src, dst) in edges.items():
        pq.write_table(pa.table({"src": [src], "dst": [dst]}), folder / f"{name}.parquet")


@pytest.mark.parametrize(("mark", "kind"), [(".hoodie/x", "Hudi"), ("metadata/v1.metadata.json", "Iceberg")])
def test_other_table_formats_are_left_to_spark(tmp_path, mark, kind):
    parts(tmp_path / "data", a=(1, 2))
    (tmp_path / "metadata").mkdir()
    assert rows(tmp_path) == [(1, 2)]
    (tmp_path / mark).parent.mkdir(exist_ok=True)
    (tmp_path / mark).touch()
    for inside in ("", "data", "data/a.parquet", "*/*.parquet"):
        with pytest.raises(InputError, match=f"{kind} table .* as table:NAME"):
            rows(f"{tmp_path}/{inside}")


def test_a_streaming_sink_gives_only_what_was_committed(tmp_path):
    parts(tmp_path, a=(1, 2), b=(3, 4), c=(7, 8), unfinished=(5, 6))
    (log := tmp_path / "_spark_metadata").mkdir()
    for batch, names in {"0": "x", "1.compact": "ab", "2": "c", ".3.tmp": ["unfinished"]}.items():
        entries = [json.dumps({"path": f"hdfs://old/{name}.parquet", "action": "add"}) for name in names]
        (log / batch).write_text("\n".join(["v1", *entries]))
    assert rows(tmp_path) == rows(f"{tmp_path}/*.parquet") == LIVE
    with pytest.raises(InputError, match="committed none"):
        rows(tmp_path / "unfinished.parquet")
    (tmp_path / "b.parquet").unlink()
    with pytest.raises(InputError, match=r"lacks b\.parquet"):
        rows(tmp_path)
    (log / "2").rename(log / "3")
    with pytest.raises(InputError, match="batch 2 is missing"):
        rows(tmp_path)


def test_paths_that_an_older_deltalake_has_decoded(table, monkeypatch):
    def decoded(self, flatten, actions=deltalake.DeltaTable.get_add_actions):
        files = pa.table(actions(self, flatten=flatten))
        paths = pa.array(list(map(unquote, files["path"].to_pylist())))
        return files.set_column(files.column_names.index("path"), "path", paths)

    monkeypatch.setattr(deltalake.DeltaTable, "get_add_actions", decoded)
    assert rows(table) == LIVE
