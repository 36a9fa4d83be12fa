"""Which level a run gives. docs/cluster.md has the reasons for the thresholds."""

from typing import NamedTuple

from structclust.errors import InputError
from structclust.stages.levels.ladder import COARSE, DENSE, FINE, NAMES, TIGHT, Ladder, Scale, position

LEAST_GAIN = 0.03
"""Merging clusters whose links are random gains up to about half of this much modularity."""

MOST = 0.5

LASTING = 0.85
"""Pieces that a density cuts out of something larger keep less of their weight when it is doubled."""


class Choice(NamedTuple):
    level: int
    scale: Scale | None
    """What a later run keeps, when the level's number may be another."""

    reason: str


def asked_for(ladder: Ladder, level: int | str) -> Choice:
    reason = f"--level {level} asked for it."
    if isinstance(level, str):
        return Choice(position(ladder, NAMES[level]), NAMES[level], reason)
    if level >= len(ladder):
        raise InputError(f"This graph has no level {level}: its last is {len(ladder) - 1}.")
    return Choice(level, ladder[level].scale, reason)


def has_larger_groups(ladder: Ladder) -> bool:
    return gains_enough(_from_fine_up(ladder))


def gains_enough(modularities: list[float]) -> bool:
    """From the modularity of the fine level and of each above it."""
    return _gain(modularities) > LEAST_GAIN


def _gain(modularities: list[float]) -> float:
    return max(modularities) - modularities[0]


def _from_fine_up(ladder: Ladder) -> list[float]:
    return [level.modularity for level in ladder[position(ladder, FINE) :]]


def default_scale(ladder: Ladder) -> tuple[Scale, str]:
    """The scale that suits the graph, and why."""
    dense, tight = (ladder[position(ladder, scale)].inside for scale in (DENSE, TIGHT))
    merging = f"merging them adds {_gain(_from_fine_up(ladder)):.3f} to the modularity"
    if not has_larger_groups(ladder):
        return (
            FINE,
            f"The fine clusters form no larger groups: {merging}.",
        )
    if tight > MOST and dense > LASTING * tight:
        return TIGHT, f"The graph is made of near-cliques: the tight clusters hold {tight:.0%} of the weight."
    if dense > MOST:
        return (
            FINE,
            f"Dense groups hold {dense:.0%} of the weight, and the fine clusters join those that overlap.",
        )
    return (
        COARSE,
        f"The fine clusters form larger groups: {merging}.",
    )
