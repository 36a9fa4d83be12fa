"""Writing where nothing can be renamed into place: in an object store, or with rights that end at OUT."""

import os
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pytest
from pyarrow import fs

import structclust
from structclust.errors import InputError
from structclust.io import arrow_store
from structclust.io.folder import check_writable, open_folder, write_folder
from structclust.io.store import LocalStore
from tests.graphs import BRIDGED, assert_same, table

VERSIONS = {1: ["vertices", "curve"], 2: ["vertices", "clusters"], 3: ["vertices", "forest"]}


class Tenant(LocalStore):
    """May change nothing but what is in a folder called `out`, and dies after so many changes."""

    def __init__(self, steps=1000):
        self.steps = steps

    def change(self, path):
        self.steps -= 1
        if "/out/" not in path or self.steps < 0:
            raise PermissionError(13, "Permission denied")

    def make_folder(self, path):
        self.change(path)
        super().make_folder(path)

    def write(self, path, data):
        self.change(path)
        super().write(path, data)

    def delete(self, path):
        for file in filter(Path.is_file, [Path(path), *sorted(Path(path).rglob("*"), reverse=True)]):
            self.change(str(file))
            file.unlink()
        super().delete(path)


def write(store, out, version, overwrite=True):
    """The versions' files are of one size, so that only the order of the steps keeps them apart."""
    tables = dict.fromkeys(VERSIONS[version], pa.table({"id": [version]}))
    write_folder(store, out, tables, {"method": "scan", "version": version}, overwrite=overwrite)


def version_at(out):
    folder = open_folder(LocalStore(), out)
    version = folder.summary["version"]
    assert [folder.table(name)["id"].to_pylist() for name in VERSIONS[version]] == [[version]] * 2
    return version


def test_wherever_writes_in_place_are_killed_a_whole_result_remains(tmp_path):
    seen = []
    for steps in range(30):
        out = tmp_path / str(steps) / "out"
        write(Tenant(), out, 1)
        for version, store in ((2, Tenant(steps)), (3, Tenant(steps // 2))):
            with suppress(InputError):
                write(store, out, version)
            seen.append(version_at(out))
        write(Tenant(), out, 1)
        assert sorted(os.listdir(out)) == ["curve", "manifest.json", "summary.json", "vertices"]
    assert seen[0] == 1 and seen[-2:] == [2, 3]


@pytest.mark.parametrize("steps", range(2, 6))
def test_a_killed_first_write_is_no_result_and_no_obstacle(tmp_path, steps):
    with pytest.raises(InputError):
        write(Tenant(steps), tmp_path / "out", 1)
    with pytest.raises(InputError, match="not a whole folder"):
        structclust.load(tmp_path / "out")
    write(Tenant(), tmp_path / "out", 2, overwrite=False)
    assert version_at(tmp_path / "out") == 2


def test_rights_are_tried_before_the_work(tmp_path):
    (tmp_path / "out").mkdir()
    check_writable(Tenant(), tmp_path / "out", overwrite=False)
    assert list(tmp_path.rglob("*")) == [tmp_path / "out"]
    with pytest.raises(InputError, match=r"Cannot write .*: Permission denied"):
        check_writable(Tenant(), tmp_path / "other", overwrite=False)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write"):
        structclust.skeleton(tmp_path / "never read.csv", out=tmp_path / "file" / "out")


@pytest.fixture
def bucket(tmp_path, monkeypatch):
    """A local folder plays `gs://`, and has the one bucket `lake`."""

    def file_system(root, _):
        if root != "gs://lake":
            raise OSError("The bucket does not exist")
        return fs.LocalFileSystem(), str(tmp_path)

    monkeypatch.setattr(arrow_store, "_file_system", file_system)
    return tmp_path


def test_the_embedded_engine_reads_and_writes_through_arrow(bucket):
    (bucket / "in" / "day").mkdir(parents=True)
    (bucket / "in" / "day" / "a.csv").write_text("".join(f"{u},{v}\n" for u, v in BRIDGED))
    options = {"engine": "embedded", "out": "gs://lake/out", "overwrite": True}
    for source in ("gs://lake/in", "gs://lake/in/day/a.csv", "gs://lake/**/{a,b}.c?v"):
        structclust.scan(source, 0.7, **options)
        assert_same(
            structclust.load("gs://lake/out", engine="embedded"), structclust.scan(table(BRIDGED), 0.7)
        )
    with pytest.raises(InputError, match="bucket does not exist"):
        structclust.scan(table(BRIDGED), 0.7, engine="embedded", out="gs://absent/out")
    with pytest.raises(InputError, match="a local folder"):
        structclust.scan("gs://lake/in", 0.7, work_dir="gs://lake/work", **options)
    with pytest.raises(InputError, match="embedded engine does not use"):
        structclust.scan("gs://lake/in", 0.7, conf={"spark.hadoop.fs.gs.project.id": "x"}, **options)
