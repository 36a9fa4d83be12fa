"""The options of the methods that rest on structural similarity."""

import re
from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any

from structclust.errors import InputError
from structclust.options.checks import check_number
from structclust.options.declaring import Option, Options

SIMILARITIES = ("cosine", "jaccard", "min")
STRATEGIES = ("agglomerative", "divisive")
VARIANTS = ("hierarchical", "greedy")

Mu = Annotated[int, Option("vertices within ε of a core, itself included", least=2)]


@dataclass(frozen=True, kw_only=True)
class SimilarityOptions(Options):
    similarity: Annotated[
        str | None,
        Option("how alike two neighbourhoods are (default: cosine, or an index's own)", choices=SIMILARITIES),
    ] = None


@dataclass(frozen=True, kw_only=True)
class Placement(SimilarityOptions):
    """What happens to a clustering once the method has found it, in the order refine, assign, overlap."""

    refine: Annotated[bool, Option("improve the clusters under the map equation")] = False
    assign: Annotated[bool, Option("give hubs and outliers the cluster that suits them best")] = False
    overlap: Annotated[bool, Option("write memberships/, with hubs and borders in all their clusters")] = (
        False
    )


@dataclass(frozen=True)
class ScanOptions(Placement):
    eps: Annotated[
        float | Sequence[float], Option("similarity thresholds in (0, 1]", "E", many=True, required=True)
    ]
    mu: Mu = 3
    _: KW_ONLY
    min_size: Annotated[int, Option("dissolve smaller clusters", least=1)] = 1

    def check(self) -> None:
        if not self.epsilons:
            raise InputError("--eps needs at least one value. To have ε chosen for you, use skeleton.")
        for epsilon in self.epsilons:
            check_number("eps", epsilon, 1e-9, 1)

    @property
    def epsilons(self) -> list[Any]:
        given: Any = self.eps
        return list(given) if isinstance(given, Collection) and not isinstance(given, str) else [given]


@dataclass(frozen=True)
class SkeletonOptions(Placement):
    mu: Mu = 3
    _: KW_ONLY
    strategy: Annotated[
        str, Option("direction of the sweep; both give the same result", choices=STRATEGIES)
    ] = "agglomerative"
    start: Annotated[
        float | None, Option("skip candidates until this fraction of the forest is in", "B", least=0, most=1)
    ] = None
    stop: Annotated[
        float | None, Option("end the sweep when Qs falls by more than this fraction", "E", least=0, most=1)
    ] = None


@dataclass(frozen=True)
class ShrinkOptions(Placement):
    variant: Annotated[str, Option("merge all pairs of a round at once, or one by one", choices=VARIANTS)] = (
        "hierarchical"
    )
    _: KW_ONLY
    join_rounds: Annotated[
        int | str,
        Option("rounds to run as joins before the driver finishes; the result is the same", "auto|all|N"),
    ] = "auto"

    def check(self) -> None:
        if not re.fullmatch(r"auto|all|[0-9]+", str(self.join_rounds)):
            raise InputError(f"--join-rounds must be auto, all or a whole number, not {self.join_rounds!r}.")
        if self.variant == "greedy" and str(self.join_rounds) not in ("auto", "0"):
            raise InputError("The greedy variant is sequential and has no join rounds. Drop --join-rounds.")
