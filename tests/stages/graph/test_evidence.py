import networkx as nx
import pytest
from hypothesis import given, settings

import structclust
from structclust.feedback import advice
from tests.graphs import partition_counts, random_graphs, rows, table


def evidence_of(edges, **options):
    seen = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(advice, "_on_the_graph", lambda summary, evidence: seen.append(evidence) or ())
        result = structclust.shrink(table(edges), **options)
    return result, seen[0] if seen else advice.Evidence()


@settings(max_examples=15)
@given(random_graphs(), partition_counts)
def test_evidence_is_true_and_the_same_on_any_shards(edges, partitions):
    result, evidence = evidence_of(edges, partitions=partitions)
    assert evidence == evidence_of(edges)[1]
    if count := result.summary["edges"]:
        clusters = [row[1:4] for row in rows(result, "clusters")]
        assert evidence.largest == max(clusters, default=(0, 0, 0))
        assert evidence.cut_share == pytest.approx(1 - sum(row[1] for row in clusters) / count)
        assert evidence.chance_share == pytest.approx(sum(((i + b / 2) / count) ** 2 for _, i, b in clusters))


@pytest.mark.parametrize("partitions", [1, 7])
@pytest.mark.parametrize(
    ("graph", "lacks"),
    [
        (nx.grid_2d_graph(9, 9), True),
        (nx.complete_bipartite_graph(9, 30), True),
        (nx.balanced_tree(3, 4), True),
        (nx.karate_club_graph(), False),
        # No triangle has two vertices in one shard.
        (nx.Graph((i + a, i + b) for i in range(30) for a, b in ((0, 30), (30, 60), (0, 60))), False),
    ],
)
def test_triangles_are_noticed(graph, lacks, partitions):
    edges = list(nx.convert_node_labels_to_integers(graph, ordering="sorted").edges)
    assert evidence_of(edges, partitions=partitions)[1].lacks_triangles == lacks
