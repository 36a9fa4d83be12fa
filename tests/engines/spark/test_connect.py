"""Every method over Spark Connect."""

from collections import Counter

import pyarrow.parquet as pq
import pytest

import structclust
from tests.graphs import BRIDGED, assert_same, ring_of_cliques, rows, table

EDGES = table(
    [(f"v{u * 7 % 40}", f"v{v * 7 % 40}") for u, v in [*ring_of_cliques(6, 5), (3, 31), (31, 12), (9, 35)]]
)


@pytest.mark.parametrize(
    ("method", "options", "partitions"),
    [
        ("skeleton", {"overlap": True}, 3),
        ("scan", {"eps": 0.7, "assign": True}, None),
        ("shrink", {"refine": True}, 2),
        ("novel", {}, None),
        ("overlap", {}, None),
    ],
)
def test_rows_are_those_of_the_embedded_engine(connect, tmp_path, method, options, partitions):
    run, source = getattr(structclust, method), tmp_path / "edges.parquet"
    pq.write_table(EDGES, source)
    result = run(connect.read.parquet(str(source)), partitions=partitions, out=tmp_path / "out", **options)
    assert (result.summary["engine"], result.summary["components"]) == ("spark", "builtin")
    assert result.vertices.sparkSession is connect
    assert_same(structclust.load(tmp_path / "out", engine="embedded"), run(EDGES, **options))


def test_cluster_gives_the_embedded_levels(connect):
    found, expected = (
        structclust.cluster(table(BRIDGED), spark=connect, partitions=2),
        structclust.cluster(table(BRIDGED)),
    )
    assert found.summary["levels"] == expected.summary["levels"]
    for name in expected.table_names:
        assert Counter(map(repr, rows(found, name))) == Counter(map(repr, rows(expected, name))), name


def test_an_index_that_was_not_written_serves_a_later_run(connect):
    index = structclust.index(EDGES, spark=connect)
    assert_same(structclust.scan(index, 0.7), structclust.scan(EDGES, 0.7))


def test_graphframes_cannot_be_insisted_on(connect):
    with pytest.raises(structclust.StructclustError, match="over Spark Connect"):
        structclust.scan(table(BRIDGED), 0.7, spark=connect, components="graphframes")
