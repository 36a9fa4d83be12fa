"""What a weight means: a strength, a distance or a probability."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn.metrics import pair_confusion_matrix, pairwise_distances

import structclust
from structclust.api.inputs import open_input
from structclust.engines.embedded import EmbeddedEngine
from structclust.errors import InputError, StructclustWarning
from structclust.options import EngineOptions
from structclust.options.run import Needs, RunOptions
from tests.io.readers.forms import CASES

TRIPLES = CASES / "scored_pairs_triples.csv"
RECORDS = st.lists(
    st.tuples(st.integers(0, 7), st.integers(0, 7), st.sampled_from([0, 0.1, 0.25, 0.5, 1])), min_size=1
)


def strengths(records, partitions=1, **options):
    engine = EmbeddedEngine(EngineOptions(partitions=partitions))
    edges = pd.DataFrame(records, columns=["src", "dst", "weight"]) if isinstance(records, list) else records
    graph = open_input(engine, None, RunOptions(edges, **options), Needs("weights")).graph()
    ids = [id for names in engine.collect(graph.names) for id in names["id"].to_pylist()]
    starts, neighbours, values = graph.collect("A test")
    rows = np.repeat(ids, np.diff(starts))
    return graph, {(a, ids[b]): value for a, b, value in zip(rows, neighbours, values, strict=True)}


def merged(records, combine):
    weights = {}
    for a, b, weight in records:
        for pair in {(a, b), (b, a)} - {(a, a)}:
            weights.setdefault(pair, []).append(weight)
    return {pair: combine(values) for pair, values in weights.items()}


@given(RECORDS, st.sampled_from([1, 3]))
def test_min_weight_applies_to_merged_edges_and_keeps_their_vertices(records, partitions):
    graph, found = strengths(records, partitions, min_weight=0.48, duplicates="sum")
    sums = merged(records, sum)
    assert found == pytest.approx({pair: weight for pair, weight in sums.items() if weight >= 0.48})
    assert 2 * graph.dropped["under_min_weight"] == sum(0 < weight < 0.48 for weight in sums.values())
    assert graph.vertex_count == len({end for record in records for end in record[:2]})


@given(RECORDS, st.sampled_from([1, 3]), st.sampled_from([1, 1e-80, 1e200]))
def test_distances_become_strengths_by_the_definition_in_any_unit(records, partitions, unit):
    distances = merged(records, min)

    def seen_from(vertex, distance):
        own = [value for (a, _), value in distances.items() if a == vertex]
        spread = 1.1 * sum(own) / len(own) - min(own)
        return max(len(own), 2) ** -((distance - min(own)) / spread) if spread else 1

    _, found = strengths([(a, b, d * unit) for a, b, d in records], partitions, weight_kind="distance")
    expected = {(a, b): (seen_from(a, d) + seen_from(b, d)) / 2 for (a, b), d in distances.items()}
    assert found == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("form", ["array", "frame", "text", "sparse", "neighbours"])
def test_zero_in_a_matrix_of_distances_is_the_closest_unless_it_is_the_rule(tmp_path, form):
    matrix = pairwise_distances([[0], [0], [1], [5], [6], [8]])
    np.savetxt(tmp_path / "d.txt", matrix)
    source = {
        "array": matrix,
        "frame": pd.DataFrame(matrix),
        "text": tmp_path / "d.txt",
        "sparse": sparse.coo_array((matrix.ravel(), np.indices(matrix.shape).reshape(2, -1))),
        "neighbours": np.where(matrix < 4, matrix, 0),
    }[form]
    graph, found = strengths(source, weight_kind="distance")
    assert (graph.edge_count, found.get((0, 1))) == ((5, None) if form == "neighbours" else (15, 1))


@pytest.mark.parametrize(("name", "edges", "clusters"), [("distance", 1770, 4), ("evalue", 32, 3)])
def test_the_advice_on_a_distance_finds_the_groups(name, edges, clusters):
    path = CASES / f"{name}.csv"
    assert f"weight={name!r}, weight_kind='distance'" in structclust.cluster(path).summary["notices"][0]
    summary = structclust.cluster(path, weight=name, weight_kind="distance").summary
    assert [summary[key] for key in ("edges", "clusters", "weight_kind")] == [edges, clusters, "distance"]
    with pytest.warns(StructclustWarning, match="weight_kind='distance'"):
        structclust.cluster(path, weight=name)


@pytest.mark.parametrize("options", [{}, {"weight": "match_probability"}, {"partitions": 3}])
def test_unlikely_pairs_do_not_outvote_sure_ones(options):
    summary = structclust.cluster(TRIPLES, **options).summary
    assert (summary["clusters"], summary["weight_kind"], summary["min_weight"]) == (45, "probability", 0.5)
    assert "probability" in summary["input"] and "match_probability" in summary["notices"][0]


@pytest.mark.parametrize("method", ["cluster", "skeleton", "shrink", "novel", "overlap"])
def test_every_method_sees_only_the_likely_pairs(method):
    run, table = getattr(structclust, method), pd.read_csv(TRIPLES)
    likely = table[table["match_probability"] >= 0.5]
    found = run(table, partitions=3)
    assert found.summary["dropped"]["under_min_weight"] == len(table) - len(likely)
    pd.testing.assert_frame_equal(found.vertices, run(likely).vertices)
    assert run(table, unweighted=True).summary["edges"] == len(table)
    assert run(table, weight_kind="strength").summary["edges"] == len(table)


def test_an_index_remembers_the_kind():
    summary = structclust.skeleton(structclust.index(TRIPLES)).summary
    assert (summary["weight_kind"], summary["edges"], summary["clusters"]) == ("probability", 135, 45)


def test_splinks_predictions_give_its_entities(data):
    vertices = structclust.cluster(data.parent / "cases/answers/splink_febrl3.parquet").vertices
    entities, found = vertices["id"].str.split("-").str[1], vertices["cluster"].fillna(vertices["id"])
    (_, false), (missed, true) = pair_confusion_matrix(entities, found)
    assert 2 * true / (2 * true + false + missed) >= 0.995


@pytest.mark.parametrize(
    ("weights", "options", "message"),
    [
        ([0.5, 70], {"weight_kind": "probability"}, "at most 1, and 1 edges weigh more, up to 70"),
        (None, {"weight_kind": "distance"}, "need weights"),
        (None, {"min_weight": 1}, "need weights"),
        ([1, 2], {"weight_kind": "distance", "min_weight": 1}, "closest pairs"),
        ([1, 2], {"unweighted": True, "min_weight": 1}, "Give only one"),
        ([1, 2], {"min_weight": math.nan}, "min_weight"),
    ],
)
def test_senseless_options_are_refused(weights, options, message):
    with pytest.raises(InputError, match=message):
        structclust.cluster(
            {"src": [1, 2], "dst": [2, 3]} | ({"weight": weights} if weights else {}), **options
        )


def test_spark_makes_the_same_of_distances_and_probabilities(spark):
    ring = nx.ring_of_cliques(3, 5)
    rows = [(a, b, 0.0 if ring.has_edge(a, b) else 1.0) for a, b in combinations(ring, 2)]
    frame = spark.createDataFrame(rows, "src long, dst long, distance double")
    for source, local, options in (
        (frame, frame.toPandas(), {"weight_kind": "distance"}),
        (TRIPLES, TRIPLES, {}),
    ):
        found = structclust.scan(source, 0.7, spark=spark, partitions=2, **options).to_arrow().sort_by("id")
        assert found == structclust.scan(local, 0.7, **options).to_arrow()
