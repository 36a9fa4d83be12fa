"""The options of the method `overlap`."""

import os
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any

from structclust.errors import InputError
from structclust.options.checks import flag
from structclust.options.declaring import Option, Options
from structclust.options.methods import SIMILARITIES

SEEDS = ("rare", "edges", "neighborhoods")
METRICS = ("edge-ratio", "edge-probability", "intensity-ratio")
RANKS = ("pagerank", "degree")

Metric = Callable[[int, int, int, int], float]
"""Takes a cluster's size, its internal edges, its boundary edges, and the vertices of the graph."""


@dataclass(frozen=True)
class OverlapOptions(Options):
    seeds: Annotated[Any, Option(f"{', '.join(SEEDS)}, or an earlier result")] = "rare"
    _: KW_ONLY
    around: Annotated[Any, Option("find just the community that holds these vertices", "ID", many=True)] = (
        None
    )
    scan: Annotated[bool, Option("improve the seeds by Iterative Scan, as by default")] = True
    directed: Annotated[bool, Option("take each row as an arc from its first vertex")] = False
    connected: Annotated[bool, Option("split each cluster into its connected parts")] = False
    seed: Annotated[int, Option("of the random edges and centres", least=0, most=2**63 - 1)] = 0

    metric: Annotated[str | Metric, Option("what the scan raises", choices=METRICS)] = "edge-ratio"
    min_size: Annotated[int, Option("smaller clusters pay a penalty", least=1)] = 5
    max_size: Annotated[int, Option("larger clusters pay a penalty", least=1)] = 20
    small_penalty: Annotated[float, Option("the penalty of a single vertex", "H1", least=0)] = 0.1
    large_penalty: Annotated[float, Option("the penalty of the whole graph", "H2", least=0)] = 1.0

    rank: Annotated[str, Option("rare: the order in which vertices are removed", choices=RANKS)] = "pagerank"
    damping: Annotated[float, Option("rare: PageRank's damping factor", "C", least=0, most=0.99)] = 0.85
    remove: Annotated[int, Option("rare: vertices removed from a component at a time", least=1)] = 15
    min_core: Annotated[int, Option("rare: the smallest component that is a core", least=1)] = 3
    max_core: Annotated[int, Option("rare: the largest", least=1)] = 15

    max_fail: Annotated[int, Option("edges: stop when so many in a row give nothing new", least=1)] = 5
    radius: Annotated[int, Option("neighborhoods: steps from the centre", "K", least=1)] = 2
    centers: Annotated[int, Option("neighborhoods: how many", least=1)] = 100

    similarity: Annotated[str | None, Option("has no effect on this method", choices=SIMILARITIES)] = None

    def check(self) -> None:
        if self.around is not None:
            several = isinstance(self.around, Iterable) and not isinstance(self.around, str)
            object.__setattr__(self, "around", list(self.around) if several else [self.around])
        for least, most in (("min_size", "max_size"), ("min_core", "max_core")):
            if getattr(self, least) > getattr(self, most):
                raise InputError(
                    f"{flag(least)} is {getattr(self, least)} and {flag(most)} is {getattr(self, most)}. "
                    "Lower the first or raise the second."
                )
        self._check_seeds()

    @property
    def seeding(self) -> str:
        """One of `SEEDS`, or `result`."""
        return self.seeds if isinstance(self.seeds, str) and self.seeds in SEEDS else "result"

    def _check_seeds(self) -> None:
        if not (isinstance(self.seeds, str | os.PathLike) or hasattr(self.seeds, "table_names")):
            raise InputError(f"--seeds must be {', '.join(SEEDS)} or a result, not {self.seeds!r:.80}.")
        if self.seeding == "edges" and not self.scan:
            raise InputError("Random edges are clusters only once they are scanned. Drop --no-scan.")
        if self.around is not None and not self.around:
            raise InputError("--around needs at least one vertex.")
        if self.around is not None and self.seeding not in ("rare", "neighborhoods"):
            raise InputError("--around gives the seed itself. Drop --seeds, or use --seeds neighborhoods.")
