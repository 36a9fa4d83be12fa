"""The Leiden algorithm (Traag, Waltman and van Eck, 2019), made greedy, on a network that is all here.

Parts of the network with no edge between them do not affect each other, so many may be solved at once.
"""

import numpy as np

from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import named
from structclust.kernels.levels.lists import Lists
from structclust.kernels.levels.merging import contracted
from structclust.kernels.levels.moves import gathered, moved
from structclust.kernels.levels.objectives import Objective
from structclust.kernels.primitives.lookup import take


def leiden(lists: Lists, objective: Objective, labels: Array, due: Array) -> Array:
    """Move the due nodes, then connected pieces of their clusters, and so on up; then each again, down."""
    labels = moved(lists, objective, labels, due)
    pieces = gathered(lists, objective, labels)
    smaller, names, nodes = contracted(lists, pieces)
    merged = np.bincount(pieces, minlength=len(pieces)) > 1
    groups = named(labels[names])
    if merged[names].any():
        groups = leiden(smaller, objective, groups, merged[names])
    labels = np.where(nodes < 0, pieces, take(names[groups], nodes, -1))
    return moved(lists, objective, labels, merged[pieces])
