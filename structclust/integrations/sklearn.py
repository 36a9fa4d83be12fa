"""`cluster` as a scikit-learn estimator."""

from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.metrics import pairwise_distances_chunked
from sklearn.neighbors import kneighbors_graph
from sklearn.utils.validation import check_non_negative, check_scalar, validate_data
from typing_extensions import Self

from structclust.api.clustering import cluster
from structclust.errors import InputError

_AFFINITIES = ("nearest_neighbors", "precomputed")


class GraphClustering(ClusterMixin, BaseEstimator):
    """Clusters samples by the communities of their nearest-neighbour graph. It needs no number of clusters.

    Args:
        n_clusters: find exactly this many clusters
        affinity: "nearest_neighbors" if X holds features, or "precomputed" if it is a square matrix of
            similarities, dense or sparse, in which 0 means no edge
        n_neighbors: how many neighbours each sample gets; in a small set, at most a quarter of the samples
        metric: the distance between samples, as `NearestNeighbors` takes it; with "precomputed", X holds
            distances
        level: "auto", "tight", "fine", "coarse" or a level's number
        resolution: choose the clustering by modularity at this resolution
        min_size: join each smaller cluster to its best neighbour
        max_size: split clusters until none is larger
        n_jobs: processes for the search of neighbours

    Attributes:
        labels_: each sample's cluster, as 0, 1, ... by falling size, or -1 for none
        n_clusters_: the number of clusters
        affinity_matrix_: the graph that was clustered
        result_: the `Result`, whose `labels(level)` gives any other level with no new fit
    """

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        affinity: str = "nearest_neighbors",
        n_neighbors: int = 15,
        metric: Any = "minkowski",
        level: int | str = "auto",
        resolution: float | None = None,
        min_size: int = 1,
        max_size: int | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.affinity = affinity
        self.n_neighbors = n_neighbors
        self.metric = metric
        self.level = level
        self.resolution = resolution
        self.min_size = min_size
        self.max_size = max_size
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the rows of X. `y` is ignored."""
        if self.affinity not in _AFFINITIES:
            raise InputError(f"`affinity` must be one of {', '.join(_AFFINITIES)}, not {self.affinity!r}.")
        X = validate_data(self, X, accept_sparse="csr", dtype=[np.float64, np.float32], ensure_min_samples=2)
        self.affinity_matrix_ = self._given(X) if self.affinity == "precomputed" else self._neighbours(X)
        self.result_ = cluster(
            self.affinity_matrix_,
            level=self.level,
            clusters=self.n_clusters,
            resolution=self.resolution,
            min_size=self.min_size,
            max_size=self.max_size,
            engine="embedded",
        )
        self.labels_ = self.result_.labels()
        self.n_clusters_ = int(self.labels_.max()) + 1
        return self

    def _given(self, X: Any) -> Any:
        if X.shape[0] != X.shape[1]:
            raise InputError(f"A precomputed affinity is square, and X has the shape {X.shape}.")
        check_non_negative(X, "a precomputed affinity")
        return sparse.csr_array(X)

    def _neighbours(self, X: Any) -> Any:
        """An edge weighs 1 if each end is among the other's neighbours, and else 1/2."""
        check_scalar(self.n_neighbors, "n_neighbors", Integral, min_val=1)
        count = min(self.n_neighbors, max(X.shape[0] // 4, 1))
        chosen = kneighbors_graph(X, count, metric=self.metric, n_jobs=self.n_jobs)
        graph = sparse.csr_array((chosen + chosen.T) / 2)
        # Sparse distances do not say how far apart the components are.
        if self.n_clusters is None or (self.metric == "precomputed" and sparse.issparse(X)):
            return graph
        return self._joined(graph, X, check_scalar(self.n_clusters, "n_clusters", Integral, min_val=1))

    def _joined(self, graph: Any, X: Any, most: int) -> Any:
        """Clusters are connected, so the closest components are linked until at most `most` are left."""
        count, components = connected_components(graph)
        if count <= most:
            return graph

        def nearest_stranger(distances: Any, start: int) -> tuple[Any, Any]:
            apart = np.where(
                components[start : start + len(distances), None] == components, np.inf, distances
            )
            return apart.argmin(axis=1), apart.min(axis=1)

        chunks = pairwise_distances_chunked(X, reduce_func=nearest_stranger, metric=self.metric)
        strangers, gaps = map(np.concatenate, zip(*chunks, strict=True))
        by_gap = np.argsort(gaps, kind="stable")
        ends = by_gap[np.sort(np.unique(components[by_gap], return_index=True)[1])[: count - most]]
        links = sparse.csr_array((np.full(len(ends), 0.5), (ends, strangers[ends])), graph.shape)
        return self._joined(graph.maximum(links).maximum(links.T), X, most)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = tags.input_tags.positive_only = "precomputed" in (
            self.affinity,
            self.metric,
        )
        return tags
