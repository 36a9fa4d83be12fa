"""The connected parts of clusters that may overlap."""

import numpy as np

from structclust.kernels.jit import Array, kernel, prefetch
from structclust.kernels.overlap.clusters import Network
from structclust.kernels.overlap.sets import Sets


def part_labels(sets: Sets, network: Network) -> Array:
    """For each member, the place in its set of the first member of its part. Direction is ignored."""
    labels = np.full(len(sets.members), -1, np.int32)
    _label_parts(sets, network, labels)
    return labels


@kernel
def _label_parts(sets: Sets, network: Network, labels: Array) -> None:
    """Search each set. Cost: their volume at most, as a search ends once all are met."""
    # For a member that the search has yet to reach, 1 + its place in the set.
    unmet = np.zeros(network.degrees.size, np.int32)
    queue = np.empty(network.degrees.size, np.int32)
    for i in range(sets.starts.size - 1):
        first, size = sets.starts[i], sets.starts[i + 1] - sets.starts[i]
        for place in range(size):
            unmet[sets.members[first + place]] = place + 1
            prefetch(network.starts, sets.members[first + place])
        met = done = 0
        for root in range(size):
            if labels[first + root] < 0:
                v = sets.members[first + root]
                labels[first + root], queue[met], unmet[v] = root, v, 0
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
