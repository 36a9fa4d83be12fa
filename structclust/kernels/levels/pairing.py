"""Merges of pairs of nodes, for levels that are made to order."""

from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.components import find, flatten
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array, kernel
from structclust.kernels.levels.labels import singletons
from structclust.kernels.levels.lists import Lists

NO_LIMIT = 1 << 62


class Pairs(NamedTuple):
    sources: Array
    targets: Array
    closeness: Array
    source_sizes: Array
    target_sizes: Array


class Terms(NamedTuple):
    """Who merges."""

    max_size: int
    min_size: int = 0
    """If set, each smaller node joins the neighbour to which it has the most weight. Otherwise any node
    joins the one whose link is furthest above chance, unless both are single vertices."""

    fewer: int = NO_LIMIT
    """Merging stops when there are so many fewer clusters."""


def closest(lists: Lists, volumes: Array, sizes: Array, terms: Terms) -> Pairs:
    """Each row that may merge, and with whom. `volumes` and `sizes` follow the halo."""
    others, closeness = _closest(lists, volumes, sizes, terms)
    rows = np.flatnonzero(closeness)
    return Pairs(
        lists.nodes[rows], lists.halo[others[rows]], closeness[rows], lists.sizes[rows], sizes[others[rows]]
    )


@kernel
def _closest(lists: Lists, volumes: Array, sizes: Array, terms: Terms) -> tuple[Array, Array]:
    offset, starts, neighbours, weights = lists.offset, lists.starts, lists.neighbours, lists.weights
    others, closeness = np.zeros(starts.size - 1, np.int32), np.zeros(starts.size - 1, np.float64)
    for row in range(others.size):
        u = offset + row
        if 0 < terms.min_size <= sizes[u]:
            continue
        for e in range(starts[row], starts[row + 1]):
            v, near = neighbours[e], float(weights[e] if weights.size else 1)
            if sizes[u] + sizes[v] > terms.max_size or (not terms.min_size and sizes[u] + sizes[v] == 2):
                continue
            near = near if terms.min_size else near / (float(volumes[u]) * float(volumes[v]))
            lighter = (volumes[v], v) < (volumes[others[row]], others[row])
            if near > closeness[row] or (near == closeness[row] and lighter):
                others[row], closeness[row] = v, near
    return others, closeness


def united(pairs: Pairs, terms: Terms) -> tuple[Array, Array, int]:
    """The nodes of these pairs, the smallest of each one's group, and by how many the clusters fell.

    The closest pairs are united first, as far as the terms still allow it.
    """
    nodes, ends = ranked(np.concatenate([pairs.sources, pairs.targets]))
    sizes, parent = np.empty(len(nodes), np.int64), singletons(len(nodes))
    sizes[ends] = np.concatenate([pairs.source_sizes, pairs.target_sizes])
    order = np.argsort(-pairs.closeness, kind="stable")
    fewer = _unite(ends[order], ends[order + len(order)], sizes, terms, parent)
    flatten(parent, 0)
    return nodes, nodes[parent], fewer


@kernel
def _unite(sources: Array, targets: Array, sizes: Array, terms: Terms, parent: Array) -> int:
    fewer = 0
    for i in range(sources.size):
        a, b = find(parent, sources[i]), find(parent, targets[i])
        if fewer == terms.fewer or a == b or 0 < terms.min_size <= sizes[a]:
            continue
        if sizes[a] + sizes[b] <= terms.max_size:
            fewer += int(sizes[a] > 1 and sizes[b] > 1)
            parent[max(a, b)], sizes[min(a, b)] = min(a, b), sizes[a] + sizes[b]
    return fewer
