import numpy as np
import pyarrow as pa
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score, normalized_mutual_info_score

from structclust.engines.embedded import EmbeddedEngine
from structclust.evaluation.comparison import Comparison
from structclust.evaluation.cover_scores import cover_scores
from structclust.kernels.outcome.partition_scores import Histograms, partition_scores
from structclust.options import EngineOptions
from tests.graphs import partition_counts
from tests.naive import scores as naive

POLICIES = st.sampled_from(["singletons", "together", "ignore"])
LABEL = st.none() | st.integers(0, 4)
COVER = st.lists(st.sets(st.integers(0, 39), min_size=1, max_size=30), min_size=1, max_size=6)


def table(name, rows):
    ids, names = zip(*rows, strict=True)
    return pa.table({"id": pa.array(ids, pa.int64()), name: pa.array(names, pa.int64())})


def compare(vertices, truth, found, policy, shards):
    engine = EmbeddedEngine(EngineOptions(partitions=shards))
    return Comparison(engine, engine.split(vertices), engine.split(truth), policy), engine.split(found)


def partition_scores_of(found, true, policy, shards=1):
    vertices = table("cluster", enumerate(found))
    comparison, found = compare(
        vertices, table("label", list(enumerate(true))[::-1]), vertices, policy, shards
    )
    return partition_scores(*comparison.histograms(found))


def cover_scores_of(vertices, truth, found, policy, shards=1):
    comparison, found = compare(vertices, truth, found, policy, shards)
    return cover_scores(*comparison.contingencies(found))


def scikit_scores(found, true):
    scores = {
        "nmi": normalized_mutual_info_score,
        "ami": adjusted_mutual_info_score,
        "ari": adjusted_rand_score,
    }
    return {name: score(true, found) for name, score in scores.items()}


@settings(max_examples=80)
@given(st.lists(st.tuples(LABEL, LABEL), min_size=1, max_size=40), POLICIES, partition_counts)
@example([(0, 0)] * 3, "singletons", 2)
@example([(None, None)] * 3, "singletons", 2)
@example([(None, 1)] * 3, "singletons", 2)
def test_partition_scores_match_scikit_learn(pairs, policy, shards):
    filled = [
        [(-1 if policy == "together" else -1 - row) if name is None else name for name in pair]
        for row, pair in enumerate(pairs)
        if policy != "ignore" or None not in pair
    ]
    expected = scikit_scores(*zip(*filled, strict=True)) if filled else dict.fromkeys(["nmi", "ami", "ari"])
    if filled and all(len(set(side)) == len(filled) for side in zip(*filled, strict=True)):
        expected["ami"] = 1  # Zero over zero, which scikit-learn leaves to rounding.
    assert partition_scores_of(*zip(*pairs, strict=True), policy, shards) == pytest.approx(expected, abs=1e-9)


def test_a_large_partition_matches_scikit_learn():
    random = np.random.default_rng(0)
    true = random.zipf(1.5, 100_000) % 60
    found = np.where(random.random(len(true)) < 0.3, random.integers(0, 90, len(true)), true)
    assert partition_scores_of(found, true, "singletons") == pytest.approx(
        scikit_scores(found, true), abs=1e-9
    )


def test_billions_of_vertices_do_not_overflow():
    # Two halves against four quarters.
    quarter = 10**10
    scores = partition_scores(Histograms({quarter: 4}, {2 * quarter: 2}, {quarter: 4}))
    assert scores == pytest.approx({"nmi": 2 / 3, "ami": 2 / 3, "ari": 1 / 2})


@settings(max_examples=80)
@given(COVER, COVER, POLICIES, partition_counts)
# Disjoint, and yet each tells something about the other.
@example([set(range(26))], [{39}], "ignore", 1)
def test_overlapping_scores_match_their_definitions(found, true, policy, shards):
    def rows(cover):
        return [(id, number) for number, group in enumerate(cover) for id in group]

    def completed(cover):
        alone = sorted(set(range(40)).difference(*cover), key=str)
        added = {"singletons": [{id} for id in alone], "together": [set(alone)], "ignore": []}[policy]
        return [*cover, *filter(None, added)]

    everyone = [(id, None) for id in range(40)]
    truth = table("label", rows(true) * 2 + everyone)
    scores = cover_scores_of(table("cluster", everyone), truth, table("cluster", rows(found)), policy, shards)
    found, true = completed(found), completed(true)
    assert scores == pytest.approx(
        {
            "overlapping_nmi": naive.overlapping_nmi(found, true, 40),
            "f1": naive.best_match_f1(found, true),
            "matching_accuracy": naive.matching_accuracy(found, true),
        },
        abs=1e-9,
    )


def test_an_unmatched_cluster_costs_a_whole_distance():
    found = table("cluster", [(0, 0), (1, 0), (2, 1), (3, 1)])
    truth = table("label", [(0, 7), (1, 7), (2, None), (3, None)])
    assert cover_scores_of(found, truth, found, "ignore")["matching_accuracy"] == 0.5
