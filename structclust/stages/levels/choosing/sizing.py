"""Levels whose clusters keep to a largest or a smallest size."""

from functools import partial

import numpy as np

from structclust.engines.base import Letters, in_order, stage
from structclust.kernels.jit import Array
from structclust.kernels.levels.objectives import Objective
from structclust.kernels.levels.pairing import NO_LIMIT, Pairs, Terms, closest, united
from structclust.stages.levels.ladder import COARSE, Ladder, ladder_of
from structclust.stages.levels.nesting import Given, Step, ascend, descend
from structclust.stages.levels.networks.contraction import contract
from structclust.stages.levels.networks.network import Labels, Network
from structclust.stages.levels.networks.one_task import in_one_task_if_small
from structclust.stages.levels.networks.optimising import optimise


@stage("max size")
def capped(vertices: Network, ladder: Ladder, max_size: int) -> Ladder:
    """Put each cluster that is too large together again from its parts, as far as the limit allows."""
    levels = [level.labels for level in ladder if level.figures.largest <= max_size]
    if len(levels) == len(ladder):
        return ladder
    rule = partial(_cap, COARSE.objective(vertices)._replace(max_size=max_size))
    steps = [Step(rule, level.labels) for level in ladder[len(levels) :]]
    levels += ascend(vertices, levels[-1] if levels else vertices.singletons, steps, None)
    return ladder_of(vertices, [level.scales for level in ladder], levels)


def _cap(objective: Objective, network: Network, given: Given) -> Labels:
    assert given.guide
    too_large = network.compute(np.greater, network.across(given.guide, network.sizes), objective.max_size)
    loose = network.confined(network.where(too_large, given.guide))
    return network.compute(np.where, too_large, loose.connected(optimise(loose, objective)), given.guide)


@stage("min size")
def filled(vertices: Network, ladder: Ladder, min_size: int, max_size: int | None) -> Ladder:
    """From the top down, each cluster that is too small joins a neighbour inside the level above."""
    levels = at_least(vertices, [level.labels for level in ladder], min_size, max_size)
    return ladder_of(vertices, [level.scales for level in ladder], levels)


def at_least(vertices: Network, levels: list[Labels], min_size: int, max_size: int | None) -> list[Labels]:
    rule = partial(_fill, Terms(max_size or NO_LIMIT, min_size))
    whole = vertices.engine.map(np.zeros_like, vertices.singletons)
    return descend(vertices, whole, [Step(rule, labels) for labels in reversed(levels)], None)[::-1]


def _fill(terms: Terms, network: Network, given: Given) -> Labels:
    assert given.guide
    labels, _ = merged(network, network.connected(given.guide), terms)
    sizes = network.across(labels, network.sizes)
    return network.where(network.engine.map(np.greater_equal, sizes, terms.min_size), labels)


@in_one_task_if_small
def merged(network: Network, labels: Labels, terms: Terms) -> tuple[Labels, int]:
    """The clusters after all merges that the terms allow, and by how many they fell.

    One task unites the pairs, of which each cluster proposes one.
    """
    contraction = contract(network, labels)
    engine, smaller = network.engine, contraction.network
    pairs = engine.map(
        closest, smaller.lists, smaller.pull(smaller.volumes), smaller.pull(smaller.sizes), terms
    )
    # Half of what is missing at a time, so that the last merges are judged on what the first have made.
    some = terms._replace(fewer=-(-terms.fewer // 2))
    unions = smaller.compute(_unite, engine.send(lambda pairs: [(0, pairs)], pairs), some)
    paired, fewer = engine.each(lambda unions: (len(unions[0]), unions[2]), unions)[0]
    if not paired:
        return labels, 0
    links = smaller.scatter(engine.map(lambda unions: unions[:2], unions))
    groups = smaller.compute(_groups, smaller.singletons, links)
    if fewer < terms.fewer:
        groups, further = merged(smaller, groups, terms._replace(fewer=terms.fewer - fewer))
        fewer += further
    return contraction.expanded(groups), fewer


def _unite(letters: Letters, terms: Terms) -> tuple[Array, Array, int]:
    if not (parts := in_order(letters)):
        return np.empty(0, np.int32), np.empty(0, np.int32), 0
    return united(Pairs(*map(np.concatenate, zip(*parts, strict=True))), terms)


def _groups(nodes: Array, links: tuple[Array, Array]) -> Array:
    groups = nodes.copy()
    groups[links[0] - nodes[:1]] = links[1]
    return groups
