"""The options of the method `overlap`. Each field is a keyword and a flag."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from structclust.errors import InputError
from structclust.options import check_choice, check_number, check_whole, flag

SEEDS = ("rare", "edges", "neighborhoods")
METRICS = ("edge-ratio", "edge-probability", "intensity-ratio")
RANKS = ("pagerank", "degree")

Metric = Callable[[int, int, int, int], float]
"""Takes a cluster's size, its internal edges, its boundary edges, and the vertices of the graph."""


@dataclass(frozen=True, kw_only=True)
class OverlapOptions:
    seeds: Any = "rare"
    """One of `SEEDS`, or an earlier result, or its folder."""

    around: Sequence[Any] | None = None
    scan: bool = True
    directed: bool = False
    seed: int = 0

    metric: str | Metric = "edge-ratio"
    min_size: int = 5
    max_size: int = 20
    small_penalty: float = 0.1
    large_penalty: float = 1.0

    rank: str = "pagerank"
    damping: float = 0.85
    remove: int = 15
    min_core: int = 3
    max_core: int = 15

    max_fail: int = 5
    radius: int = 2
    centers: int = 100

    def __post_init__(self) -> None:
        if not callable(self.metric):
            check_choice("metric", self.metric, METRICS)
        check_choice("rank", self.rank, RANKS)
        for name in (
            "min_size",
            "max_size",
            "remove",
            "min_core",
            "max_core",
            "max_fail",
            "radius",
            "centers",
        ):
            check_whole(name, getattr(self, name), 1)
        for least, most in (("min_size", "max_size"), ("min_core", "max_core")):
            if getattr(self, least) > getattr(self, most):
                raise InputError(
                    f"{flag(least)} is {getattr(self, least)} and {flag(most)} is {getattr(self, most)}. "
                    "Lower the first or raise the second."
                )
        check_whole("seed", self.seed, 0, 2**63 - 1)
        check_number("small_penalty", self.small_penalty, 0)
        check_number("large_penalty", self.large_penalty, 0)
        check_number("damping", self.damping, 0, 0.99)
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
