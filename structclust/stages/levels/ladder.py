"""Nested clusterings, and the scales at which they are looked for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import count_of, lifted, sums
from structclust.kernels.levels.moves import DENSITY, MAP_EQUATION, MODULARITY, Objective
from structclust.stages.levels.moving import leaving_weights
from structclust.stages.levels.network import Network


class Scale(NamedTuple):
    kind: int
    value: float = 1.0

    def __str__(self) -> str:
        """As the summary has it, from which a later run finds each scale's level."""
        names = {DENSITY: "density", MODULARITY: "resolution"}
        return f"{names[self.kind]} {self.value:g}" if self.kind in names else "map equation"

    def objective(self, vertices: Network) -> Objective:
        total = max(int(vertices.volumes.sum()), 1)
        if self.kind == DENSITY:
            return Objective(DENSITY, self.value * total / max(int(vertices.lengths.sum()), 1))
        return Objective(self.kind, self.value / total)


# docs/cluster.md has the reasons for these values.
DENSE, TIGHT = Scale(DENSITY, 0.6), Scale(DENSITY, 0.3)
DIVIDED, FINE = Scale(MODULARITY, 5), Scale(MAP_EQUATION)
MIDDLE = Scale(MODULARITY, 8), Scale(MODULARITY, 3), Scale(MODULARITY, 1.4)
COARSE = Scale(MODULARITY, 0.7)
BROAD = Scale(MODULARITY, 0.35), Scale(MODULARITY, 0.15)

SCALES = (DENSE, TIGHT, DIVIDED, FINE, *MIDDLE, COARSE, *BROAD)
NAMES = {"tight": TIGHT, "fine": FINE, "coarse": COARSE}


class Level(NamedTuple):
    scales: tuple[Scale, ...]
    """All that gave this clustering."""

    parents: Array
    """The `numbered` label of each cluster of the level below; of each vertex, for the first level."""

    sizes: Array
    inside: float
    """The share of the weight that lies within clusters."""

    modularity: float

    @classmethod
    def of(cls, scales: tuple[Scale, ...], parents: Array, contracted: Network) -> "Level":
        return cls._from(
            scales, parents, contracted.sizes, contracted.volumes, int(contracted.strengths.sum())
        )

    @classmethod
    def measured(
        cls, scales: tuple[Scale, ...], vertices: Network, below: Array | None, labels: Array
    ) -> "Level":
        """From the `numbered` labels of the vertices, here and at the level below."""
        count, parents = count_of(labels), labels if below is None else lifted(below, labels)
        sizes, volumes = sums(labels, vertices.sizes, count), sums(labels, vertices.volumes, count)
        inside = vertices.strengths.sum() - leaving_weights(vertices, labels).sum()
        return cls._from(scales, parents, sizes, volumes, int(volumes.sum() - inside))

    @classmethod
    def _from(
        cls, scales: tuple[Scale, ...], parents: Array, sizes: Array, volumes: Array, cut: int
    ) -> "Level":
        total = int(volumes.sum())
        inside = (total - cut) / max(total, 1)
        by_chance = float(np.square(volumes / max(total, 1)).sum())
        return cls(scales, parents, sizes.astype(np.int32), inside, inside - by_chance)

    @property
    def scale(self) -> Scale | None:
        """The first of its scales, preferring one that has a name."""
        return min(self.scales, key=lambda scale: scale not in NAMES.values(), default=None)

    @property
    def clusters(self) -> int:
        """A vertex that is alone is no cluster."""
        return int(np.count_nonzero(self.sizes > 1))


Ladder = list[Level]
"""The tightest level first."""


def without_repeats(levels: Ladder) -> Ladder:
    ladder = levels[:1]
    for level in levels[1:]:
        if len(level.sizes) < len(level.parents):
            ladder.append(level)
        else:
            ladder[-1] = ladder[-1]._replace(scales=ladder[-1].scales + level.scales)
    return ladder


def position(ladder: Ladder, scale: Scale) -> int:
    return next(number for number, level in enumerate(ladder) if scale in level.scales)


def all_labels(ladder: Ladder) -> Iterator[Array]:
    """The vertices' labels at each level."""
    yield (labels := ladder[0].parents)
    for level in ladder[1:]:
        yield (labels := level.parents[labels])


def labels_at(ladder: Ladder, number: int) -> Array:
    labels = ladder[number].parents
    for level in reversed(ladder[:number]):
        labels = labels[level.parents]
    return labels
