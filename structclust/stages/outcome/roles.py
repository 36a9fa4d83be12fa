"""Roles, and the further clusters that hubs and borders belong to."""

from typing import NamedTuple

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array
from structclust.kernels.outcome.roles import BORDER, HUB, MEMBER, adjacent_clusters, with_hubs_and_outliers
from structclust.kernels.primitives.totals import distinct
from structclust.kernels.similarity.cores import NONE


class Roles(NamedTuple):
    """The role of each row, and for hubs and outliers their adjacent clusters, as CSR lists."""

    codes: Array
    starts: Array
    clusters: Array


def members(graph: Graph) -> Sharded[Array]:
    """The role of a clustered vertex under a method that makes no distinctions."""
    return graph.engine.map(lambda vertices: np.full(len(vertices), MEMBER, np.int8), graph.vertices)


def find_roles(rows: Rows, similarity: Array, halo_labels: Array, clustered_roles: Array) -> Roles:
    unplaced = halo_labels[rows.offset :][: len(clustered_roles)] == NONE
    starts, clusters = adjacent_clusters(rows, similarity, halo_labels, unplaced)
    return Roles(with_hubs_and_outliers(clustered_roles, unplaced, starts), starts, clusters)


def border_clusters(
    rows: Rows, similarity: Array, roles: Roles, halo_labels: Array, halo_cores: Array, epsilon: int
) -> tuple[Array, Array]:
    """For each border, the clusters with a core within ε of it, as CSR lists."""
    core_labels = np.where(halo_cores >= epsilon, halo_labels, NONE)
    return adjacent_clusters(rows, similarity, core_labels, roles.codes == BORDER, epsilon)


def memberships(labels: Array, roles: Roles, borders: tuple[Array, Array] | None) -> tuple[Array, Array]:
    """Sorted pairs of row and label: each vertex's own cluster, and the further ones of hubs and borders."""
    rows = np.arange(len(labels)) << 32
    touched = np.diff(roles.starts)
    pairs = [
        (rows | labels)[labels != NONE],
        (np.repeat(rows, touched) | roles.clusters)[np.repeat(roles.codes == HUB, touched)],
    ]
    if borders is not None:
        pairs.append(np.repeat(rows, np.diff(borders[0])) | borders[1])
    keys = distinct(np.concatenate(pairs))
    return keys >> 32, keys.astype(np.int32)
