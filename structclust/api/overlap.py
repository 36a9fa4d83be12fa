"""The public function `overlap`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from structclust.options import take_options
from structclust.options.overlap import Metric, OverlapOptions

if TYPE_CHECKING:
    from structclust.result import Result


def overlap(
    edges: Any,
    seeds: Any = "rare",
    *,
    around: Any = None,
    scan: bool = True,
    directed: bool = False,
    metric: str | Metric = "edge-ratio",
    **options: Any,
) -> "Result":
    """Overlapping communities: seeds, each improved by Iterative Scan unless `scan` is false.

    `seeds` is `rare`, `edges`, `neighborhoods`, or an earlier result or its folder. `around` lists
    ids, and asks for just the community that holds them. `metric` is `edge-ratio`,
    `edge-probability`, `intensity-ratio`, or a function of a cluster's size, its internal edges, its
    boundary edges and the graph's number of vertices. Weights are ignored.

    Further keywords, beside those that `skeleton` shares with all methods:

    - the size penalty: `min_size=5`, `max_size=20`, `small_penalty=0.1`, `large_penalty=1`
    - RaRe: `rank="pagerank"`, `damping=0.85`, `remove=15`, `min_core=3`, `max_core=15`
    - random edges and neighbourhoods: `seed=0`, `max_fail=5`, `radius=2`, `centers=100`
    """
    if around is not None:
        around = list(around) if isinstance(around, Iterable) and not isinstance(around, str) else [around]
    options |= {"seeds": seeds, "around": around, "scan": scan, "directed": directed, "metric": metric}
    parameters = take_options(OverlapOptions, options)
    from structclust.api.running import run
    from structclust.methods.overlap import overlap

    return run(overlap, edges, parameters, options, directed=directed, weights=False)
