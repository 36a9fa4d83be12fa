"""The connected parts of clusters that may overlap."""

import numpy as np

from structclust.kernels.jit import Array, kernel, prefetch
from structclust.kernels.overlap.scan import Network
from structclust.kernels.overlap.sets import Sets
from structclust.kernels.threads import over_rows


def part_labels(sets: Sets, network: Network) -> Array:
    """For each entry of `sets.members`, the first entry of its part. Direction is ignored."""
    labels = np.full(len(sets.members), -1, np.int64)
    over_rows(_label_parts, sets.starts, sets, network, labels, per_thread=4)
    return labels


def disconnected(sets: Sets, labels: Array) -> Array:
    """The positions of the sets that have several parts."""
    roots = np.flatnonzero(labels == np.arange(len(labels)))
    return np.flatnonzero(np.diff(np.searchsorted(roots, sets.starts)) > 1)


@kernel
def _label_parts(start: int, stop: int, sets: Sets, network: Network, labels: Array) -> None:
    """Search each of the sets `start:stop`. Cost: their volume at most, as a search ends once all are met."""
    # For a member that the search has yet to reach, 1 + its place in the set.
    unmet = np.zeros(network.degrees.size, np.int32)
    queue = np.empty(network.degrees.size, np.int32)
    for i in range(start, stop):
        first, size = sets.starts[i], sets.starts[i + 1] - sets.starts[i]
        for place in range(size):
            unmet[sets.members[first + place]] = place + 1
            prefetch(network.starts, sets.members[first + place])
        met = done = 0
        for root in range(first, first + size):
            if labels[root] < 0:
                labels[root], queue[met], unmet[sets.members[root]] = root, sets.members[root], 0
                met += 1
            while done < met < size:
                v = queue[done]
                done += 1
                for entry in range(np.uint64(network.starts[v]), np.uint64(network.starts[v + 1])):
                    u = np.uint32(network.neighbours[entry])
                    if unmet[u]:
                        labels[first + unmet[u] - 1], queue[met], unmet[u] = root, u, 0
                        prefetch(network.neighbours, network.starts[u])
                        prefetch(network.neighbours, network.starts[u] + 16)
                        met += 1
