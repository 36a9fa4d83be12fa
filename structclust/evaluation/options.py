"""How a result is scored."""

from dataclasses import dataclass
from typing import Annotated

from structclust.options.declaring import Option, Options

UNCLUSTERED = ("singletons", "together", "ignore")


@dataclass(frozen=True, kw_only=True)
class ScoreOptions(Options):
    heading = "scores"

    unclustered: Annotated[str, Option("what vertices in no group count as", choices=UNCLUSTERED)] = (
        "singletons"
    )
    overlapping: Annotated[bool, Option("give the overlapping scores even for two partitions")] = False
    eps: Annotated[
        float | None, Option("which ε to score, if the result has several", "E", least=0, most=1)
    ] = None
