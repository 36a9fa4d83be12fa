"""How well each level fits a few examples, and the choice by that."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from structclust.engines.base import stage
from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.kernels.graph.adjacency import entries_of
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import paired
from structclust.kernels.levels.lists import Lists
from structclust.kernels.outcome.partition_scores import Histograms, partition_scores
from structclust.stages.ids.examples import Examples
from structclust.stages.levels.choosing.asked import Choice
from structclust.stages.levels.ladder import Ladder
from structclust.stages.levels.networks.network import Network

LIFT = 3
"""Whole groups have over this many times the edges among them that a random sample of vertices has."""

FEW_PAIRS = 10
"""With fewer pairs of examples that belong together, the choice is mostly luck."""

POOR_FIT = 0.05


class Fit(NamedTuple):
    scores: list[float]
    """For each level."""

    whole_groups: bool


@stage("examples")
def fit_of(vertices: Network, ladder: Ladder, examples: Examples) -> Fit:
    """Whole groups are scored by each one's F1 with its best match, and a sample of vertices by AMI."""
    wanted, places = np.unique(examples.vertices, return_inverse=True)
    engine, groups = vertices.engine, examples.groups
    among, entries = map(sum, zip(*engine.each(_entries, vertices.lists, wanted), strict=True))
    whole = among >= len(wanted) / 4 and among * vertices.entries > LIFT * entries**2
    _check(np.bincount(groups), whole)
    shards = engine.each(_at, vertices.singletons, wanted, *(level.labels for level in ladder))
    levels = [np.concatenate(parts)[places] for parts in zip(*shards, strict=True)]
    if not whole:
        return Fit([_ami(labels, groups) for labels in levels], False)
    scores = []
    for level, labels in zip(ladder, levels, strict=True):
        found, slots = np.unique(labels, return_inverse=True)
        scores.append(_f1(slots, groups, np.sum(engine.each(_sizes, level.labels, found), axis=0)))
    return Fit(scores, True)


def best_fit(ladder: Ladder, fit: Fit, default: int) -> Choice:
    """Among equals, the level nearest to the default."""
    number = max(
        range(len(ladder)), key=lambda number: (round(fit.scores[number], 9), -abs(number - default))
    )
    taken = "whole groups, with a mean F1" if fit.whole_groups else "a sample of vertices, with an AMI"
    if fit.scores[number] < POOR_FIT:
        log.warning(
            "No level fits --examples much better than chance. The edges may not reflect these groups."
        )
    return Choice(
        number, ladder[number].scale, f"It fits the examples best, as {taken} of {fit.scores[number]:.3f}."
    )


def _check(sizes: Array, whole: bool) -> None:
    pairs = int((sizes * (sizes - 1) // 2).sum())
    if not pairs and len(sizes) < FEW_PAIRS:
        raise InputError(
            "--examples are too few: no two of those in the graph share a group. Give some that do."
        )
    if len(sizes) == 1 and not whole:
        raise InputError(
            "--examples are too few: they all have one label, and have too few edges among them to be "
            "a whole group. Add vertices with another label, or all the members of this group."
        )
    if pairs < FEW_PAIRS:
        log.warning(
            f"--examples are few: only {pairs} pairs of them share a group. About 100 labelled "
            "vertices, or five whole groups, choose a level reliably."
        )


def _rows(nodes: Array, wanted: Array) -> Array:
    return wanted[np.isin(wanted, nodes)] - nodes[:1]


def _entries(lists: Lists, wanted: Array) -> tuple[int, int]:
    """Those of the examples' lists that lead to examples, and all."""
    neighbours = lists.halo[lists.neighbours[entries_of(lists.starts, _rows(lists.nodes, wanted))[1]]]
    return int(np.isin(neighbours, wanted).sum()), len(neighbours)


def _at(nodes: Array, wanted: Array, *levels: Array) -> list[Array]:
    rows = _rows(nodes, wanted)
    return [labels[rows] for labels in levels]


def _sizes(labels: Array, found: Array) -> Array:
    return np.bincount(np.searchsorted(found, labels[np.isin(labels, found)]), minlength=len(found))


def _ami(labels: Array, groups: Array) -> float:
    counts = (
        np.unique(keys, return_counts=True)[1].tolist() for keys in (paired(labels, groups), labels, groups)
    )
    return partition_scores(Histograms(*map(Counter, counts)))["ami"] or 0.0


def _f1(slots: Array, groups: Array, sizes: Array) -> float:
    cells, shared = np.unique(paired(groups, slots), return_counts=True)
    group, slot, members = cells >> 32, cells & 0xFFFFFFFF, np.bincount(groups)
    best = np.zeros(len(members))
    np.maximum.at(best, group, 2 * shared / (members[group] + sizes[slot]))
    return float(best.mean())
