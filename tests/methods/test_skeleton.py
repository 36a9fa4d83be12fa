import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import structclust
from tests.graphs import (
    SHAPES,
    assert_same,
    column,
    graphs_full_of_ties,
    graphs_with_long_lists,
    measures,
    partition_counts,
    random_graphs,
    rows,
    table,
)
from tests.naive import scan as naive
from tests.naive.scan import ONE


def check_against_the_definition(edges, measure, mu, partitions):
    sigma = naive.similarities(edges, measure)
    result = structclust.skeleton(table(edges), mu, similarity=measure, partitions=partitions)
    curve = naive.curve(sigma, mu)
    assert rows(result, "forest") == [(u, v, level / ONE) for u, v, level in naive.forest(sigma, mu)]
    assert rows(result, "curve") == [
        (eps / ONE, pytest.approx(qs, abs=1e-13), count) for eps, qs, count in curve
    ]

    top = max((qs for _, qs, _ in curve), default=None)
    epsilon = next((eps for eps, qs, _ in curve if qs >= top - 1e-12), None)
    assert result.summary["epsilon"] == (epsilon and epsilon / ONE)
    labels = naive.scan(sigma, epsilon or ONE + 1, mu, min_size=mu)
    assert column(result, "cluster") == labels
    assert column(result, "role") == naive.roles(sigma, labels, epsilon, mu)
    assert result.summary["qs"] == (column(result, "qs", "curve", "epsilon")[epsilon / ONE] if epsilon else 0)


@settings(max_examples=150)
@given(random_graphs() | graphs_full_of_ties(), measures, st.integers(2, 5), partition_counts)
def test_agrees_with_the_definition(edges, measure, mu, partitions):
    check_against_the_definition(edges, measure, mu, partitions)


@settings(max_examples=25)
@given(graphs_with_long_lists(), measures, st.sampled_from([2, 3, 4, 9, 33, 34, 65]), partition_counts)
def test_long_lists_agree_with_the_definition(edges, measure, mu, partitions):
    check_against_the_definition(edges, measure, mu, partitions)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("mu", "partitions"), [(2, 1), (3, 1), (3, 5)])
def test_shapes(shape, mu, partitions):
    check_against_the_definition(SHAPES[shape], "cosine", mu, partitions)


@given(random_graphs(), st.integers(2, 4))
def test_both_strategies_give_the_same(edges, mu):
    assert_same(
        structclust.skeleton(table(edges), mu), structclust.skeleton(table(edges), mu, strategy="divisive")
    )


@given(random_graphs(), st.sampled_from([0, 0.3, 0.5, 1]), st.sampled_from([0, 0.05, 0.5]))
def test_early_stop_keeps_a_window_of_the_curve(edges, start, stop):
    full = structclust.skeleton(table(edges))
    levels, window = [level for _, _, level in rows(full, "forest")], []
    for row in rows(full, "curve"):
        if sum(level >= row[0] for level in levels) / len(levels) >= start:
            window.append(row)
            if len(window) > 1 and window[-2][1] - row[1] > stop * abs(window[-2][1]):
                break
    for strategy in ("agglomerative", "divisive"):
        assert (
            rows(structclust.skeleton(table(edges), start=start, stop=stop, strategy=strategy), "curve")
            == window
        )


def test_says_why_there_is_no_candidate(caplog):
    assert structclust.skeleton(table(SHAPES["star"])).summary["epsilon"] is None
    assert "no candidate" in caplog.text
    assert "`mu`" in caplog.text


def test_stops_before_similarity_if_the_budget_is_too_small(caplog):
    caplog.set_level("INFO", "structclust")
    with pytest.raises(structclust.BudgetError, match="`driver_budget`"):
        structclust.skeleton(table(SHAPES["chain"]), driver_budget="1k")
    assert "graph:" in caplog.text
    assert "similarity" not in caplog.text
