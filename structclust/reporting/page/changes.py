"""What changed since the result that --previous named."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.io.arrays import from_numpy, from_words, to_numpy
from structclust.reporting.wording import listed

_EVENTS = ("continued", "born", "ended", "split", "merged")


def largest_changes(changes: pa.Table, most: int) -> tuple[pa.Table, int]:
    """Up to `most` rows, by falling `weight`, and how many there are of clusters that changed at all.

    The weight is the number of vertices concerned: for a cluster that continued, those that joined or left.
    """
    size, earlier, shared = (
        to_numpy(changes[name].fill_null(0)) for name in ("size", "previous_size", "shared")
    )
    events = to_numpy(pc.index_in(changes["event"], from_words(_EVENTS)))
    weights = np.choose(events, [size + earlier - 2 * shared, size, earlier, shared, shared])
    changed = changes.append_column("weight", from_numpy(weights)).filter(from_numpy(weights > 0))
    order = [("weight", "descending"), *((name, "ascending") for name in ("event", "cluster", "previous"))]
    return changed.sort_by(order).slice(0, most), len(changed)


def changes_in_words(counts: dict[str, int]) -> str:
    """From the summary's `changes`."""
    clusters = [f"{counts[event]:,} {event}" for event in _EVENTS if counts[event]]
    vertices = [f"{counts[key]:,} {key}" for key in ("came", "left", "moved") if counts[key]]
    return (
        f"Clusters: {listed(clusters) or 'none'}. Vertices: {listed(vertices) or 'none came, left or moved'}."
    )
