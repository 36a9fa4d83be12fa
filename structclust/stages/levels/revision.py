"""Brings the levels of an earlier result up to date, working only around the vertices that have changed."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from structclust.engines.base import Sharded, stage
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import scrambled
from structclust.kernels.levels.objectives import MODULARITY, Objective
from structclust.options.cluster import ClusterOptions
from structclust.stages.levels.finding import split
from structclust.stages.levels.ladder import FINE, NAMES, Figures, Ladder, Scale, ladder_of
from structclust.stages.levels.nesting import Given, Step, ascend, descend
from structclust.stages.levels.networks.contraction import contract
from structclust.stages.levels.networks.network import Labels, Network
from structclust.stages.levels.networks.one_task import in_one_task_if_small
from structclust.stages.levels.networks.optimising import move, optimise
from structclust.stages.nightly.earlier import Earlier

INERTIA = 0.3
"""Enough that near ties stay put, and that one stray edge does not pull a small cluster into another."""

TURNOVER = 1 / 4
"""A cluster is taken apart and put together again each time that this share of its members has changed."""

LOYALTY = 2.0
"""Its parts then stay apart only if they would at a scale this many times coarser."""


class _Rung(NamedTuple):
    level: int
    """Its number in the earlier result."""

    scale: Scale
    is_made_to_order: bool


def can_revise(earlier: Earlier, options: ClusterOptions) -> bool:
    """Whether the earlier result has the levels that this run would make."""
    summary = earlier.summary or {}
    scales = {scale for level in summary.get("levels", ()) for scale in level["scales"]}
    needed = [*NAMES.values(), *([Scale.of_resolution(options.resolution)] if options.resolution else [])]
    return (
        earlier.digests is not None
        and scales.issuperset(map(str, needed))
        and summary["parameters"].get("max_size") == options.max_size
        and summary["parameters"].get("min_size", 1) == options.min_size
    )


@stage("revision")
def revise_levels(
    vertices: Network, earlier: Earlier, digests: Sharded[Array], max_size: int | None
) -> tuple[Ladder, Scale]:
    """Around the same anchor as before, since each level was only the best that fitted around that."""
    assert earlier.summary
    summary, engine = earlier.summary, vertices.engine
    changed = vertices.compute(np.not_equal, digests, earlier.digests)
    # A number that is new every night, for drawing lots.
    salt = sum(engine.each(lambda digests: int((digests >> 32).sum()), digests)) & 0xFFFFFFFF
    rungs = [rung for level in summary["levels"] for rung in _rungs(level)]
    anchor = Scale.parse(summary.get("anchor") or _first_anchor(summary))
    at = next(number for number, rung in enumerate(rungs) if rung[1:] == (anchor, False))
    steps = []
    for level, scale, is_made_to_order in rungs:
        objective = scale.objective(vertices)._replace(max_size=max_size or 0, inertia=INERTIA)
        rule = partial(_tidy, objective) if is_made_to_order else partial(_mend, objective, salt)
        steps.append(Step(rule, earlier.levels[level]))
    scales: list[tuple[Scale, ...]] = [() if rung.is_made_to_order else (rung.scale,) for rung in rungs]
    return _around(vertices, scales, steps, at, changed), anchor


def _first_anchor(summary: dict[str, Any]) -> str:
    """For a result of version 0.1, which names none: its own level, but none below the fine one."""
    above_fine = summary["scale"] and summary["level"] > summary["level_names"]["fine"]
    return str(summary["scale"] if above_fine else FINE)


def _rungs(level: dict[str, Any]) -> list[_Rung]:
    if level["scales"]:
        return [_Rung(level["level"], Scale.parse(scale), False) for scale in level["scales"]]
    resolution = Figures(0, 0, 0, level["inside"], level["inside"] - level["modularity"]).resolution
    return [_Rung(level["level"], Scale(MODULARITY, resolution), True)]


@in_one_task_if_small
def _around(
    vertices: Network, scales: list[tuple[Scale, ...]], steps: list[Step], anchor: int, news: Sharded[Array]
) -> Ladder:
    labels = steps[anchor].rule(vertices, Given(None, steps[anchor].guide, news))
    lower = descend(vertices, labels, steps[:anchor][::-1], news)
    return ladder_of(
        vertices, scales, [*lower[::-1], labels, *ascend(vertices, labels, steps[anchor + 1 :], news)]
    )


def _tidy(objective: Objective, network: Network, given: Given) -> Labels:
    """Move the nodes that have changed, and leave it to `--clusters` to merge and split."""
    return network.connected(_moved(objective, network, given)[0])


def _mend(objective: Objective, salt: int, network: Network, given: Given) -> Labels:
    """Move the nodes that have changed, regroup the clusters that have changed much, and merge."""
    assert given.news
    labels, due = _moved(objective, network, given)
    sums = network.across_all(labels, given.news, network.sizes, network.volumes)
    doubted = network.compute(_doubted, *sums, salt)
    afresh = Step(partial(split, objective.coarser(LOYALTY)._replace(inertia=0.0)))
    (parts,) = descend(network, network.compute(np.where, doubted, labels, np.int32(-1)), [afresh], None)
    contraction = contract(network, network.connected(network.compute(np.where, doubted, parts, labels)))
    smaller, due = contraction.network, contraction.summed(network.engine.map(np.logical_or, due, doubted))
    groups = optimise(smaller, objective, smaller.compute(np.greater, due, 0))
    return contraction.expanded(smaller.connected(groups))


def _moved(objective: Objective, network: Network, given: Given) -> tuple[Labels, Sharded[Array]]:
    parents, guide, news = given
    assert guide and news
    labels = network.connected(guide)
    due = network.compute(np.greater, news, 0)
    if parents:
        # A node that has followed its neighbours into another parent has not changed, but is alone there.
        sizes, nearby = network.across(labels, network.sizes), network.across(parents, news)
        due = network.compute(
            lambda due, sizes, nearby: due | ((sizes == 1) & (nearby > 0)), due, sizes, nearby
        )
    return move(network, objective, labels, due), due


def _doubted(changed: Array, sizes: Array, volumes: Array, salt: int) -> Array:
    """Under TURNOVER it goes by lot, so that slow drift is found too."""
    return changed > scrambled(volumes ^ sizes << 16, salt) / 2**32 * TURNOVER * sizes
