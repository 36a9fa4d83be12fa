"""Finds a cluster for vertices that have none: the adjacent one with the largest US − DS(v)·DS(C)/TS."""

import numpy as np

from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array, kernel
from structclust.kernels.primitives import wide


@kernel
def assign_all(rows: Rows, similarity: Array, labels: Array, strength: Array) -> None:
    """Run all rounds on a whole graph, in place. A round looks only beside the last round's changes."""
    cluster_strength, total = np.zeros(labels.size, np.int64), 0
    queue, queued = np.empty(labels.size, np.int32), np.zeros(labels.size, np.bool_)
    tail = 0
    for v in range(labels.size):
        total += strength[v]
        if labels[v] >= 0:
            cluster_strength[labels[v]] += strength[v]
            continue
        for entry in range(rows.starts[v], rows.starts[v + 1]):
            if labels[rows.neighbours[entry]] >= 0:
                queue[tail], queued[v] = v, True
                tail += 1
                break
    ties, head = np.zeros(labels.size, np.int64), 0
    while head < tail:
        waiting, head = queue[head:tail], tail
        chosen = choose(waiting, rows, similarity, labels, cluster_strength, total, ties)
        for i, v in enumerate(waiting):
            labels[v] = chosen[i]
            cluster_strength[chosen[i]] += strength[v]
            for entry in range(rows.starts[v], rows.starts[v + 1]):
                u = rows.neighbours[entry]
                if labels[u] < 0 and not queued[u]:
                    queue[tail], queued[u] = u, True
                    tail += 1


@kernel
def choose(
    waiting: Array,
    rows: Rows,
    similarity: Array,
    labels: Array,
    cluster_strength: Array,
    total: int,
    ties: Array,
) -> Array:
    """The best adjacent cluster of each row in `waiting`, or −1. The smaller label wins an exact tie.

    `labels` is aligned with the halo, and indexes `cluster_strength` and `ties`. The latter gathers
    US by cluster, and is all zero before and after. Cost: the entries of these rows.
    """
    chosen = np.empty(waiting.size, np.int32)
    for i, row in enumerate(waiting):
        strength = 0
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            strength += similarity[entry]
            if labels[rows.neighbours[entry]] >= 0:
                ties[labels[rows.neighbours[entry]]] += similarity[entry]
        best, best_tie, best_cost = -1, wide.ZERO, wide.ZERO
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            label = labels[rows.neighbours[entry]]
            if label >= 0 and label != best:
                tie, cost = (
                    wide.multiply(ties[label], total),
                    wide.multiply(strength, cluster_strength[label]),
                )
                lead = wide.difference(wide.add(tie, best_cost), wide.add(best_tie, cost))
                if best < 0 or lead > 0 or (lead == 0 and label < best):
                    best, best_tie, best_cost = label, tie, cost
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            if labels[rows.neighbours[entry]] >= 0:
                ties[labels[rows.neighbours[entry]]] = 0
        chosen[i] = best
    return chosen
