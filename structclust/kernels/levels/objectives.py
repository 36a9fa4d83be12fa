"""What a clustering is judged by. Under each objective it is a sum over the clusters."""

import math
from typing import NamedTuple

from structclust.kernels.jit import inline
from structclust.kernels.refine.map_equation import module_cost

DENSITY, MODULARITY, MAP_EQUATION = range(3)


class Objective(NamedTuple):
    kind: int
    penalty: float
    """What a pair of nodes in one cluster costs, over the product of their masses.

    A mass is a size under DENSITY, and otherwise a volume. The map equation has a penalty for its
    condition that a cluster gets more of a mover than chance would give it.
    """

    toll: float = 0.0
    """What the map equation charges for a unit of weight between clusters, beyond their own codes."""

    max_size: int = 0
    """0 for no limit."""

    inertia: float = 0.0
    """A move must gain this share of what holds the node in place: its edges into its cluster, and within."""

    def coarser(self, factor: float) -> "Objective":
        return self._replace(penalty=self.penalty / factor, toll=self.toll + math.log(factor))


@inline
def saving(toll: float, cut: int, volume: int, links: int, outside: int, mass: int) -> float:
    """By how much the code shrinks, up to a constant, when a node that is in no cluster joins this one."""
    joined = module_cost(max(cut + outside - 2 * links, 0), volume + mass)
    return module_cost(cut, volume) - joined + 2 * toll * links
