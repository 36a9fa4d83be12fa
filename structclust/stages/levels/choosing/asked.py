"""The level that a name, a number or an earlier result asks for."""

from typing import NamedTuple

import numpy as np

from structclust.errors import InputError
from structclust.kernels.jit import Array
from structclust.stages.levels.ladder import NAMES, Ladder, Scale, position
from structclust.stages.levels.networks.network import Labels, Network
from structclust.stages.levels.networks.one_task import in_one_task_if_small
from structclust.stages.nightly.earlier import Earlier


class Choice(NamedTuple):
    level: int
    scale: Scale | None
    """What a later run keeps, when the level's number may be another."""

    reason: str


def at_scale(ladder: Ladder, scale: Scale, reason: str) -> Choice:
    return Choice(position(ladder, scale), scale, reason)


def asked_for(ladder: Ladder, level: int | str) -> Choice:
    reason = f"--level {level} asked for it."
    if isinstance(level, str):
        return at_scale(ladder, NAMES[level], reason)
    if level >= len(ladder):
        raise InputError(f"This graph has no level {level}: its last is {len(ladder) - 1}.")
    return Choice(level, ladder[level].scale, reason)


def kept_level(vertices: Network, ladder: Ladder, earlier: Earlier) -> Choice:
    """The level of the earlier result's scale; or, if it names none, the level that is most like it."""
    summary = earlier.summary or {}
    for scale in (scale for level in ladder for scale in level.scales):
        if str(scale) == summary.get("scale"):
            return at_scale(ladder, scale, "The previous result has this scale.")
    before = earlier.levels[summary["level"] if "levels" in summary else 0]
    number = int(np.argmin(_distances(vertices, [level.labels for level in ladder], before)))
    return Choice(number, ladder[number].scale, "It is the most like the previous result.")


@in_one_task_if_small
def _distances(vertices: Network, levels: list[Labels], before: Labels) -> list[int]:
    """The variation of information, up to what is the same for all levels."""

    def concentration(labels: Labels) -> int:
        return vertices.total(_logarithms, vertices.across(labels, vertices.sizes))

    return [concentration(each) - 2 * concentration(vertices.intersection(each, before)) for each in levels]


def _logarithms(sizes: Array) -> int:
    """Their sum, in integers, so that the shards' sums add up exactly."""
    return int(np.rint(np.log(sizes) * 2**20).astype(np.int64).sum())
