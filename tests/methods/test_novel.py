import json
from itertools import pairwise
from unittest.mock import patch

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import structclust
from structclust.cli.main import main
from structclust.engines import embedded
from structclust.feedback.progress import Stopwatch
from structclust.stages.novel import growing
from tests.engines.hostile import hostility
from tests.graphs import (
    BRIDGED,
    SHAPES,
    assert_same,
    column,
    graphs_full_of_ties,
    measures,
    partition_counts,
    random_graphs,
    table,
)
from tests.naive import novel as naive


@st.composite
def geometric_graphs(draw):
    """Overlapping neighbourhoods, which peel over many passes and compete for members."""
    size, radius = draw(st.integers(20, 70)), draw(st.sampled_from([0.15, 0.22, 0.3]))
    return list(nx.random_geometric_graph(size, radius, seed=draw(st.integers(0, 10**6))).edges)


graphs = st.one_of(random_graphs(), graphs_full_of_ties(), geometric_graphs())


def placed(result, name="cluster"):
    return {vertex: value for vertex, value in column(result, name).items() if value is not None}


def check_against_naive(edges, **options):
    around = naive.neighbourhoods(edges)
    labels, levels = naive.clusters(around), naive.core_levels(around)
    roles = {v: naive.role(around, labels, levels, v) for v in around}
    for assign, expected in ((False, labels), (True, naive.assigned(around, labels))):
        result = structclust.novel(table(edges), assign=assign, **options)
        assert placed(result) == expected
        assert placed(result, "core_level") == levels
        assert column(result, "role") == roles
        assert (result.summary["cores"], result.summary["weighted"]) == (len(levels), False)


def smallest_budget(edges):
    """It covers the vertices, and not one edge."""
    return max(1, growing.DRIVER_BYTES_PER_VERTEX * len(naive.neighbourhoods(edges)))


def fan(size):
    """A centre over a path whose vertices have a leaf each. Each pass peels just the path's two ends."""
    path = range(1, size + 1)
    return [
        *((0, v) for v in path),
        *((v, v + 1) for v in path[:-1]),
        *((v, size + v) for v in path),
        (1, -1),
        (size, -2),
        *((0, 2 * size + v) for v in range(1, size + 2)),
    ]


@settings(max_examples=120)
@given(graphs, measures, partition_counts)
def test_equals_the_plain_rules(edges, measure, partitions):
    check_against_naive(edges, similarity=measure, partitions=partitions)


@given(graphs, st.sampled_from([0, 10, 40]))
def test_passes_as_joins_equal_the_plain_rules(edges, task_edges):
    with patch.object(embedded, "TASK_EDGES", task_edges):
        check_against_naive(edges, partitions=3)


@settings(max_examples=80)
@given(graphs, st.integers(1, 7), st.sampled_from([1, 40, 10**6]), st.sampled_from([1, 6]))
def test_growing_on_the_shards_equals_the_plain_rules(edges, partitions, task_edges, patience):
    with patch.object(embedded, "TASK_EDGES", task_edges), patch.object(growing, "PATIENCE", patience):
        check_against_naive(edges, partitions=partitions, driver_budget=smallest_budget(edges))


@pytest.mark.parametrize("partitions", [1, 3])
@pytest.mark.parametrize("shape", SHAPES)
def test_small_shapes(shape, partitions):
    check_against_naive(SHAPES[shape], partitions=partitions)
    check_against_naive(SHAPES[shape], partitions=partitions, driver_budget=smallest_budget(SHAPES[shape]))


@given(graphs)
def test_every_member_has_most_of_its_neighbours_in_its_cluster(edges):
    around, labels = naive.neighbourhoods(edges), placed(structclust.novel(table(edges)))
    for vertex, label in labels.items():
        assert 2 * sum(labels.get(w) == label for w in around[vertex]) > len(around[vertex])


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("karate.gml", (2, 2, 5)),
        ("football.gml", (8, 30, 14)),
        ("ca-GrQc.txt", (532, 102, 2774)),
        ("facebook_combined.txt.gz", (36, 179, 505)),
    ],
)
def test_known_counts(data, name, counts):
    summary = structclust.novel(data / name).summary
    assert (summary["clusters"], summary["hubs"], summary["outliers"]) == counts


