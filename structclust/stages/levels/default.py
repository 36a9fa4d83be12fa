"""The level that a run gives unasked. docs/cluster-method.md has the reasons for the thresholds."""

from typing import NamedTuple

from structclust.stages.levels.ladder import (
    COARSE,
    DENSE,
    FINE,
    NAMES,
    PLAIN,
    SHARP,
    TIGHT,
    Ladder,
    Scale,
    position,
)


class Thresholds(NamedTuple):
    loss: float = 0.2
    """Pieces that a density cuts out of something larger lose more of their weight when it is doubled."""

    gain: float = 0.03
    """Merging clusters whose links are random gains up to about half of this much modularity."""

    share: float = 0.375
    """A fine cluster with more of the vertices is one of a few large groups: modularity draws those best."""

    shortfall: float = 0.02
    """A level with so much less modularity than resolution 1 has merged or cut what it should not."""


THRESHOLDS = Thresholds()

CLOSE = 1.25
"""A call is close if it changes when one threshold is multiplied or divided by this."""


def default_scale(ladder: Ladder, thresholds: Thresholds = THRESHOLDS) -> tuple[Scale, str]:
    """The scale that suits the graph, and why."""
    dense, tight, fine, sharp, plain, coarse = (
        ladder[position(ladder, scale)].figures for scale in (DENSE, TIGHT, FINE, SHARP, PLAIN, COARSE)
    )
    # The less weight the tight clusters hold, the less of it they may lose.
    if tight.inside - dense.inside < tight.inside * thresholds.loss * min(2.5 * tight.inside, 1):
        return TIGHT, (
            f"The graph is made of near-cliques: the tight clusters hold {tight.inside:.0%} of the weight, "
            f"and {dense.inside:.0%} at twice the density."
        )
    gain = max(level.figures.modularity for level in ladder) - fine.modularity
    merging = f"merging them adds {gain:.3f} to the modularity"
    if gain <= thresholds.gain and fine.largest <= thresholds.share * fine.clustered:
        return FINE, f"The fine clusters form no larger groups: {merging}."
    reason = "Most of the graph lies in a few large groups."
    reason = f"The fine clusters form larger groups: {merging}." if gain > thresholds.gain else reason
    if (shortfall := plain.modularity - coarse.modularity) <= thresholds.shortfall:
        return COARSE, reason
    scale = SHARP if plain.modularity - sharp.modularity <= thresholds.shortfall else PLAIN
    return scale, f"{reason} The coarse level merges too much, and loses {shortfall:.3f} of the modularity."


def runners_up(ladder: Ladder) -> list[Scale]:
    """What the default would be under slightly different thresholds."""
    return [
        default_scale(ladder, THRESHOLDS._replace(**{name: value * factor}))[0]
        for name, value in THRESHOLDS._asdict().items()
        for factor in (CLOSE, 1 / CLOSE)
    ]


def close_call(ladder: Ladder, chosen: int, others: list[Scale]) -> str | None:
    for scale in others:
        if (number := position(ladder, scale)) != chosen:
            name = next((name for name, named in NAMES.items() if named == scale), number)
            return (
                f"The choice of level was a close call: --level {name}, with "
                f"{ladder[number].figures.clusters:,} clusters, suits this graph about as well."
            )
    return None
