import json
import os
import shutil
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

import structclust
from structclust.io import folder
from structclust.io.store import LocalStore
from tests.graphs import BRIDGED, SHAPES, assert_same, clique, table


@pytest.fixture(scope="module")
def old():
    return structclust.scan(table(BRIDGED), 0.7)


@pytest.fixture(scope="module")
def new():
    return structclust.skeleton(table(SHAPES["disconnected"]))


@pytest.mark.parametrize("format", ["parquet", "csv"])
@pytest.mark.parametrize("shape", ["empty", "ids near both ends", "text ids"])
def test_a_result_comes_back_as_it_was(tmp_path, shape, format):
    result = structclust.skeleton(table(SHAPES[shape]), overlap=True)
    result.write(tmp_path / "out", format=format)
    assert_same(structclust.load(tmp_path / "out"), result)
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["format_version"] == 1
    assert os.listdir(tmp_path) == ["out"]


@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_unsigned_ids_beyond_int64_come_back(tmp_path, format):
    ends = zip(*[(2**64 - 1 - u, 2**64 - 1 - v) for u, v in BRIDGED], strict=True)
    edges = pa.table([pa.array(column, pa.uint64()) for column in ends], names=["src", "dst"])
    result = structclust.scan(edges, 0.7, out=tmp_path / "out", format=format)
    assert_same(result, structclust.scan(edges, 0.7, partitions=3))
    assert result.to_arrow()["adjacent_clusters"][5].as_py() == [2**64 - 9, 2**64 - 4]


def test_pandas_keeps_large_ids_apart_beside_null_clusters(tmp_path):
    big = 2**53 + 1
    result = structclust.scan(table([*clique([big, big + 2, big + 4]), (big - 1, 1)]), 0.9)
    result.write(tmp_path / "out")
    for frame in (result.vertices, pd.read_parquet(tmp_path / "out" / "vertices")):
        assert frame["id"].tolist() == [1, big - 1, big, big + 2, big + 4]
        assert frame["cluster"].tolist() == [pd.NA, pd.NA, big, big, big]


def test_csv_guards_formulas_and_gives_the_ids_back(tmp_path):
    result = structclust.scan(
        table(clique(["=1+1", "'=1+1", "'s", "@x"])), 0.5, out=tmp_path / "out", format="csv"
    )
    lines = (tmp_path / "out" / "vertices" / "part-00000.csv").read_text().splitlines()
    assert [line.split(",")[0] for line in lines[1:]] == ["\"''=1+1\"", '"\'s"', '"\'=1+1"', '"\'@x"']
    assert result.vertices["id"].tolist() == ["'=1+1", "'s", "=1+1", "@x"]


def test_overwrite_replaces_only_what_structclust_wrote(tmp_path, old, new):
    out = tmp_path / "out"
    old.write(out)
    with pytest.raises(structclust.InputError, match="overwrite=True"):
        new.write(out)
    (out / "notes.txt").write_text("mine")
    with pytest.raises(structclust.InputError, match=r"holds notes\.txt"):
        new.write(out, overwrite=True)
    (tmp_path / "other").mkdir()
    (out / "notes.txt").rename(tmp_path / "other" / "summary.json")
    for foreign in (tmp_path / "other", tmp_path / "other" / "summary.json"):
        with pytest.raises(structclust.InputError, match="did not write"):
            new.write(foreign, overwrite=True)
    (out / "emptied").mkdir()
    new.write(out, overwrite=True)
    assert_same(structclust.load(out), new)
    assert sorted(os.listdir(tmp_path)) == ["other", "out"]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda out: (out / "vertices" / "part-00000.parquet").write_bytes(b"PAR1"), "incomplete: vertices/"),
        (lambda out: shutil.rmtree(out / "clusters"), "incomplete: clusters/"),
        (lambda out: (out / "summary.json").write_text("{"), "summary.json is missing or damaged"),
        (lambda out: (out / "summary.json").write_text('{"format_version": 2}'), "Upgrade structclust"),
        (lambda out: (out / "manifest.json").unlink(), "not a whole folder"),
        (shutil.rmtree, "does not exist"),
    ],
)
def test_a_folder_that_is_not_whole_is_refused(tmp_path, old, damage, message):
    old.write(tmp_path / "out")
    damage(tmp_path / "out")
    with pytest.raises(structclust.InputError, match=message):
        structclust.load(tmp_path / "out")


def write(store, out, result, **options):
    tables = {name: result.to_arrow(name) for name in result.table_names}
    return folder.write_folder(store, out, tables, result.summary, **options)


