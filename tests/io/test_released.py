"""Folders as releases wrote them. They are never written again.

`released/NUMBER` has a format version, from the graph BRIDGED. `released/COMMIT` has each method of one
release, from the graphs beside it.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

import structclust
from structclust.io.folder import FORMAT_VERSION
from tests.graphs import BRIDGED, assert_same, column, table

RELEASED = Path(__file__).parent / "released"
EDGES, NEXT_DAY = RELEASED / "services.csv", RELEASED / "services-next-day.csv"
COMMITS = "e3c7a51", "47d8418"
FOLDERS = [f"{commit}/{each.name}" for commit in COMMITS for each in sorted((RELEASED / commit).iterdir())]

OPTIONS = {
    "index": {},
    "skeleton": {},
    "scan": {"eps": [0.5, 0.7], "overlap": True},
    "shrink": {"assign": True},
    "novel": {},
    "overlap": {"seeds": "edges"},
}


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_folders_of_every_format_version_open(version):
    folder, edges = RELEASED / str(version), table(BRIDGED)
    for name, today in (("skeleton", structclust.skeleton(edges)), ("shrink-csv", structclust.shrink(edges))):
        loaded = structclust.load(folder / name)
        assert len(loaded.table_names) >= 4
        for each in loaded.table_names:
            stored = loaded.to_arrow(each)
            assert stored.equals(today.to_arrow(each, stored.column_names))
    assert_same(structclust.scan(folder / "index", 0.7), structclust.scan(edges, 0.7))


def in_order(rows):
    return sorted(map(repr, rows.to_pylist()))


def assert_whole(name, result):
    """Against the files themselves."""
    folder = RELEASED / name
    assert result.summary.items() >= json.loads((folder / "summary.json").read_text("utf-8")).items()
    assert set(result.table_names) == {each.name for each in folder.iterdir() if each.is_dir()}
    for each in result.table_names:
        read = pd.read_csv if name.endswith("csv") else pd.read_parquet
        stored, loaded = pd.concat(map(read, (folder / each).glob("part-*"))), result.to_arrow(each)
        assert (loaded.column_names, len(loaded)) == (list(stored), len(stored))


@pytest.mark.parametrize("name", FOLDERS)
def test_a_folder_opens_whole_and_can_be_written_again(name, tmp_path):
    result = structclust.load(RELEASED / name)
    assert_whole(name, result)
    result.write(tmp_path / "copy")
    assert_same(structclust.load(tmp_path / "copy"), result)


@pytest.mark.parametrize("name", ["e3c7a51/skeleton-spark", "47d8418/cluster-csv"])
def test_a_folder_opens_whole_on_spark(name, spark):
    assert_whole(name, structclust.load(RELEASED / name, spark))


@pytest.mark.parametrize("name", [name for name in FOLDERS if "cluster" not in name])
def test_the_papers_methods_give_what_they_gave(name):
    released = structclust.load(RELEASED / name)
    method = released.summary["method"]
    today = getattr(structclust, method)(EDGES, **OPTIONS[method])
    for each in released.table_names:
        stored = released.to_arrow(each)
        assert in_order(today.to_arrow(each, stored.column_names)) == in_order(stored), each


@pytest.mark.parametrize("commit", COMMITS)
def test_an_index_serves_as_input(commit):
    assert_same(structclust.shrink(RELEASED / commit / "index"), structclust.shrink(EDGES))


@pytest.mark.parametrize(
    ("name", "edges", "options"),
    [
        ("cluster", EDGES, {}),
        ("cluster-csv", EDGES, {"level": "tight", "assign": False}),
        ("cluster-next-day", NEXT_DAY, {}),
    ],
)
def test_cluster_keeps_every_id_of_a_released_result_on_the_same_graph(name, edges, options):
    folder = RELEASED / "47d8418" / name
    again = structclust.cluster(edges, previous=folder, **options)
    assert column(again, "cluster") == column(structclust.load(folder), "cluster")


@pytest.mark.parametrize("name", ["e3c7a51/skeleton-spark", "47d8418/shrink-csv", "47d8418/cluster"])
def test_a_released_result_can_be_explained_and_reported(name, tmp_path):
    assert "gateway" in str(structclust.explain(RELEASED / name, "gateway"))
    structclust.report(RELEASED / name, tmp_path / "report.html")
    assert "gateway" in (tmp_path / "report.html").read_text("utf-8")
