import json
from statistics import mean
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import structclust
from structclust.cli.main import main
from structclust.engines import embedded
from structclust.methods.overlap import given as given_seeds
from structclust.methods.overlap import method
from structclust.options.overlap import METRICS
from structclust.stages.overlap import copying, fetching, random_edges, scanner
from tests.graphs import (
    BRIDGED,
    SHAPES,
    assert_same,
    clique,
    column,
    graphs_full_of_ties,
    partition_counts,
    random_graphs,
    rows,
    table,
)
from tests.naive import overlap as naive

KARATE = list(nx.karate_club_graph().edges)


@st.composite
def graphs(draw):
    """Edges in either direction or both, and whether that counts."""
    edges, random = draw(random_graphs() | graphs_full_of_ties()), draw(st.randoms(use_true_random=True))
    turned = [(v, u, *rest) for u, v, *rest in edges]
    arcs = [
        arc for pair in zip(edges, turned, strict=True) for arc in random.sample(pair, random.randint(1, 2))
    ]
    return arcs, draw(st.booleans())


objectives = st.fixed_dictionaries(
    {
        "metric": st.sampled_from(METRICS),
        "min_size": st.sampled_from([1, 3, 5]),
        "max_size": st.sampled_from([5, 8, 20]),
        "small_penalty": st.sampled_from([0, 0.1, 0.5]),
        "large_penalty": st.sampled_from([0, 1, 2]),
    }
)
removals = st.fixed_dictionaries(
    {"remove": st.sampled_from([1, 2, 3, 15]), "min_core": st.integers(1, 3), "max_core": st.integers(3, 9)}
)


@st.composite
def layouts(draw):
    """Shards, whether the budget covers just the vertices, and a task's room as a share of the edges."""
    return (
        draw(partition_counts | st.integers(2, 7)),
        draw(st.sampled_from([False, True, True])),
        draw(st.booleans()),
    )


def laid_out(layout, edges, *arguments, **options):
    """A run in which tasks, if they fetch their lists, take few seeds at a time and fetch little ahead."""
    partitions, smallest_budget, small_tasks = layout
    vertices, pairs = len({end for edge in edges for end in edge[:2]}), len(edges)
    budget = max(copying.DRIVER_BYTES_PER_VERTEX * vertices, 1) if smallest_budget else None
    with (
        patch.object(embedded, "TASK_EDGES", 2 * pairs),
        patch.object(scanner, "MEMBERSHIPS_PER_TASK_EDGE", 10**6),
        patch.object(given_seeds, "DRIVER_BYTES_PER_ROW", 0),
        patch.object(fetching, "LEAST_AHEAD", 0 if small_tasks else 10**6),
        patch.object(fetching, "NEEDED_SHARE", 0.05 if small_tasks else 0.5),
    ):
        return structclust.overlap(
            table(edges), *arguments, partitions=partitions, driver_budget=budget, **options
        )


def found(result):
    return [sorted(members) for members in result.communities()]


@settings(max_examples=120)
@given(graphs(), removals, st.sampled_from([None, 0, 0.5, 0.85]), layouts())
def test_rare_equals_the_plain_recursion(graph, removal, damping, layout):
    (edges, directed), network = graph, naive.digraph(*graph)
    ranks = dict(network.degree) if damping is None else naive.pagerank(network, damping)
    ranking = {"rank": "degree"} if damping is None else {"damping": damping}
    result = laid_out(layout, edges, scan=False, directed=directed, **ranking, **removal)
    assert found(result) == naive.in_order(naive.rare(network, ranks, **removal))


@pytest.mark.parametrize("directed", [False, True])
def test_default_rare_equals_the_plain_recursion_under_the_ranks_of_networkx(directed):
    edges = list(nx.gnp_random_graph(600, 0.003, seed=1, directed=True).edges)
    network = naive.digraph(edges, directed)
    ranks = {v: round(rank, 10) for v, rank in nx.pagerank(network, tol=1e-15, max_iter=500).items()}
    result = structclust.overlap(table(edges), scan=False, directed=directed)
    assert found(result) == naive.in_order(naive.rare(network, ranks)) != []


