import pytest

import structclust
from tests.graphs import BRIDGED, chain, clique, table


@pytest.mark.parametrize(
    ("edges", "epsilon", "said"),
    [
        (BRIDGED, 0.7, []),
        ([], 0.7, []),
        (chain(range(9)), 0.9, ["There are no clusters. Lower --eps"]),
        (BRIDGED, 0.1, ["One cluster holds 100% of the vertices. Raise --eps"]),
        ([*clique(range(4)), *chain(range(4, 10))], 0.9, ["60% of the vertices are in no cluster."]),
        (BRIDGED, [0.7, 0.1], ["At ε = 0.1: One cluster"]),
    ],
)
def test_a_doubtful_result_names_what_to_try(edges, epsilon, said):
    advice = structclust.scan(table(edges), epsilon).summary["advice"]
    assert len(advice) == len(said)
    assert all(map(str.startswith, advice, said))
