"""Nested clusterings, the scales at which they are looked for, and their figures."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import reduced
from structclust.kernels.levels.lists import Lists, leaving
from structclust.kernels.levels.objectives import DENSITY, MAP_EQUATION, MODULARITY, Objective
from structclust.kernels.similarity.quality import sum_of_squares
from structclust.stages.levels.networks.network import Columns, Labels, Network
from structclust.stages.levels.networks.one_task import in_one_task_if_small

_WORDS = {DENSITY: "density", MODULARITY: "resolution", MAP_EQUATION: "map equation"}

TRAFFIC = 1 / 4
"""The map equation takes this share of the weight to lie between clusters, so each is judged alone."""


class Scale(NamedTuple):
    kind: int
    value: float = 1.0

    def __str__(self) -> str:
        """As the summary has it, from which a later run finds each scale's level."""
        return _WORDS[self.kind] + ("" if self.kind == MAP_EQUATION else f" {self.value:.12g}")

    @classmethod
    def of_resolution(cls, value: float) -> "Scale":
        """Rounded as in the summary."""
        return cls.parse(str(cls(MODULARITY, value)))

    @classmethod
    def parse(cls, text: str) -> "Scale":
        kind = next(kind for kind, word in _WORDS.items() if text.startswith(word))
        return cls(kind, float(text.removeprefix(_WORDS[kind]) or 1))

    def objective(self, vertices: Network) -> Objective:
        volume = max(vertices.volume, 1)
        if self.kind == DENSITY:
            return Objective(DENSITY, self.value * volume / max(vertices.entries, 1))
        return Objective(self.kind, self.value / volume, math.log(TRAFFIC * volume) + 1)


# docs/cluster-method.md has the reasons for these values.
TIGHT, DENSE = Scale(DENSITY, 0.3), Scale(DENSITY, 0.6)
FINE = Scale(MAP_EQUATION)
BROAD, COARSE, PLAIN, SHARP = (Scale(MODULARITY, value) for value in (0.5, 0.7, 1, 1.4))
RESOLUTIONS = [Scale(MODULARITY, value) for value in (30, 8, 3, 2, 1.4, 1, 0.7, 0.5, 0.25, 0.1)]

NAMES = {"tight": TIGHT, "fine": FINE, "coarse": COARSE}


class Figures(NamedTuple):
    clusters: int
    """A vertex that is alone is no cluster."""

    clustered: int
    largest: int
    inside: float
    """The share of the weight that lies within clusters."""

    by_chance: float
    """The share that would, if the edges were random."""

    @property
    def modularity(self) -> float:
        return self.inside - self.by_chance

    @property
    def resolution(self) -> float:
        """That at which modularity is the likelihood of groups like these (Newman, 2016)."""
        if not 0 < self.by_chance < self.inside:
            return 1.0
        within, between = self.inside / self.by_chance, max(1 - self.inside, 1e-6) / (1 - self.by_chance)
        return (within - between) / math.log(within / between) if within > between else 1.0


class Level(NamedTuple):
    scales: tuple[Scale, ...]
    """All that gave this clustering, the tightest first. None gave one that was made to order."""

    labels: Labels
    figures: Figures

    @property
    def scale(self) -> Scale | None:
        """The first of its scales, preferring one that has a name."""
        return min(self.scales, key=lambda scale: scale not in NAMES.values(), default=None)


Ladder = list[Level]
"""The tightest level first."""


def ladder_of(vertices: Network, scales: Iterable[tuple[Scale, ...]], levels: Sequence[Labels]) -> Ladder:
    return without_repeats(list(map(Level, scales, levels, measure(vertices, levels))))


def without_repeats(levels: Ladder) -> Ladder:
    """Equal levels become one, and one without a cluster gives its scales to the next."""
    ladder = levels[:1]
    for level in levels[1:]:
        below = ladder[-1]
        if below.figures[:2] == level.figures[:2] or not below.figures.clusters:
            level = level._replace(scales=ladder.pop().scales + level.scales)
        ladder.append(level)
    return ladder


def position(ladder: Ladder, scale: Scale) -> int:
    return next(number for number, level in enumerate(ladder) if scale in level.scales)


@in_one_task_if_small
def measure(vertices: Network, levels: Sequence[Labels]) -> list[Figures]:
    engine, lists, volume = vertices.engine, vertices.lists, max(vertices.volume, 1)
    facts = [
        engine.map(_facts, lists, vertices.pull(labels), vertices.scatter(engine.map(_shares, lists, labels)))
        for labels in levels
    ]
    figures = []
    for shards in zip(*engine.each(lambda *facts: facts, *facts), strict=True):
        clusters, clustered, largest, cut, squares = zip(*shards, strict=True)
        inside = (vertices.volume - sum(cut)) / volume
        figures.append(Figures(sum(clusters), sum(clustered), max(largest), inside, sum(squares) / volume**2))
    return figures


def _shares(lists: Lists, labels: Array) -> Columns:
    if len(lists.halo) == len(labels):
        return labels, lists.sizes, lists.volumes
    present, slots = ranked(labels)
    return present, *(reduced(slots, column, len(present)) for column in (lists.sizes, lists.volumes))


def _facts(lists: Lists, around: Array, shares: Columns) -> tuple[int, ...]:
    rows = shares[0] - lists.nodes[:1]
    sizes, volumes = (reduced(rows, column, len(lists.sizes)) for column in shares[1:])
    sizes, (high, low) = sizes[sizes > 1], sum_of_squares(volumes)
    cut = int(leaving(lists, around).sum())
    return len(sizes), int(sizes.sum()), int(sizes.max(initial=0)), cut, int(high) << 64 | int(low)
