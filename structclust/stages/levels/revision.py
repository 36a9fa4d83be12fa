"""Brings the levels of an earlier result up to date, working only around the vertices that have changed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from structclust.engines.base import Engine, stage
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import (
    any_of,
    intersection,
    lifted,
    mixed,
    numbered,
    regrouped,
    singletons,
    subset,
    typical_members,
)
from structclust.kernels.levels.moves import Objective
from structclust.stages.levels.climbing import LARGE, heavy, stacked
from structclust.stages.levels.contraction import contract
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
)
from structclust.stages.levels.mending import News, merged, revised, split
from structclust.stages.levels.moving import settle
from structclust.stages.levels.network import Network
from structclust.stages.levels.parts import connected

INERTIA = 0.3
"""Enough that near ties stay put, and that one stray edge does not pull a small cluster into another."""


@dataclass(frozen=True)
class Revision:
    vertices: Network
    before: Callable[[Scale], Array]
    """The vertices' labels at each scale."""

    changed: Array
    """Per vertex: 0 if its list is as it was, and otherwise a number that looks random."""

    coarse_leads: bool
    """Whether the fine clusters formed larger groups, so that vertices choose their coarse cluster first."""

    max_size: int

    @property
    def engine(self) -> Engine:
        return self.vertices.engine

    def objective(self, scale: Scale) -> Objective:
        return scale.objective(self.vertices)._replace(max_size=self.max_size, inertia=INERTIA)


def revise_levels(revision: Revision) -> Ladder:
    tight = _tight(revision)
    return _lower(revision, tight, _upper(revision, tight))


@stage("tight")
def _tight(revision: Revision) -> Array:
    objective, before, changed = revision.objective(TIGHT), revision.before(TIGHT), revision.changed > 0
    tight = settle(revision.vertices, objective, before, changed)
    return _among(revision, any_of(tight, changed | regrouped(before, tight))[tight], objective, tight, None)


@stage("fine and coarse")
def _upper(revision: Revision, tight: Array) -> Ladder:
    vertices, before, changed = revision.vertices, revision.before(FINE), revision.changed > 0
    coarse = None
    if revision.coarse_leads:
        coarse = settle(vertices, revision.objective(COARSE), revision.before(COARSE), changed)
    fine, network = _fine(revision, before if coarse is None else intersection(before, coarse), tight, coarse)
    ladder = [Level.of((FINE,), fine, network)]

    news, standing = News.of(revision.changed).summed(fine), typical_members(fine, before)
    due, within = (
        any_of(fine, changed | regrouped(before, fine)),
        None if coarse is None else lifted(fine, coarse),
    )
    for scale in (*MIDDLE, COARSE, *BROAD):
        start = earlier = numbered(revision.before(scale)[standing])
        if within is not None:
            start, within = (within, None) if scale == COARSE else (intersection(start, within), within)
        by_size = np.argsort(network.sizes, kind="stable")
        parents, network = revised(network, revision.objective(scale), start, due, news, within)
        ladder.append(Level.of((scale,), parents, network))
        news, standing = news.summed(parents), lifted(parents[by_size], standing[by_size])
        due = any_of(parents, due | regrouped(earlier, parents))
        within = None if within is None else lifted(parents, within)
    return ladder


def _fine(revision: Revision, before: Array, tight: Array, coarse: Array | None) -> tuple[Array, Network]:
    """The map equation depends on all clusters, so the doubted ones are put together among the others."""
    vertices, objective, changed = revision.vertices, revision.objective(FINE), revision.changed > 0
    fine = settle(vertices, objective, before, changed, coarse)
    doubted = News.of(revision.changed).doubted(fine, vertices.sizes)[fine]
    pieces = mixed(doubted, intersection(fine, tight), fine)
    pieces = connected(
        vertices, pieces, any_of(pieces, doubted | changed | regrouped(revision.before(FINE), fine))
    )
    network, groups, doubted = contract(vertices, pieces), lifted(pieces, fine), lifted(pieces, doubted)
    groups = split(network, objective, groups, doubted)
    within = None if coarse is None else lifted(pieces, coarse)
    groups, network = merged(network, objective, groups, any_of(pieces, changed), within)
    return groups[pieces], network


@stage("dense")
def _lower(revision: Revision, tight: Array, upper: Ladder) -> Ladder:
    vertices, changed, fine = revision.vertices, revision.changed > 0, upper[0].parents
    cut = intersection(tight, fine)
    tight = connected(vertices, cut, any_of(cut, regrouped(tight, cut)))
    touched = any_of(tight, changed | regrouped(revision.before(TIGHT), tight))[tight]
    dense = intersection(revision.before(DENSE), tight)
    dense = _among(revision, touched, revision.objective(DENSE), dense, tight)

    parts = fine
    if (large := heavy(vertices, fine, LARGE)).any():
        pieces = subset(tight, large)
        network, members = contract(vertices, pieces), pieces[large]
        within, due = lifted(members, fine[large]), any_of(members, touched[large])
        start = intersection(numbered(lifted(members, revision.before(DIVIDED)[large])), within)
        news = News.of(revision.changed[large]).summed(members)
        groups, _ = revised(network, revision.objective(DIVIDED), start, due, news, within)
        parts = mixed(large, groups[pieces], fine)
    return stacked(vertices, vertices, dense, tight, parts, upper)


def _among(
    revision: Revision, touched: Array, objective: Objective, labels: Array, within: Array | None
) -> Array:
    """Revise the clusters of the touched vertices on the graph that they form alone."""
    if not touched.any():
        return labels
    nodes, news = subset(singletons(len(labels)), touched), News.of(revision.changed[touched])
    within = None if within is None else numbered(within[touched])
    network = contract(revision.vertices, nodes)
    groups, _ = revised(network, objective, numbered(labels[touched]), news.counts > 0, news, within)
    return mixed(touched, groups[nodes], labels)
