"""How each vertex's edges divide between its own cluster and the others."""

from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, kernel
from structclust.kernels.levels.labels import count_of
from structclust.kernels.levels.lists import Lists
from structclust.kernels.threads import over_rows

LEAST_SHARE, USUAL_SHARE = 1 / 5, 2 / 3
"""Raising either finds more hubs in clean graphs, and mistakes more members for hubs in mixed ones."""

UNDECIDED, LEADS, CLEAR = range(3)

VERDICTS = ("firm", "single edge", "small share", "contested", "cut off", "alone")
FIRM, SINGLE_EDGE, SMALL_SHARE, CONTESTED, CUT_OFF, ALONE = range(6)


class Ties(NamedTuple):
    own_weight: Array
    several_edges: Array
    """Whether the vertex has two or more edges into its cluster."""

    preference: Array
    """CLEAR if no other cluster comes close, and LEADS if one does but gets less."""


def measure_ties(lists: Lists, labels: Array) -> Ties:
    """`labels` follows the halo. One pass over the edges, and two more for vertices with much outside."""
    count = len(lists.sizes)
    ties = Ties(np.empty(count, np.int64), np.empty(count, np.bool_), np.empty(count, np.int8))
    over_rows(_measure, lists.starts, lists, labels, count_of(labels), ties, per_thread=2)
    return ties


@kernel
def _measure(start: int, stop: int, lists: Lists, labels: Array, count: int, ties: Ties) -> None:
    offset, starts, neighbours, weights, _, _, volumes, _ = lists
    own_weights, several_edges, preference = ties
    edges, links = np.zeros(count, np.int32), np.zeros(count, np.int64)
    for row in range(start, stop):
        home, own_edges, own = labels[offset + row], 0, 0
        for e in range(starts[row], starts[row + 1]):
            inside = int(labels[np.uint32(neighbours[e])] == home)
            own_edges += inside
            own += inside * (weights[e] if weights.size else 1)
        own_weights[row], several_edges[row], preference[row] = own, own_edges >= 2, CLEAR
        if own > 2 * (volumes[row] - own):
            continue

        for e in range(starts[row], starts[row + 1]):
            edges[labels[neighbours[e]]] += 1
            links[labels[neighbours[e]]] += weights[e] if weights.size else 1
        edges[home] = links[home] = rival_edges = rival = strays = 0
        for e in range(starts[row], starts[row + 1]):
            other = labels[neighbours[e]]
            rival_edges, rival = max(rival_edges, edges[other]), max(rival, links[other])
            strays += int(edges[other] == 1)
            edges[other] = links[other] = 0
        mean_edge = volumes[row] // max(starts[row + 1] - starts[row], 1)
        leads = own_edges > rival_edges or own > rival + mean_edge
        if own <= 2 * rival and not (leads and rival_edges <= strays):
            preference[row] = LEADS if leads else UNDECIDED


def is_tied(ties: Ties, labels: Array, volumes: Array) -> Array:
    """Which vertices have a real tie to their cluster. docs/cluster.md gives the rule and its reasons."""
    columns = None, ties.several_edges, ties.own_weight, volumes
    return verdicts(ties, volumes, *(np.bincount(labels, column)[labels] for column in columns)) == FIRM


def verdicts(ties: Ties, volumes: Array, sizes: Array, several: Array, own: Array, whole: Array) -> Array:
    """FIRM, or the first test that a tie fails, as int8.

    The last four sum 1, `several_edges`, `own_weight` and `volumes` over each vertex's cluster.
    """
    share = ties.own_weight / np.maximum(volumes * own.astype(np.float64) / np.maximum(whole, 1), 1)
    prefers = (ties.preference == CLEAR) | ((ties.preference == LEADS) & (share > USUAL_SHARE))
    failed = [~ties.several_edges & (2 * several > sizes), share <= LEAST_SHARE, ~prefers]
    return np.select(failed, [np.int8(each) for each in (SINGLE_EDGE, SMALL_SHARE, CONTESTED)], np.int8(FIRM))
