"""Finds the levels of a graph from scratch. docs/cluster.md has the reasons for the constants."""

from functools import partial
from typing import NamedTuple

import numpy as np

from structclust.engines.base import stage
from structclust.kernels.levels.objectives import DENSITY, MODULARITY, Objective
from structclust.stages.levels.default import THRESHOLDS
from structclust.stages.levels.ladder import (
    BROAD,
    DENSE,
    FINE,
    LOOSE,
    NAMES,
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
from structclust.stages.levels.networks.optimising import improve, move, optimise

MANY_GROUPS = 4
"""Fine clusters beyond this resolution are so many that chance links would scatter them at a coarse scale."""

PIECES_PER_CLUSTER = 50
"""A piece is too coarse a start if fewer like it would fill the largest cluster that a resolution allows."""


class Survey(NamedTuple):
    pieces: Labels
    """The clusters of the map equation on the whole graph, from which other scales start."""

    figures: Figures
    gain: float
    """What plain modularity gains over the pieces. Little means that they form no larger groups."""


@stage("fine")
@in_one_task_if_small
def survey(vertices: Network) -> Survey:
    pieces = optimise(vertices, FINE.objective(vertices))
    figures, merged = measure(vertices, [pieces, _from_pieces(vertices, PLAIN.objective(vertices), pieces)])
    return Survey(pieces, figures, merged.modularity - figures.modularity)


def find_levels(vertices: Network, resolution: float | None) -> Ladder:
    """One scale, the anchor, is optimised on the whole graph, and the others are nested around it."""
    found = survey(vertices)
    stands_alone = found.gain <= THRESHOLDS.gain and found.figures.resolution > MANY_GROUPS
    anchor = Scale.of_resolution(resolution) if resolution else FINE if stands_alone else BROAD
    scales = in_order(vertices, found.figures, anchor)
    labels = found.pieces if anchor == FINE else _anchor(vertices, anchor.objective(vertices), found.pieces)
    return _nested(vertices, scales, scales.index(anchor), labels, found.pieces)


def in_order(vertices: Network, fine: Figures, anchor: Scale) -> list[Scale]:
    """The scales, tightest first, by the resolution that each amounts to. The names keep their order."""
    per_density = vertices.vertex_count**2 / max(vertices.entries, 1)
    ranks = {scale: scale.value for scale in (*RESOLUTIONS, anchor)}
    ranks[FINE] = max(fine.resolution, NAMES["coarse"].value)
    ranks |= {scale: max(scale.value * per_density, ranks[FINE]) for scale in (LOOSE, TIGHT, DENSE)}
    return sorted(
        ranks, key=lambda scale: (-ranks[scale], scale.kind == MODULARITY, scale.kind, -scale.value)
    )


@stage("anchor")
@in_one_task_if_small
def _anchor(vertices: Network, objective: Objective, pieces: Labels) -> Labels:
    return improve(vertices, objective, _from_pieces(vertices, objective, pieces))


@stage("nesting")
@in_one_task_if_small
def _nested(vertices: Network, scales: list[Scale], anchor: int, labels: Labels, pieces: Labels) -> Ladder:
    objectives = [scale.objective(vertices) for scale in scales]
    down = [
        Step(partial(split, each), None if each.kind == DENSITY else pieces) for each in objectives[:anchor]
    ]
    up = [Step(partial(merge, each)) for each in objectives[anchor + 1 :]]
    lower = descend(vertices, labels, [Step(_parts), *reversed(down)], None)
    return ladder_of(vertices, zip(scales), [*reversed(lower), *ascend(vertices, lower[0], up, None)])


def _from_pieces(network: Network, objective: Objective, pieces: Labels) -> Labels:
    most = 1 / (PIECES_PER_CLUSTER * objective.penalty)
    light = network.engine.map(np.less, network.across(pieces, network.volumes), most)
    contraction = contract(network, network.where(light, pieces))
    return contraction.expanded(optimise(contraction.network, objective))


def _parts(network: Network, given: Given) -> Labels:
    assert given.parents
    return network.connected(given.parents)


def split(objective: Objective, network: Network, given: Given) -> Labels:
    if given.guide is None:
        return network.connected(optimise(network, objective))
    return network.connected(move(network, objective, _from_pieces(network, objective, given.guide)))


def merge(objective: Objective, network: Network, _: Given) -> Labels:
    return network.connected(optimise(network, objective))
