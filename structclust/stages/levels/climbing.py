"""Finds the levels of a graph."""

from collections.abc import Iterable

from structclust.engines.base import stage
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import (
    count_of,
    intersection,
    lifted,
    mixed,
    numbered,
    singletons,
    subset,
    sums,
)
from structclust.stages.levels.choice import has_larger_groups
from structclust.stages.levels.contraction import confine, contract
from structclust.stages.levels.ladder import (
    BROAD,
    COARSE,
    DENSE,
    DIVIDED,
    FINE,
    MIDDLE,
    TIGHT,
    Ladder,
    Level,
    Scale,
    labels_at,
    without_repeats,
)
from structclust.stages.levels.moving import optimise, settle
from structclust.stages.levels.network import Network
from structclust.stages.levels.parts import connected

LARGE = 1 / 50
"""A tenth of the share of the weight at which DIVIDED would cut even a clique."""

CORE = 1 / 3
"""A tight cluster with more of the weight is the graph's core, which would swallow all else at FINE."""

CLEAN = 3 / 4
"""Fine clusters that hold more of the weight lose no vertex to a coarse one by chance links."""


def find_levels(vertices: Network) -> Ladder:
    tight = _tight(vertices)
    fine = _fine(vertices, tight)
    upper = _upper(vertices, fine, tight)
    return _lower(vertices, tight, upper)


@stage("tight")
def _tight(vertices: Network) -> Array:
    return settle(vertices, TIGHT.objective(vertices))


@stage("fine")
def _fine(vertices: Network, tight: Array) -> Array:
    objective, pieces = (
        FINE.objective(vertices),
        mixed(heavy(vertices, tight, CORE), singletons(len(tight)), tight),
    )
    merged = optimise(contract(vertices, pieces), objective)[pieces]
    return connected(vertices, settle(vertices, objective, merged))


@stage("coarse")
def _upper(vertices: Network, fine: Array, tight: Array) -> Ladder:
    """The levels from fine up.

    Where fine clusters form larger groups, those matter most. So smaller pieces, down to single vertices,
    then choose their coarse cluster again, and the levels between are found anew inside the result. That
    is also done where it cannot harm the fine level.
    """
    network = contract(vertices, fine)
    ladder = [Level.of((FINE,), fine, network), *_merged(vertices, network, (*MIDDLE, COARSE, *BROAD))]
    if not has_larger_groups(ladder) and ladder[0].inside <= CLEAN:
        return ladder

    objective = COARSE.objective(vertices)
    coarse = settle(network, objective, labels_at(ladder[1:], len(MIDDLE)))[fine]
    pieces = intersection(tight, coarse)
    coarse = optimise(contract(vertices, pieces), objective, lifted(pieces, coarse))[pieces]
    coarse = settle(vertices, objective, coarse)
    fine = connected(vertices, intersection(fine, coarse))
    network = contract(vertices, fine)
    groups = connected(network, lifted(fine, coarse))
    return [Level.of((FINE,), fine, network), *_merged(vertices, network, (*MIDDLE, COARSE, *BROAD), groups)]


def _merged(
    vertices: Network, network: Network, scales: Iterable[Scale], coarse: Array | None = None
) -> Ladder:
    """A level for each scale, from the one before. `coarse` gives that level, if it is known."""
    ladder = []
    for scale in scales:
        if scale == COARSE and coarse is not None:
            parents, coarse = numbered(coarse), None
        else:
            parents = connected(network, optimise(network, scale.objective(vertices), within=coarse))
            coarse = None if coarse is None else lifted(parents, coarse)
        network = contract(network, parents)
        ladder.append(Level.of((scale,), parents, network))
    return ladder


@stage("dense")
def _lower(vertices: Network, tight: Array, upper: Ladder) -> Ladder:
    fine = upper[0].parents
    inner = confine(vertices, tight := intersection(tight, fine))
    tight = connected(inner, tight)
    dense = connected(inner, settle(inner, DENSE.objective(vertices), tight))
    return stacked(vertices, inner, dense, tight, _divided(vertices, tight, fine), upper)


def _divided(vertices: Network, tight: Array, fine: Array) -> Array:
    """The fine level, with its large clusters regrouped by modularity.

    In a small, dense graph the map equation leaves clusters that even a high resolution would not.
    """
    if not (large := heavy(vertices, fine, LARGE)).any():
        return fine
    pieces = subset(tight, large)
    network, within = contract(vertices, pieces), lifted(pieces[large], fine[large])
    groups = connected(network, optimise(network, DIVIDED.objective(vertices), within=within))
    return mixed(large, groups[pieces], fine)


def heavy(vertices: Network, labels: Array, share: float) -> Array:
    """The vertices of the clusters that hold more than this share of the weight."""
    volumes = sums(labels, vertices.volumes, count_of(labels))
    return (volumes > share * volumes.sum())[labels]


def stacked(
    vertices: Network, inner: Network, dense: Array, tight: Array, parts: Array, upper: Ladder
) -> Ladder:
    """All levels, from the vertices' labels at the scales below fine and the ladder from there up.

    `inner` need only have the edges inside tight clusters.
    """
    fine = upper[0]._replace(parents=lifted(parts, upper[0].parents))
    levels = [
        Level.measured((DENSE,), inner, None, dense),
        Level.measured((TIGHT,), inner, dense, tight),
    ]
    if len(fine.parents) == len(fine.sizes):
        levels.append(fine._replace(scales=(DIVIDED,), parents=lifted(tight, parts)))
    else:
        levels.append(Level.measured((DIVIDED,), vertices, tight, parts))
    return without_repeats([*levels, fine, *upper[1:]])
