import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import structclust
from tests.graphs import (
    BRIDGED,
    SHAPES,
    assert_same,
    column,
    graphs_with_long_lists,
    measures,
    partition_counts,
    random_graphs,
    rows,
    table,
)
from tests.naive import scan as naive
from tests.naive.scan import ONE


def test_a_hub_bridges_two_clusters_and_an_outlier_hangs_on_one():
    result = structclust.scan(table(BRIDGED), 0.7)
    assert list(column(result, "cluster").values()) == [0, 0, 0, 0, None, 5, 5, 5, 5, None]
    assert (column(result, "role")[4], column(result, "adjacent_clusters")[4]) == ("hub", [0, 5])
    assert (column(result, "role")[9], column(result, "adjacent_clusters")[9]) == ("outlier", [5])
    assert rows(result, "clusters") == [(0, 4, 6, 1, 1 / 13), (5, 4, 6, 2, 2 / 14)]


@settings(max_examples=150)
@given(
    random_graphs() | graphs_with_long_lists(),
    measures,
    st.integers(2, 6),
    st.integers(1, 5),
    partition_counts,
    st.data(),
)
def test_agrees_with_the_definition(edges, measure, mu, min_size, partitions, data):
    sigma = naive.similarities(edges, measure)
    # An ε that is one of the similarities puts ties on the threshold.
    epsilon = data.draw(
        st.sampled_from(sorted({ONE, *(s for near in sigma.values() for s in near.values())}))
    )
    result = structclust.scan(
        table(edges),
        epsilon / ONE,
        mu,
        min_size=min_size,
        similarity=measure,
        overlap=True,
        partitions=partitions,
    )
    labels = naive.scan(sigma, epsilon, mu, min_size)
    assert rows(result, "edges") == sorted(
        (u, v, s / ONE) for u in sigma for v, s in sigma[u].items() if u < v
    )
    assert column(result, "cluster") == labels
    assert column(result, "role") == naive.roles(sigma, labels, epsilon, mu)
    assert column(result, "core_similarity") == {
        u: s / ONE for u, s in naive.core_similarities(sigma, mu).items()
    }
    assert column(result, "adjacent_clusters") == {
        u: naive.adjacent_clusters(sigma, labels, u) if labels[u] is None else None for u in sigma
    }
    assert rows(result, "memberships") == naive.memberships(sigma, labels, epsilon, mu)
    assert result.summary["qs"] == pytest.approx(naive.qs(sigma, labels), abs=1e-13)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("partitions", [1, 4])
def test_shapes(shape, partitions):
    result = structclust.scan(table(SHAPES[shape]), 0.6, partitions=partitions)
    assert column(result, "cluster") == naive.scan(naive.similarities(SHAPES[shape]), 0.6 * ONE, 3)


@given(random_graphs(), st.sampled_from([0.5, 0.7, 0.85]), partition_counts)
def test_assign_agrees_with_the_definition_and_leaves_only_the_unreachable(edges, epsilon, partitions):
    sigma = naive.similarities(edges)
    plain = structclust.scan(table(edges), epsilon)
    assigned = structclust.scan(table(edges), epsilon, assign=True, partitions=partitions)
    before, after = column(plain, "cluster"), column(assigned, "cluster")
    assert after == naive.assign(sigma, before)
    assert column(assigned, "role") == column(plain, "role")
    assert assigned.summary["qs"] == pytest.approx(naive.qs(sigma, after), abs=1e-13)
    for component in naive.components(sigma, sigma.get):
        has_cluster = any(before[u] is not None for u in component)
        assert all((after[u] is not None) == has_cluster for u in component)


def test_several_epsilons_give_the_rows_of_single_runs():
    both = structclust.scan(table(BRIDGED), [0.9, 0.5, 0.9], overlap=True)
    singles = {epsilon: structclust.scan(table(BRIDGED), epsilon, overlap=True) for epsilon in (0.9, 0.5)}
    assert both.summary["epsilon"] == [0.9, 0.5]
    assert both.summary["clusters"] == [single.summary["clusters"] for single in singles.values()]
    for name in ("vertices", "clusters", "memberships"):
        stacked = [(*row, eps) for eps, single in singles.items() for row in rows(single, name)]
        assert rows(both, name) == sorted(stacked, key=lambda row: row[0])


@pytest.mark.parametrize("measure", ["cosine", "jaccard", "min"])
@given(random_graphs(weighted=False), st.randoms(use_true_random=True))
@settings(max_examples=10)
def test_extreme_weights_neither_overflow_nor_vanish(measure, edges, random):
    edges = [(u, v, random.choice([1e-200, 1e-100, 1.0, 1e160, 1e200, 1.7e308])) for u, v in edges]
    sigma = naive.similarities(edges, measure)
    for u, v, found in rows(structclust.scan(table(edges), 0.5, similarity=measure), "edges"):
        assert found == pytest.approx(sigma[u][v] / ONE, abs=1.5e-9)


@pytest.mark.parametrize(("rule", "weight"), [("max", 4.0), ("min", 0.5), ("sum", 6.0), ("mean", 2.0)])
@pytest.mark.parametrize("partitions", [1, 3])
def test_repeats_loops_and_zero_weights(rule, weight, partitions):
    messy = [(1, 2, 0.5), (2, 1, 4.0), (1, 2, 1.5), (1, 2, 0.0), (2, 3, 1.0), (4, 4, 2.0), (5, 6, 0.0)]
    result = structclust.scan(table(messy), 0.5, duplicates=rule, partitions=partitions)
    clean = structclust.scan(table([(1, 2, weight), (2, 3, 1.0)]), 0.5, vertices=[4, 5, 6])
    assert result.summary["dropped"] == {"self_loops": 1, "zero_weights": 2, "duplicates": 2}
    result.summary["dropped"] = clean.summary["dropped"]
    assert_same(result, clean)


def test_a_sum_of_weights_that_overflows_is_refused():
    with pytest.raises(structclust.InputError, match="infinity"):
        structclust.scan(table([(1, 2, 1e308), (2, 1, 1e308)]), 0.5, duplicates="sum")
