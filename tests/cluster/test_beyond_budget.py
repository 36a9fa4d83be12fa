import pyarrow.parquet as pq
import pytest

import structclust
from tests.graphs import assert_same

pytestmark = pytest.mark.cluster


@pytest.mark.parametrize(("method", "switch"), [("novel", "assign"), ("overlap", "connected")])
def test_a_budget_of_8_bytes_per_edge_gives_the_embedded_rows(cluster, tmp_path, method, switch):
    edges = structclust.generate(
        "planted", vertices=4000, degree=100, min_size=110, max_size=140, shuffle=True
    ).edges
    pq.write_table(edges, tmp_path / "edges.parquet")
    flags = f"--{switch}", "--partitions", 4, "--driver-budget", 8 * len(edges)
    cluster.submit(method, tmp_path / "edges.parquet", "-o", tmp_path / "out", *flags).finish()
    result = structclust.load(tmp_path / "out")
    assert (result.summary["engine"], result.summary["partitions"]) == ("spark", 4)
    assert result.summary["clusters"] > 1
    assert_same(result, getattr(structclust, method)(edges, **{switch: True}))
