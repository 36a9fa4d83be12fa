"""Finds the levels of a graph from scratch. docs/cluster-method.md has the reasons for the constants."""

from functools import partial
from typing import NamedTuple

import numpy as np

from structclust.engines.base import stage
from structclust.kernels.jit import Array
from structclust.kernels.levels.lists import leaving
from structclust.kernels.levels.objectives import DENSITY, MODULARITY, Objective
from structclust.stages.levels.default import THRESHOLDS
from structclust.stages.levels.ladder import (
    BROAD,
    COARSE,
    DENSE,
    FINE,
    PLAIN,
    RESOLUTIONS,
    TIGHT,
    Figures,
    Ladder,
    Scale,
    ladder_of,
    measure,
)
from structclust.stages.levels.nesting import Given, Step, ascend, descend
from structclust.stages.levels.networks.contraction import contract
from structclust.stages.levels.networks.network import Labels, Network
from structclust.stages.levels.networks.one_task import in_one_task_if_small
from structclust.stages.levels.networks.optimising import CAUTION, improve, move, optimise

MANY_GROUPS = 4
"""Fine clusters beyond this resolution are so many that chance links would scatter them at a coarse scale."""

PIECES_PER_CLUSTER = 50
"""A piece is small enough if so many like it fit the largest cluster that the finest resolution allows."""

LEAKY = 2 / 3
"""A fine cluster that sends more of its weight to others is too doubtful to serve as a piece."""


class _Upper(NamedTuple):
    levels: list[Labels]
    """Those of the last scales, tightest first."""

    pieces: Labels | None = None


def find_levels(vertices: Network, resolution: float | None) -> tuple[Ladder, Scale]:
    """One scale, the anchor, is optimised on the whole graph, and the others are nested around it."""
    fine, figures = _fine(vertices)
    anchor = Scale.of_resolution(resolution) if resolution else BROAD
    scales = in_order(vertices, figures, anchor)
    may_lead = not resolution and figures.resolution > MANY_GROUPS
    upper = (may_lead and _from_fine(vertices, scales, fine, figures)) or _from(
        vertices, scales, anchor, fine
    )
    return _lower(vertices, scales, upper), anchor if upper.pieces else FINE


def in_order(vertices: Network, fine: Figures, anchor: Scale) -> list[Scale]:
    """The scales, tightest first, by the resolution that each amounts to. The names keep their order."""
    per_density = vertices.vertex_count**2 / max(vertices.entries, 1)
    ranks = {scale: scale.value for scale in (*RESOLUTIONS, anchor)}
    ranks[FINE] = max(fine.resolution, COARSE.value)
    ranks |= {scale: max(scale.value * per_density, ranks[FINE]) for scale in (TIGHT, DENSE)}
    return sorted(ranks, key=lambda each: (-ranks[each], each.kind == MODULARITY, each.kind, -each.value))


@stage("fine")
@in_one_task_if_small
def _fine(vertices: Network) -> tuple[Labels, Figures]:
    labels = vertices.connected(optimise(vertices, FINE.objective(vertices)))
    return labels, measure(vertices, [labels])[0]


@stage("merging")
@in_one_task_if_small
def _from_fine(vertices: Network, scales: list[Scale], fine: Labels, figures: Figures) -> _Upper | None:
    """With the fine level as the anchor; or None if its clusters turn out to form larger groups."""
    above = scales[scales.index(FINE) + 1 :]
    levels = ascend(vertices, fine, _merges(vertices, [FINE, *above]), None)
    (plain,) = measure(vertices, [levels[above.index(PLAIN)]])
    return None if plain.modularity - figures.modularity > THRESHOLDS.gain else _Upper([fine, *levels])


@stage("anchor")
@in_one_task_if_small
def _from(vertices: Network, scales: list[Scale], anchor: Scale, fine: Labels) -> _Upper:
    """Vertices choose their cluster at the anchor. The other levels above the fine one are made of pieces."""
    at, objective = scales.index(anchor), anchor.objective(vertices)
    between = scales[scales.index(FINE) + 1 : at]
    pieces, start = _pieces(vertices, fine, anchor)
    labels = improve(vertices, objective, _regrouped(vertices, objective, start))
    contraction = contract(vertices, vertices.connected(vertices.intersection(pieces, labels)))
    network = contraction.network
    groups = network.connected(network.renamed(contraction.lifted(labels)))
    splits = [Step(partial(split, scale.objective(vertices))) for scale in between[::-1]]
    below = descend(network, groups, splits, None)
    above = ascend(network, groups, _merges(vertices, scales[at:]), None)
    return _Upper(list(map(contraction.expanded, [*below[::-1], groups, *above])), contraction.labels)


@stage("splitting")
@in_one_task_if_small
def _lower(vertices: Network, scales: list[Scale], upper: _Upper) -> Ladder:
    steps = [
        Step(
            partial(_near_cliques if scale == DENSE else split, scale.objective(vertices)),
            None if scale.kind == DENSITY else upper.pieces,
        )
        for scale in scales[: -len(upper.levels)]
    ]
    below = descend(vertices, upper.levels[0], steps[::-1], None)
    return ladder_of(vertices, zip(scales), [*below[::-1], *upper.levels])


def _pieces(vertices: Network, fine: Labels, anchor: Scale) -> tuple[Labels, Labels]:
    """The fine clusters, with the heavy and the leaky crumbled; and with just those too heavy to anchor."""
    cuts = vertices.engine.map(leaving, vertices.lists, vertices.pull(fine))
    volumes, cuts = vertices.across_all(fine, vertices.volumes, cuts)
    crumbling = max(anchor, RESOLUTIONS[0]).objective(vertices).coarser(1 / PIECES_PER_CLUSTER)
    unfit = vertices.compute(_unfit, volumes, cuts, 1 / crumbling.penalty)
    crumbs = move(vertices.confined(vertices.where(unfit, fine)), crumbling, vertices.singletons, unfit)
    pieces = vertices.compute(np.where, unfit, crumbs, fine)
    heavy = vertices.engine.map(
        np.greater, volumes, 1 / (PIECES_PER_CLUSTER * anchor.objective(vertices).penalty)
    )
    return pieces, vertices.compute(np.where, heavy, pieces, fine)


def _unfit(volumes: Array, cuts: Array, most: float) -> Array:
    return (volumes > most) | (cuts > LEAKY * volumes)


def _regrouped(network: Network, objective: Objective, pieces: Labels) -> Labels:
    contraction = contract(network, pieces)
    return contraction.expanded(optimise(contraction.network, objective))


def _merges(vertices: Network, scales: list[Scale]) -> list[Step]:
    """From the first scale to each of the others. What one resolution has merged needs no caution again."""
    cautions = [scale.value / 4 if scale.kind == MODULARITY else CAUTION for scale in scales]
    return [
        Step(partial(merge, scale.objective(vertices), caution=min(caution, CAUTION)))
        for scale, caution in zip(scales[1:], cautions, strict=False)
    ]


def split(objective: Objective, network: Network, given: Given) -> Labels:
    if given.guide:
        return network.connected(move(network, objective, _regrouped(network, objective, given.guide)))
    return merge(objective, network, given)


def _near_cliques(objective: Objective, network: Network, _: Given) -> Labels:
    """Built vertex by vertex, since merging pairs would also give the squares of a mesh."""
    return network.connected(move(network, objective, network.singletons))


def merge(objective: Objective, network: Network, _: Given, caution: float = CAUTION) -> Labels:
    return network.connected(optimise(network, objective, None, caution))
