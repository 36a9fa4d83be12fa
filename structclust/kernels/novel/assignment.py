"""Places a vertex in the adjacent cluster where its neighbours have most charisma."""

import numpy as np

from structclust.kernels.jit import Array, borrowing, kernel


@kernel
def assign_by_charisma(starts: Array, neighbours: Array, charisma: Array, labels: Array) -> None:
    """Run all rounds on a whole graph, in place. A round looks only beside the last round's changes."""
    queue, queued = np.empty(labels.size + 1, np.int32), np.empty(labels.size, np.bool_)
    scores, chosen = np.zeros(labels.size, np.int64), np.empty(labels.size, np.int32)
    head = tail = 0
    for v in range(labels.size):
        queue[tail], queued[v] = v, labels[v] >= 0
        tail += labels[v] >= 0
    while head < tail:
        placed = tail
        for i in range(head, placed):
            for entry in range(starts[queue[i]], starts[queue[i] + 1]):
                v = neighbours[entry]
                if not queued[v]:
                    queue[tail], queued[v] = v, True
                    tail += 1
        choose(queue[placed:tail], starts, neighbours, charisma, labels, scores, chosen[placed:tail])
        for i in range(placed, tail):
            labels[queue[i]] = chosen[i]
        head = placed


@borrowing
def choose(
    waiting: Array,
    starts: Array,
    neighbours: Array,
    charisma: Array,
    labels: Array,
    scores: Array,
    chosen: Array,
) -> None:
    """Fill in the best adjacent cluster of each waiting row, or −1. The smaller label wins a tie.

    `scores` has an item for each label, and is all zero before and after.
    """
    for i in range(waiting.size):
        around = neighbours[starts[waiting[i]] : starts[waiting[i] + 1]]
        best = -1
        for w in around:
            label = labels[w]
            if label >= 0:
                scores[label] += charisma[w]
                if best < 0 or scores[label] + (label < best) > scores[best]:
                    best = label
        for w in around:
            scores[max(labels[w], 0)] = 0
        chosen[i] = best