@pytest.mark.parametrize("seed", range(5))
def test_recovers_every_star_and_clique(seed):
    graph = structclust.generate("stars-cliques", seed, shuffle=True, stars=40, cliques=40)
    shapes = graph.truth.to_pandas().groupby("label")["id"].agg(sorted)
    assert sorted(map(sorted, structclust.novel(graph).communities())) == sorted(shapes)


def test_a_huge_degree_and_a_long_peeling_take_linear_time():
    """Counting afresh in each pass, or reading the centre's list for each leaf, would take minutes."""
    assert naive.core_levels(naive.neighbourhoods(fan(20)))[0] == 11
    levels = structclust.novel(table(fan(200_000)), assign=True).to_arrow().to_pandas().set_index("id")
    assert levels.loc[0, "core_level"] == 100_001


@pytest.mark.parametrize(("stride", "ears"), [(2, 1), (1, 404)], ids=["ears beside", "ears in other shards"])
def test_a_chain_of_clashing_cores_takes_rounds_by_the_shard_and_not_by_the_core(stride, ears):
    spine = range(0, 404 * stride, stride)
    edges = [*pairwise(spine), *((v + ears, w) for at, v in enumerate(spine) for w in spine[at : at + 3])]
    with patch.object(Stopwatch, "begin_round") as begin_round:
        result = structclust.novel(table(edges), partitions=4, driver_budget=smallest_budget(edges))
    assert_same(result, structclust.novel(table(edges)))
    assert 3 <= begin_round.call_count < 20 < result.summary["clusters"] // 5


def test_says_when_there_are_no_cores(caplog):
    summary = structclust.novel(nx.petersen_graph()).summary
    assert (summary["cores"], summary["clusters"], summary["outliers"]) == (0, 0, 10)
    assert "no cores" in caplog.text
    assert "no cores" in summary["advice"][0]


def test_weights_are_ignored_even_in_an_index(tmp_path, caplog):
    def tables(edges, **options):
        result = structclust.novel(edges, **options)
        assert result.summary["weighted"] is False
        return [result.to_arrow(name) for name in result.table_names]

    plain = tables(table(BRIDGED))
    assert tables(table([(u, v, u - 2.0) for u, v in BRIDGED]), weight="weight") == plain
    assert "ignores weights" in caplog.text
    index = structclust.index(table([(u, v, u + 2.0) for u, v in BRIDGED]), out=tmp_path / "index")
    assert tables(index) == tables(tmp_path / "index", partitions=2) == plain
    assert tables(structclust.index(table(BRIDGED))) == plain


def test_hubs_are_listed_in_each_adjacent_cluster():
    result = structclust.novel(table(BRIDGED), overlap=True)
    assert result.communities() == [{0, 1, 2, 3, 4}, {4, 5, 6, 7, 8, 9}]


def test_is_refused_past_the_budget():
    with pytest.raises(structclust.BudgetError, match=r"cores in order.*driver_budget"):
        structclust.novel(table(BRIDGED), driver_budget=smallest_budget(BRIDGED) - 1)


def test_command(tmp_path, capsys):
    (tmp_path / "edges.txt").write_text("".join(f"{u} {v}\n" for u, v in BRIDGED))
    words = [tmp_path / "edges.txt", "-o", tmp_path / "out", "--work-dir", tmp_path / "work"]
    assert main(["novel", *map(str, words), "--assign", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["clustered"] == 10
    assert_same(structclust.load(tmp_path / "out"), structclust.novel(table(BRIDGED), assign=True))


def test_spark_gives_the_same_tables(spark):
    edges = table([*fan(6), *((u + 100, v + 100) for u, v in nx.karate_club_graph().edges)])
    # So small a task that at least one pass runs as a join of its own.
    with patch("structclust.engines.spark.sizing.task_edges", return_value=70):
        on_spark = structclust.novel(edges, assign=True, spark=spark, partitions=2, driver_budget=5000)
    assert on_spark.summary["engine"] == "spark"
    assert_same(on_spark, structclust.novel(edges, assign=True))


@pytest.mark.parametrize("seed", range(3))
def test_claims_survive_a_hostile_engine(seed):
    edges = list(nx.random_geometric_graph(70, 0.22, seed=seed).edges)
    with hostility(seed):
        hostile = structclust.novel(table(edges), assign=True, driver_budget=smallest_budget(edges))
    assert_same(hostile, structclust.novel(table(edges), assign=True))