@settings(max_examples=60)
@given(graphs(), objectives, layouts())
def test_the_scan_equals_the_plain_loop_and_the_tables_follow(graph, objective, layout):
    (edges, directed), network = graph, naive.digraph(*graph)
    weight, removal = naive.Weight(network, **objective), {"remove": 2, "min_core": 2, "max_core": 5}
    seeds = naive.rare(network, dict(network.degree), **removal)
    clusters = naive.in_order(naive.iterative_scan(weight, seed) for seed in seeds)
    result = laid_out(layout, edges, directed=directed, rank="degree", **removal, **objective)
    assert found(result) == clusters

    for number, (row, cluster) in enumerate(zip(rows(result, "clusters"), map(set, clusters), strict=True)):
        internal, boundary = (arcs if directed else arcs // 2 for arcs in weight.arcs(cluster))
        conductance = boundary and nx.conductance(nx.MultiGraph(list(network.edges)), cluster)
        figures = len(cluster), internal, boundary, conductance, weight.density(cluster), weight(cluster)
        assert row == pytest.approx((number, *map(float, figures)))

    holders = {v: {i for i, cluster in enumerate(clusters) if v in cluster} for v in network}
    for vertex, role, adjacent, degree in rows(result, "vertices"):
        around = set(nx.all_neighbors(network, vertex))
        beside = sorted({number for w in around for number in holders[w]})
        expected = ("member", None) if holders[vertex] else ("hub" if len(beside) > 1 else "outlier", beside)
        assert (role, adjacent, degree) == (*expected, len(around))
    roles = list(column(result, "role").values())
    assert [result.summary[key] for key in ("clustered", "hubs", "outliers", "overlapping")] == [
        *map(roles.count, ("member", "hub", "outlier")),
        sum(len(numbers) > 1 for numbers in holders.values()),
    ]


@settings(max_examples=60)
@given(graphs(), objectives, st.sampled_from(["edges", "neighborhoods", "result"]), st.booleans(), layouts())
def test_other_seeds_equal_the_plain_loop(graph, objective, kind, own_metric, layout):
    (edges, directed), network = graph, naive.digraph(*graph)
    weight, options = naive.Weight(network, **objective), {"directed": directed, **objective}
    if own_metric and weight.metric == "edge-ratio":
        options["metric"] = lambda _, internal, boundary, __: internal / max(internal + boundary, 1)
    if kind == "edges":
        expected = naive.from_random_edges(weight, 2, 0)
    elif kind == "neighborhoods":
        seeds = [naive.neighbourhood(network, v, 2) for v in network if network.degree(v)]
        expected = [naive.iterative_scan(weight, seed) for seed in set(map(frozenset, seeds))]
    else:
        kind = structclust.scan(table([edge[:2] for edge in edges]), 0.6, 2, overlap=True)
        expected = [naive.iterative_scan(weight, seed) for seed in kind.communities()]
    with patch.object(random_edges, "FIRST_BATCH", 2):
        assert found(laid_out(layout, edges, kind, max_fail=2, **options)) == naive.in_order(expected)


@given(graphs(), objectives, st.sampled_from(["rare", "edges", "neighborhoods"]))
def test_no_single_change_improves_a_cluster(graph, objective, seeds):
    (edges, directed), weight = graph, naive.Weight(naive.digraph(*graph), **objective)
    result = structclust.overlap(table(edges), seeds, directed=directed, remove=3, max_fail=2, **objective)
    for cluster in result.communities():
        assert not [v for v in weight.graph if weight.improves(cluster, v)]


@settings(max_examples=20)
@given(graphs(), st.data(), layouts())
def test_disconnected_clusters_are_reported_and_split(graph, data, layout):
    """Unscanned seeds from another graph's clusters fall apart in every way."""
    (edges, directed), network = graph, naive.digraph(*graph)
    groups = data.draw(st.lists(st.sets(st.sampled_from([*network, None]), max_size=8), max_size=4))
    cliques = [edge for group in groups for edge in clique(sorted(group - {None}))]
    seeds = structclust.scan(table(cliques), 0.7, 2, overlap=True)
    options = {"scan": False, "directed": directed}
    plain = laid_out(layout, edges, seeds, **options)
    parts = [list(nx.weakly_connected_components(network.subgraph(cluster))) for cluster in found(plain)]
    broken = [number for number, each in enumerate(parts) if len(each) > 1]
    assert (plain.summary["disconnected"], plain.summary["disconnected_clusters"]) == (len(broken), broken)
    assert ("connected=True" in str(plain.summary["advice"])) == bool(broken)

    split = laid_out(layout, edges, seeds, connected=True, **options)
    assert found(split) == naive.in_order(p for each in parts for p in each if len(p) > 1 or len(each) == 1)
    assert rows(split, "clusters") == rows(structclust.overlap(table(edges), split, **options), "clusters")
    assert split.summary["disconnected"] == len(broken)
    assert "connected=True" not in str(split.summary["advice"])


def test_splitting_keeps_the_vertices_of_around():
    result = structclust.overlap(table(KARATE), around=[5, 16, 29], scan=False, connected=True)
    assert found(result) == [[5, 16], [29]]


def test_the_scan_walks_ids_that_lie_far_apart():
    """Isolated vertices between the others spread the candidates over three levels of the bit tree."""
    spread = [(u * 251, v * 251) for u, v in KARATE]
    options = {"seeds": "neighborhoods", "radius": 1, "metric": "edge-probability", "large_penalty": 0}
    sparse = structclust.overlap(table(spread), vertices=range(8192), **options)
    assert found(sparse) == found(structclust.overlap(table(spread), **options))


@given(graphs(), st.integers(1, 3))
def test_neighbourhoods_ignore_direction(graph, radius):
    (edges, directed), network = graph, naive.digraph(*graph)
    result = structclust.overlap(table(edges), "neighborhoods", scan=False, directed=directed, radius=radius)
    expected = [naive.neighbourhood(network, v, radius) for v in network if network.degree(v)]
    assert found(result) == naive.in_order(expected)


@pytest.mark.parametrize("max_fail", [1, 3, 12])
def test_random_edges_stop_after_max_fail_in_a_row(max_fail):
    weight = naive.Weight(naive.digraph(KARATE, False), "edge-probability")
    with patch.object(random_edges, "FIRST_BATCH", 2):
        result = structclust.overlap(table(KARATE), "edges", metric=weight.metric, seed=7, max_fail=max_fail)
    assert found(result) == naive.in_order(naive.from_random_edges(weight, max_fail, 7))


@pytest.mark.parametrize("seeds", ["rare", "edges", "neighborhoods"])
def test_one_answer_for_any_order_threads_and_shards(seeds):
    edges = structclust.generate("gnp", 3, vertices=1500, probability=0.002, directed=True).edges
    one = structclust.overlap(edges, seeds, directed=True, threads=1)
    backwards = edges.take(np.arange(len(edges))[::-1])
    assert_same(one, structclust.overlap(backwards, seeds, directed=True, threads=3, partitions=5))
    if seeds != "rare":
        assert found(one) != found(structclust.overlap(edges, seeds, directed=True, seed=1))


@pytest.mark.parametrize(
    ("seeds", "scan", "published"),
    [
        ("rare", False, 0.24),
        ("rare", True, 0.40),
        ("edges", True, 0.39),
        ("neighborhoods", False, 0.24),
        ("neighborhoods", True, 0.39),
    ],
)
def test_published_edge_ratios_of_random_graphs(seeds, scan, published):
    trials = [
        structclust.generate("gnp", i, vertices=2000, probability=0.001, directed=True) for i in range(5)
    ]
    tables = [structclust.overlap(graph, seeds, scan=scan, directed=True).clusters for graph in trials]
    for name in ("metric", "score"):
        assert mean(clusters[name].mean() for clusters in tables) == pytest.approx(published, abs=0.04)


@pytest.mark.parametrize("seeds", ["rare", "edges", "neighborhoods"])
@pytest.mark.parametrize("shape", SHAPES)
def test_small_shapes(shape, seeds):
    edges = SHAPES[shape]
    result = structclust.overlap(table(edges), seeds)
    assert column(result, "role").keys() == {end for edge in edges for end in edge}
    assert rows(result, "edges") == sorted((min(edge), max(edge)) for edge in edges if len(set(edge)) == 2)
    assert_same(result, structclust.overlap(table(edges), seeds, partitions=3))


@pytest.mark.parametrize("name", [str, int])
@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_seeds_from_an_earlier_result(tmp_path, name, format):
    edges = [(name(u), name(v)) for u, v in KARATE]
    weight = naive.Weight(naive.digraph(edges, False))
    for overlap in (False, True):
        earlier = structclust.scan(table(edges), 0.5, overlap=overlap)
        earlier.write(tmp_path / "earlier", format=format, overwrite=True)
        seeds = earlier.communities()
        assert found(structclust.overlap(table(edges), earlier, scan=False)) == naive.in_order(seeds)
        scanned = structclust.overlap(table(edges), tmp_path / "earlier", partitions=3)
        assert found(scanned) == naive.in_order(naive.iterative_scan(weight, seed) for seed in seeds)


def test_ids_of_an_earlier_result_match_as_text_if_their_type_differs():
    earlier = structclust.scan(table([(str(u), str(v)) for u, v in KARATE]), 0.5)
    expected = naive.in_order(map(int, members) for members in earlier.communities())
    assert found(structclust.overlap(table(KARATE), earlier, scan=False, partitions=3)) == expected


def test_an_earlier_result_without_clusters_gives_none():
    earlier = structclust.scan(table(KARATE), 1.0, 30)
    assert structclust.overlap(table(KARATE), earlier).summary["outliers"] == 34


def test_an_index_serves_as_input():
    index = structclust.index(table([(u, v, u + 1.0) for u, v in KARATE]))
    indexed, plain = (structclust.overlap(edges, remove=2) for edges in (index, table(KARATE)))
    assert all(indexed.to_arrow(name) == plain.to_arrow(name) for name in plain.table_names)


@given(st.sets(st.integers(0, 33), min_size=1, max_size=3), objectives, layouts())
@settings(max_examples=15)
def test_the_community_around_vertices_keeps_them(around, objective, layout):
    weight = naive.Weight(naive.digraph(KARATE, False), **objective)
    result = laid_out(layout, KARATE, around=around, **objective)
    assert result.communities() == [naive.iterative_scan(weight, around, pinned=around)]


def test_around_one_vertex_or_its_neighbourhood():
    edges = table([(f"v{u}", f"v{v}") for u, v in BRIDGED])
    assert found(structclust.overlap(edges, around="v1", metric="intensity-ratio", min_size=4)) == [
        ["v0", "v1", "v2", "v3"]
    ]
    widened = structclust.overlap(edges, "neighborhoods", around=["v4", "v4"], radius=1, scan=False)
    assert found(widened) == [["v3", "v4", "v7"]]


def test_a_metric_of_ones_own():
    def intensity_ratio(size, internal, boundary, vertices):
        inner = internal / max(size * (size - 1) / 2, 1)
        return inner / (inner + (boundary / (size * (vertices - size)) if size < vertices else 1))

    result = structclust.overlap(table(KARATE), "edges", metric=intensity_ratio)
    assert found(result) == found(structclust.overlap(table(KARATE), "edges", metric="intensity-ratio"))
    assert result.summary["parameters"]["metric"] == "intensity_ratio"


@pytest.mark.parametrize(("directed", "min_size"), [(False, 5), (True, 5), (False, 80)])
def test_skipping_loose_neighbours_changes_nothing(directed, min_size):
    """A function of the user's is tried on every neighbour. Small graphs have too few loose ones to tell."""
    graph = structclust.generate("planted", 2, vertices=1000, mixing=0.5, shuffle=True)
    options = {"directed": directed, "min_size": min_size, "max_size": 80, "small_penalty": 0.5}
    plain = structclust.overlap(graph, "edges", metric=lambda _, i, b, n: i / (i + b), max_fail=1, **options)
    assert_same(plain, structclust.overlap(graph, "edges", max_fail=1, **options))


def test_a_failing_metric_is_not_swallowed():
    with pytest.raises(ZeroDivisionError):
        structclust.overlap(table(KARATE), "edges", metric=lambda size, *_: 1 / (size - 3))
    for value in (None, float("nan"), "1"):
        with pytest.raises(structclust.InputError, match="Make it return a number"):
            structclust.overlap(table(KARATE), "edges", metric=lambda *_, value=value: value)


def test_a_resumed_run_does_not_reuse_another_metrics_clusters(tmp_path):
    options = {"remove": 2, "work_dir": tmp_path}
    with (
        patch.object(method, "describe_cover", side_effect=KeyboardInterrupt),
        pytest.raises(KeyboardInterrupt),
    ):
        structclust.overlap(table(KARATE), metric=lambda size, *_: size, **options)
    resumed = structclust.overlap(table(KARATE), metric=lambda size, *_: -size, **options)
    assert resumed.summary["resumed"] == ["graph", "ranking", "forest"]
    assert set(resumed.clusters["size"]) == {1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seeds": "rar"}, "rar does not exist.\n`seeds` takes rare.* Did you mean 'rare'"),
        ({"seeds": 3}, "`seeds` must be"),
        ({"seeds": "edges", "scan": False}, "Drop scan=False"),
        ({"seeds": "edges", "around": [1]}, "gives the seed itself"),
        ({"around": []}, "at least one vertex"),
        ({"around": [1, 77, "\udcff"]}, "lacks 2 of the vertices of `around`, such as '77'"),
        ({"metric": "density"}, "`metric` must be one of"),
        ({"rank": "katz"}, "`rank` must be one of"),
        ({"min_size": 21}, "`min_size` is 21 and `max_size` is 20"),
        ({"max_core": 2}, "`min_core` is 3 and `max_core` is 2"),
        ({"remove": 0}, "`remove` must be a whole number"),
        ({"damping": 1}, "`damping` must be a number"),
        ({"large_penalty": -1}, "`large_penalty` must be a number"),
        ({"seed": -1}, "`seed` must be a whole number"),
        ({"mu": 3}, "no option 'mu'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(structclust.InputError, match=message):
        structclust.overlap(table(BRIDGED), **options)


def test_seeds_must_be_one_clustering_of_this_graph():
    for seeds, message in (
        (structclust.scan(table(BRIDGED), [0.5, 0.7]), "not one clustering"),
        (structclust.index(table(BRIDGED)), "not one clustering"),
        (structclust.scan(table(clique(range(8, 12))), 1), "lacks 2 of the vertices of `seeds`, such as 10"),
    ):
        with pytest.raises(structclust.InputError, match=message):
            structclust.overlap(table(BRIDGED), seeds)


@pytest.mark.parametrize("partitions", [1, 3])
def test_around_takes_the_names_that_explain_takes(partitions):
    graph = nx.Graph(BRIDGED)
    nx.set_node_attributes(graph, {0: "ann", 1: "9", 2: "bob", 8: "bob", 7: "cy"}, "label")

    def around(*names):
        return found(structclust.overlap(graph, around=names, scan=False, partitions=partitions))

    assert around("ann", "cy", 0, "9") == [[0, 7, 9]]
    with pytest.raises(
        structclust.InputError, match="Several vertices have the label 'bob', among them 2, 8"
    ):
        around("bob")


def test_around_takes_an_id_without_its_side_only_in_a_two_mode_graph():
    edges, options = table([("a:x", "p"), ("b", "p"), ("b", "b")]), {"scan": False, "partitions": 2}
    assert found(structclust.overlap(edges, around=["p", "a:x"], two_mode=True, **options)) == [
        ["left:a:x", "right:p"]
    ]
    with pytest.raises(structclust.InputError, match="the id 'b', among them 'left:b', 'right:b'"):
        structclust.overlap(edges, around="b", two_mode=True, **options)
    with pytest.raises(structclust.InputError, match="lacks 1 of the vertices"):
        structclust.overlap(edges, around="x", **options)


def test_command(tmp_path, capsys):
    (tmp_path / "edges.txt").write_text("".join(f"{u} {v}\n" for u, v in KARATE))

    def run(out, *words):
        assert main(["overlap", str(tmp_path / "edges.txt"), "-o", str(tmp_path / out), *words]) == 0
        return structclust.load(tmp_path / out)

    rare = run("rare", "--no-scan", "--remove", "2", "--directed", "--json")
    assert json.loads(capsys.readouterr().out)["parameters"]["scan"] is False
    assert_same(rare, structclust.overlap(table(KARATE), scan=False, remove=2, directed=True))
    scanned = run("scanned", "--seeds", str(tmp_path / "rare"), "--directed", "--format", "csv")
    assert_same(scanned, structclust.overlap(table(KARATE), remove=2, directed=True))
    assert_same(run("around", "--around", "5", "16"), structclust.overlap(table(KARATE), around=[5, 16]))


def test_spark_gives_the_same_tables(spark):
    """Low damping keeps PageRank to one job."""
    options = {"directed": True, "remove": 2, "max_core": 6, "damping": 0.05}
    rare = structclust.overlap(table(KARATE), spark=spark, partitions=2, driver_budget=3400, **options)
    assert rare.summary["engine"] == "spark"
    assert_same(rare, structclust.overlap(table(KARATE), **options))

    options = {"seeds": rare, "metric": lambda size, internal, *_: internal / size}
    scanned = structclust.overlap(table(KARATE), spark=spark, partitions=2, **options)
    assert_same(scanned, structclust.overlap(table(KARATE), **options))
