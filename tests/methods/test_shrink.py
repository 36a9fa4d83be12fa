import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import structclust
from structclust.engines import embedded
from structclust.stages.shrink import join_rounds
from tests.graphs import (
    SHAPES,
    assert_same,
    clique,
    column,
    graphs_full_of_ties,
    graphs_with_long_lists,
    measures,
    partition_counts,
    random_graphs,
    ring_of_cliques,
    rows,
    table,
)
from tests.naive import scan as naive
from tests.naive import shrink as naive_shrink

graphs = graphs_full_of_ties() | random_graphs()


def labels_in(frame):
    clusters = frame["cluster"].astype(object).where(frame["cluster"].notna(), None)
    return dict(zip(frame["id"], clusters, strict=True))


def check_against_the_definition(edges, variant, measure="cosine", partitions=1):
    sigma = naive.similarities(edges, measure)
    history = getattr(naive_shrink, variant)(sigma)
    expected = [naive.labels_of(sigma, [node for node in nodes if len(node) > 1]) for nodes in history]
    result = structclust.shrink(
        table(edges), variant, similarity=measure, overlap=True, partitions=partitions
    )
    assert column(result, "cluster") == expected[-1]
    assert column(result, "role") == naive.roles(sigma, expected[-1])
    assert rows(result, "memberships") == naive.memberships(sigma, expected[-1])
    assert result.summary["rounds"] == len(history) - 1
    assert result.summary["qs"] == pytest.approx(naive.qs(sigma, expected[-1]), abs=1e-13)
    for number, labels in enumerate(expected):
        assert labels_in(result.cut(round=number)) == labels
    for child, parent, number, density, gain, size in rows(result, "hierarchy"):
        (merged,) = (node for node in history[number] if child in node)
        (own,) = (node for node in history[number - 1] if min(node) == child)
        assert (parent, size) == (min(merged), len(merged))
        assert density == max(s for u in own for v, s in sigma[u].items() if v not in own) / naive.ONE
        assert gain > 0


@pytest.mark.parametrize("variant", ["hierarchical", "greedy"])
@settings(max_examples=100)
@given(graphs | graphs_with_long_lists(), measures, partition_counts)
def test_agrees_with_the_definition(variant, edges, measure, partitions):
    check_against_the_definition(edges, variant, measure, partitions)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("variant", ["hierarchical", "greedy"])
def test_shapes(shape, variant):
    check_against_the_definition(SHAPES[shape], variant)


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_by_joins(shape):
    edges = table(SHAPES[shape])
    assert_same(structclust.shrink(edges, join_rounds="all", partitions=3), structclust.shrink(edges))


@settings(max_examples=150)
@given(graphs, st.sampled_from(["all", "auto", 1, 2, 4]), partition_counts, st.sampled_from([1, 10**6]))
def test_join_rounds_never_change_the_result(edges, plan, partitions, task_edges):
    with pytest.MonkeyPatch.context() as patch:
        # A task that holds one link makes the components take all their rounds.
        patch.setattr(embedded, "TASK_EDGES", task_edges)
        joined = structclust.shrink(table(edges), join_rounds=plan, partitions=partitions)
    assert_same(joined, structclust.shrink(table(edges), join_rounds=0))
    if plan != "auto":
        assert joined.summary["join_rounds"] == min(joined.summary["rounds"], 99 if plan == "all" else plan)


def test_gains_add_up_to_the_rise_in_modularity():
    edges = ring_of_cliques(6, 4)
    sigma, result = naive.similarities(edges), structclust.shrink(table(edges))
    total = sum(sum(near.values()) for near in sigma.values())

    def modularity(labels):
        inside = sum(s for u in sigma for v, s in sigma[u].items() if labels[u] == labels[v])
        strengths = [
            sum(sum(sigma[u].values()) for u in sigma if labels[u] == c) for c in set(labels.values())
        ]
        return inside / total - sum((strength / total) ** 2 for strength in strengths)

    gains = result.hierarchy.drop_duplicates(["parent", "round"])["gain"].sum()
    assert gains == pytest.approx(modularity(column(result, "cluster")) - modularity({u: u for u in sigma}))


def test_auto_joins_until_the_rest_fits_the_budget():
    edges = table(ring_of_cliques(40, 5))
    tight = structclust.shrink(edges, driver_budget="40k")
    assert tight.summary["join_rounds"] == 1 < tight.summary["rounds"]
    assert_same(tight, structclust.shrink(edges))


@pytest.mark.parametrize("options", [{"join_rounds": 0}, {"join_rounds": 1}, {"variant": "greedy"}])
def test_a_fold_past_the_budget_is_refused(options):
    with pytest.raises(structclust.BudgetError, match="`driver_budget`"):
        structclust.shrink(table(ring_of_cliques(40, 5)), driver_budget="10k", **options)


@pytest.fixture
def nested():
    """Two cliques joined by a matching, which SHRINK merges last, beside a large one that makes that gain."""
    matching = [(u, u + 5) for u in range(5)]
    return structclust.shrink(
        table([*clique(range(5)), *clique(range(5, 10)), *matching, *clique(range(10, 40))])
    )


def test_subcommunities_of_a_cluster(nested):
    assert nested.summary["clusters"] == 2
    assert labels_in(nested.subcommunities(0)) == {u: u // 5 * 5 for u in range(10)}
    assert labels_in(nested.subcommunities(0, round=2)) == dict.fromkeys(range(10), 0)
    assert labels_in(nested.subcommunities(10)) == dict.fromkeys(range(10, 40))
    with pytest.raises(structclust.InputError, match="no cluster or vertex 99"):
        nested.subcommunities(99)


def test_cut_at_a_density(nested):
    assert set(labels_in(nested.cut(density=0.9)).values()) == {None, 10}
    assert set(labels_in(nested.cut(density=5 / 6)).values()) == {0, 5, 10}
    assert set(labels_in(nested.cut(density=0.1)).values()) == {0, 10}


def test_super_nodes_spread_over_the_shards_though_their_names_do_not(monkeypatch):
    sizes, next_piece = [], join_rounds._next_piece

    def watched(*arguments):
        sizes.append(len((piece := next_piece(*arguments)).live))
        return piece

    monkeypatch.setattr(join_rounds, "_next_piece", watched)
    # Clique c has the ids c, c + 400, ..., so all the names are in the first of four shards.
    edges = [(u // 8 + u % 8 * 400, v // 8 + v % 8 * 400) for u, v in ring_of_cliques(400, 8)]
    structclust.shrink(table(edges), join_rounds=2, partitions=4)
    assert max(sizes[-4:]) < 0.4 * sum(sizes[-4:])
