"""What a run takes from an earlier result: where to start, and which level to keep."""

from typing import Any

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import intersection, numbered
from structclust.stages.levels.choice import Choice, gains_enough
from structclust.stages.levels.ladder import FINE, SCALES, Ladder, Scale, all_labels, position
from structclust.stages.levels.network import Network
from structclust.stages.levels.revision import Revision
from structclust.stages.nightly.earlier import Earlier


def revision_of(
    graph: Graph, vertices: Network, digests: Sharded[Array], earlier: Earlier, max_size: int | None
) -> Revision | None:
    """None unless the earlier result has a level for each scale, under the same limit on size."""
    summary = earlier.summary or {}
    numbers = _level_numbers(summary)
    if (
        len(numbers) < len(SCALES)
        or earlier.digests is None
        or summary["parameters"].get("max_size") != max_size
    ):
        return None
    changed = graph.collect_values(graph.engine.map(_changes, digests, earlier.digests))
    modularities = [level["modularity"] for level in summary["levels"][numbers[FINE] :]]
    return Revision(
        vertices,
        lambda scale: graph.collect_values(earlier.levels[numbers[scale]]),
        changed,
        gains_enough(modularities),
        max_size or 0,
    )


def _level_numbers(summary: dict[str, Any]) -> dict[Scale, int]:
    found = {name: level["level"] for level in summary.get("levels", ()) for name in level["scales"]}
    return {scale: found[str(scale)] for scale in SCALES if str(scale) in found}


def _changes(digests: Array, earlier: Array) -> Array:
    return np.where(digests == earlier, 0, digests).astype(np.uint32)


def kept_level(graph: Graph, ladder: Ladder, earlier: Earlier) -> Choice:
    """The level of the earlier result's scale; or, if it names none, the level that is most like it."""
    summary = earlier.summary or {}
    for scale in SCALES:
        if str(scale) == summary.get("scale"):
            return Choice(position(ladder, scale), scale, "The previous result has this scale.")
    before = numbered(graph.collect_values(earlier.levels[summary["level"] if "levels" in summary else 0]))
    # The variation of information, up to what is the same for all levels.
    distances = [
        _concentration(labels) - 2 * _concentration(intersection(labels, before))
        for labels in all_labels(ladder)
    ]
    number = int(np.argmin(distances))
    return Choice(number, ladder[number].scale, "It is the most like the previous result.")


def _concentration(labels: Array) -> float:
    sizes = np.bincount(labels)
    return float((sizes * np.log(sizes)).sum())
