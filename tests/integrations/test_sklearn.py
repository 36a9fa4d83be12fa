import numpy as np
import pytest
from sklearn import datasets
from sklearn.metrics import adjusted_mutual_info_score, pairwise_distances
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import structclust
from structclust import InputError, StructclustWarning
from structclust.integrations.sklearn import GraphClustering

POINTS, BLOBS = datasets.make_blobs([50, 40, 30], 10, random_state=0)


@parametrize_with_checks([GraphClustering()])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_digits_with_no_arguments():
    features, digits = datasets.load_digits(return_X_y=True)
    assert adjusted_mutual_info_score(digits, GraphClustering().fit_predict(features)) >= 0.88


def test_features_distances_and_affinities_agree():
    model = GraphClustering().fit(POINTS)
    assert model.labels_.tolist() == BLOBS.tolist() and model.n_clusters_ == 3
    graph = model.affinity_matrix_
    for labels in (
        GraphClustering(metric="precomputed").fit_predict(pairwise_distances(POINTS)),
        GraphClustering(affinity="precomputed").fit_predict(graph),
        GraphClustering(affinity="precomputed").fit_predict(graph.toarray()),
        make_pipeline(StandardScaler(), GraphClustering()).fit_predict(POINTS),
    ):
        assert labels.tolist() == BLOBS.tolist()


def test_options_reach_the_method():
    assert GraphClustering(5).fit(POINTS).n_clusters_ == 5
    assert np.bincount(GraphClustering(max_size=20).fit_predict(POINTS) + 1)[1:].max() <= 20
    assert GraphClustering(resolution=8).fit(POINTS).n_clusters_ > 3
    assert np.bincount(GraphClustering(level=0, min_size=9).fit_predict(POINTS) + 1)[1:].min() >= 9
    tightest = GraphClustering().fit(POINTS).result_.labels(0)
    assert GraphClustering(level=0).fit_predict(POINTS).tolist() == tightest.tolist() != BLOBS.tolist()


def test_fewer_clusters_than_components_join_the_closest():
    points, blobs = datasets.make_blobs([40, 30, 20, 20], centers=[[0], [1000], [50], [1100]], random_state=0)
    assert GraphClustering(2).fit_predict(points).tolist() == (blobs % 2).tolist()


def test_a_sample_with_no_affinity_has_no_cluster():
    affinity = np.array([[1, 0, 0], [0, 1, 0.5], [0, 0.5, 1]])
    assert GraphClustering(affinity="precomputed").fit_predict(affinity).tolist() == [-1, 0, 0]


@pytest.mark.parametrize(
    ("options", "matrix", "message"),
    [
        (dict(affinity="rbf"), POINTS, "nearest_neighbors, precomputed"),
        (dict(affinity="precomputed"), POINTS, "is square"),
        (dict(affinity="precomputed"), -np.ones((3, 3)), "Negative"),
        (dict(n_neighbors=0), POINTS, "n_neighbors"),
        (dict(n_clusters=1, affinity="precomputed"), np.kron(np.eye(2), np.ones((2, 2))), "too few"),
    ],
)
def test_what_is_refused(options, matrix, message):
    with pytest.raises(ValueError, match=message):
        GraphClustering(**options).fit(matrix)


@pytest.mark.parametrize("as_frame", [False, True])
def test_features_given_as_a_graph_get_advice(as_frame):
    with pytest.raises(InputError, match="GraphClustering"):
        structclust.cluster(datasets.load_iris(as_frame=as_frame).data)
    pixels = datasets.load_digits(as_frame=as_frame).data[:100]
    with pytest.warns(StructclustWarning, match="GraphClustering"):
        structclust.cluster(pixels)
    assert "GraphClustering" not in str(structclust.cluster(pixels, two_mode=True).summary)
