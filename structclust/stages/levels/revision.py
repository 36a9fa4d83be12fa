"""Brings the levels of an earlier result up to date, working only around the vertices that have changed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from structclust.engines.base import Engine, stage
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import (
    any_of,
    count_of,
    intersection,
    lifted,
    mixed,
    numbered,
    singletons,
    subset,
    sums,
)
from structclust.kernels.levels.moves import Objective, scrambled
from structclust.stages.levels.climbing import large_clusters, stacked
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
from structclust.stages.levels.moving import optimise, settle
from structclust.stages.levels.network import Network
from structclust.stages.levels.parts import connected

INERTIA = 0.05
"""A node leaves its earlier cluster only to gain this share of its weight, so that near ties stay put."""

TURNOVER = 1 / 4
"""A cluster is taken apart and put together again each time that this share of its members has changed."""

LOYALTY = 2.0
"""Its parts then stay apart only if they would at a scale this many times coarser."""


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
    upper = _upper(revision, tight)
    return _lower(revision, tight, upper)


@stage("tight")
def _tight(revision: Revision) -> Array:
    vertices, objective, before = revision.vertices, revision.objective(TIGHT), revision.before(TIGHT)
    tight = settle(vertices, objective, before, revision.changed > 0)
    touched = any_of(tight, (revision.changed > 0) | _regrouped(before, tight))[tight]
    return _among(revision, touched, objective, tight, None)


@stage("fine and coarse")
def _upper(revision: Revision, tight: Array) -> Ladder:
    vertices, changed, before = revision.vertices, revision.changed, revision.before(FINE)
    objective, coarse, fine = revision.objective(FINE), None, before
    if revision.coarse_leads:
        coarse = settle(vertices, revision.objective(COARSE), revision.before(COARSE), changed > 0)
        fine = intersection(before, coarse)
    fine = settle(vertices, objective, fine, changed > 0, coarse)

    doubted = _doubted(fine, vertices.sizes, (changed > 0).astype(np.int64), changed)
    pieces = mixed(doubted[fine], intersection(fine, tight), fine)
    pieces = connected(
        vertices, pieces, any_of(pieces, doubted[fine] | (changed > 0) | _regrouped(before, fine))
    )
    network, groups = contract(vertices, pieces), lifted(pieces, fine)
    within = None if coarse is None else lifted(pieces, coarse)
    groups = _rebuilt(network, objective, groups, doubted[groups], any_of(pieces, changed > 0), within)
    fine, network = groups[pieces], contract(network, groups)
    ladder = [Level.of((FINE,), fine, network)]

    touched, standing = any_of(fine, (changed > 0) | _regrouped(before, fine)), _typical(fine, before)
    counts, draws = (sums(fine, values.astype(np.int64), network.count) for values in (changed > 0, changed))
    within = None if coarse is None else lifted(fine, coarse)
    for scale in (*MIDDLE, COARSE, *BROAD):
        start = earlier = numbered(revision.before(scale)[standing])
        if within is not None:
            start, within = (within, None) if scale == COARSE else (intersection(start, within), within)
        parents = _revised(network, revision.objective(scale), start, touched, counts, draws, within)
        largest = np.argsort(network.sizes, kind="stable")
        standing = lifted(parents[largest], standing[largest])
        touched = any_of(parents, touched | _regrouped(earlier, parents))
        network, within = contract(network, parents), None if within is None else lifted(parents, within)
        counts, draws = sums(parents, counts, network.count), sums(parents, draws, network.count)
        ladder.append(Level.of((scale,), parents, network))
    return ladder


@stage("dense")
def _lower(revision: Revision, tight: Array, upper: Ladder) -> Ladder:
    vertices, changed, fine = revision.vertices, revision.changed > 0, upper[0].parents
    cut = intersection(tight, fine)
    tight = connected(vertices, cut, any_of(cut, _regrouped(tight, cut)))
    touched = any_of(tight, changed | _regrouped(revision.before(TIGHT), tight))[tight]
    dense = _among(
        revision, touched, revision.objective(DENSE), intersection(revision.before(DENSE), tight), tight
    )

    parts = fine
    if (large := large_clusters(vertices, fine)).any():
        pieces = subset(tight, large)
        network, members = contract(vertices, pieces), pieces[large]
        within = lifted(members, fine[large])
        start = intersection(numbered(lifted(members, revision.before(DIVIDED)[large])), within)
        groups = optimise(
            network, revision.objective(DIVIDED), start, any_of(members, touched[large]), within
        )
        parts = mixed(large, connected(network, groups)[pieces], fine)
    return stacked(vertices, vertices, dense, tight, parts, upper)


def _among(
    revision: Revision, touched: Array, objective: Objective, labels: Array, within: Array | None
) -> Array:
    """Revise the clusters of the touched vertices on the graph that they form alone."""
    if not touched.any():
        return labels
    nodes = subset(singletons(len(labels)), touched)
    network, draws = contract(revision.vertices, nodes), revision.changed[touched].astype(np.int64)
    within = None if within is None else numbered(within[touched])
    groups = _revised(network, objective, numbered(labels[touched]), draws > 0, np.sign(draws), draws, within)
    return mixed(touched, groups[nodes], labels)


def _revised(
    network: Network,
    objective: Objective,
    labels: Array,
    due: Array,
    counts: Array,
    draws: Array,
    within: Array | None,
) -> Array:
    labels = settle(network, objective, labels, due, within)
    return _rebuilt(
        network, objective, labels, _doubted(labels, network.sizes, counts, draws)[labels], due, within
    )


def _rebuilt(
    network: Network, objective: Objective, labels: Array, doubted: Array, due: Array, within: Array | None
) -> Array:
    """Split the clusters of the doubted nodes where they have come apart, and merge around the due ones."""
    if doubted.any():
        loyal = objective.coarser(LOYALTY)._replace(inertia=0.0)
        labels = optimise(network, loyal, mixed(doubted, singletons(network.count), labels), doubted, labels)
    return connected(network, optimise(network, objective, labels, due, within))


def _doubted(labels: Array, sizes: Array, counts: Array, draws: Array) -> Array:
    """Which clusters to take apart. Under TURNOVER it goes by lot, so that slow drift is found too."""
    count = count_of(labels)
    lots = scrambled(sums(labels, draws.astype(np.int64), count), 0) / 2**32
    return sums(labels, counts, count) > lots * TURNOVER * sums(labels, sizes, count)


def _regrouped(first: Array, second: Array) -> Array:
    """The nodes whose cluster has other members in one clustering than in the other."""
    both = intersection(first, second)
    sizes = np.bincount(both)
    differs = (sizes != np.bincount(first)[lifted(both, first)]) | (
        sizes != np.bincount(second)[lifted(both, second)]
    )
    return differs[both]


def _typical(labels: Array, before: Array) -> Array:
    """For each cluster, a member from the earlier cluster that gave it most."""
    both = intersection(labels, before)
    members = lifted(both, singletons(len(both)))[np.argsort(np.bincount(both), kind="stable")]
    return lifted(labels[members], members)