class ObjectStore(LocalStore):
    """Renames by copying every file and then deleting each. It fails at one step, or dies there for good."""

    def __init__(self, steps, dies):
        self.steps, self.dies = steps, dies

    def step(self):
        self.steps -= 1
        if self.steps == -1 or (self.dies and self.steps < 0):
            raise OSError("the store is gone")

    def exchange(self, one, other):
        return False

    def write(self, path, data):
        self.step()
        super().write(path, data)

    def rename(self, source, target):
        for file in files_under(source):
            self.step()
            copy = Path(target, file.relative_to(source))
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, copy)
        self.delete(source)

    def delete(self, path):
        for file in files_under(path):
            self.step()
            file.unlink()
        super().delete(path)


def files_under(path):
    return (
        [Path(path)]
        if Path(path).is_file()
        else sorted(each for each in Path(path).rglob("*") if each.is_file())
    )


@pytest.mark.parametrize(("dies", "backwards"), [(False, False), (True, False), (True, True)])
def test_without_atomic_rename_load_gives_a_whole_result_wherever_the_write_ends(
    tmp_path, old, new, dies, backwards, monkeypatch
):
    listing = LocalStore.listing
    monkeypatch.setattr(
        LocalStore, "listing", lambda *of: dict(sorted(listing(*of).items(), reverse=backwards))
    )
    seen = []
    for steps in range(100):
        out, store = tmp_path / str(steps) / "out", ObjectStore(steps, dies)
        old.write(out)
        with suppress(structclust.InputError):
            write(store, out, new, overwrite=True)
        loaded = structclust.load(out)
        seen.append(loaded.summary["method"])
        assert_same(loaded, old if seen[-1] == "scan" else new)
        new.write(out, overwrite=True)
        assert_same(structclust.load(out), new)
        assert os.listdir(out.parent) == ["out"]
        if store.steps >= 0:
            break
    assert store.steps >= 0
    assert seen == sorted(seen)
    assert seen.count("scan") > 10


def test_any_hadoop_file_system_serves_for_input_output_and_work(spark, tmp_path, old):
    spark.sparkContext._jsc.hadoopConfiguration().set(
        "fs.viewfs.mounttable.test.link./data", tmp_path.as_uri()
    )
    old.write(tmp_path / "out")
    structclust.index(table(BRIDGED), out=tmp_path / "index")
    options = {"out": "viewfs://test/data/out", "work_dir": "viewfs://test/data/work", "overwrite": True}
    structclust.skeleton("viewfs://test/data/index", **options)
    assert structclust.load("viewfs://test/data/out").vertices.count() == 10
    assert_same(structclust.load(tmp_path / "out"), structclust.skeleton(table(BRIDGED)))
    assert sorted(os.listdir(tmp_path)) == ["index", "out", "work"]
    assert not os.listdir(tmp_path / "work")


@pytest.mark.parametrize("name", ["vertices", "clusters"])
def test_a_table_that_lacks_rows_replaces_nothing(tmp_path, old, new, name):
    old.write(out := tmp_path / "out")
    tables = {each: new.to_arrow(each)[each == name :] for each in new.table_names}
    with pytest.raises(structclust.StructclustError, match=rf"{name} has \d+ rows, and must have"):
        folder.write_folder(LocalStore(), out, tables, new.summary, overwrite=True)
    assert_same(structclust.load(out), old)
    assert os.listdir(tmp_path) == ["out"]


def test_a_part_that_was_sealed_as_a_whole_is_refused(tmp_path, old):
    old.write(tmp_path / "out")
    (tmp_path / "out" / "summary.json").write_text(json.dumps({**old.summary, "vertices": 20}))
    with pytest.raises(structclust.InputError, match="vertices has 10 rows, and must have 20"):
        structclust.load(tmp_path / "out").to_arrow()


def test_a_flipped_bit_never_changes_an_id(tmp_path):
    ids = [2**40 + 12345 * each for each in range(5)]
    structclust.index(table(clique(ids)), out=tmp_path / "out")
    part = tmp_path / "out" / "vertices" / "part-00000.parquet"
    data = bytearray(part.read_bytes())
    data[data.index(ids[2].to_bytes(8, "little"))] ^= 1
    part.write_bytes(data)
    with pytest.raises(structclust.InputError, match="checksum"):
        structclust.load(tmp_path / "out").to_arrow()
    with pytest.raises(structclust.InputError, match="checksum"):
        structclust.skeleton(tmp_path / "out")
