import pyarrow as pa
import pytest

import structclust
from tests.graphs import assert_same

VISITS = dict(user=[1, 1, 2, 2, 3, 3, 4, 4], device=[1, 2, 1, 2, 3, 4, 3, 4])


@pytest.mark.parametrize("partitions", [1, 3])
def test_cluster_takes_the_index_of_an_unweighted_graph(partitions):
    graph = structclust.generate("ring")
    assert_same(
        structclust.cluster(structclust.index(graph), partitions=partitions),
        structclust.cluster(graph, partitions=partitions),
    )


def test_cluster_refuses_an_index_that_has_lost_the_weights():
    index = structclust.index([(1, 2, 0.5), (2, 3, 4.0)], weight=3)
    with pytest.raises(structclust.InputError, match="needs the weights"):
        structclust.cluster(index)


@pytest.mark.parametrize(("partitions", "kind"), [(1, int), (3, "n{}".format)])
def test_an_index_keeps_the_sides(tmp_path, partitions, kind):
    edges = pa.table({side: list(map(kind, ids)) for side, ids in VISITS.items()})
    reading = dict(src="user", dst="device", two_mode=True)
    structclust.index(edges, out=tmp_path / "index", **reading)
    result = structclust.shrink(tmp_path / "index", partitions=partitions)
    assert_same(result, structclust.shrink(edges, **reading))
    assert result.summary["two_mode"]
    assert result.vertices["side"].tolist() == ["device"] * 4 + ["user"] * 4
    assert result.vertices["given_id"].tolist()[:2] == edges["device"].to_pylist()[:2]
