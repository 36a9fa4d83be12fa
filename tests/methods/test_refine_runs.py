"""`refine=True` in whole runs, on both engines."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import f1_score, normalized_mutual_info_score

import structclust
from structclust.kernels import threads

METHODS = {
    "skeleton": structclust.skeleton,
    "scan": partial(structclust.scan, eps=0.3),
    "shrink": structclust.shrink,
}


@pytest.fixture(scope="module")
def planted():
    return structclust.generate("planted", 1, shuffle=True, vertices=2000, mixing=0.4, hub_share=0.03)


def rows(vertices):
    return sorted(
        vertices[["id", "cluster", "role"]].astype({"cluster": float}).fillna({"cluster": -1}).values.tolist()
    )


@pytest.mark.parametrize("method", METHODS)
def test_planted_clusters_and_roles_are_recovered(planted, method):
    found = METHODS[method](planted.edges, refine=True).vertices
    both = found.merge(planted.truth.to_pandas(), on="id", suffixes=("", "_planted"))
    scores = f1_score(both["role_planted"], both["role"].astype(str), labels=["hub", "outlier"], average=None)
    assert min(scores) >= 0.9
    members = both.dropna(subset=["cluster", "label"])
    assert normalized_mutual_info_score(members["label"], members["cluster"]) > 0.99


def test_communities_too_mixed_for_shrink_are_recovered():
    graph = structclust.generate("lfr", 1, shuffle=True, vertices=3000, mixing=0.65)
    truth = graph.truth.sort_by("id")["label"].to_numpy()

    def score(refine):
        found = structclust.shrink(graph.edges, refine=refine, assign=True).vertices.sort_values("id")
        return normalized_mutual_info_score(truth, found["cluster"])

    assert score(refine=False) < 0.9
    assert score(refine=True) > 0.99


def test_row_order_and_threads_change_nothing(planted, monkeypatch):
    expected = rows(structclust.shrink(planted.edges, refine=True, threads=1).vertices)
    monkeypatch.setattr(threads, "SMALLEST_SLICE", 64)
    reordered = planted.edges.take(np.random.default_rng(0).permutation(len(planted.edges)))
    reversed_edges = pd.DataFrame({"src": reordered["dst"].to_numpy(), "dst": reordered["src"].to_numpy()})
    assert rows(structclust.shrink(reversed_edges, refine=True, threads=3).vertices) == expected


def test_spark_gives_the_same_result(planted, spark):
    on_spark = structclust.skeleton(planted.edges, refine=True, spark=spark, engine="spark", partitions=2)
    assert (on_spark.summary["engine"], on_spark.summary["partitions"]) == ("spark", 2)
    assert rows(on_spark.vertices.toPandas()) == rows(
        structclust.skeleton(planted.edges, refine=True).vertices
    )


def test_the_driver_budget_is_enforced_at_the_documented_size(planted):
    needed = 80 * len(planted.edges) + 144 * len(planted.vertices)
    run = partial(structclust.scan, planted.edges, 0.3, refine=True, engine="embedded")
    assert run(driver_budget=needed).summary["clusters"] > 0
    with pytest.raises(structclust.BudgetError, match=r"Refinement needs .* Raise `driver_budget`"):
        run(driver_budget=needed - 1)
