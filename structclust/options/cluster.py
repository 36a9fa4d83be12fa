"""The options of the method `cluster`."""

import re
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from structclust.errors import InputError
from structclust.feedback.spelling import did_you_mean
from structclust.options.declaring import Option, Options

LEVEL_NAMES = ("tight", "fine", "coarse")


@dataclass(frozen=True)
class ClusterOptions(Options):
    level: Annotated[
        int | str,
        Option("the level in vertices/ and clusters/; 0 is the tightest", "auto|tight|fine|coarse|N"),
    ] = "auto"
    _: KW_ONLY
    clusters: Annotated[int | None, Option("find exactly this many clusters", "K", least=1)] = None
    max_size: Annotated[int | None, Option("split clusters until none is larger", least=2)] = None
    assign: Annotated[bool, Option("place hubs and outliers in a cluster too, as by default")] = True

    def check(self) -> None:
        if re.fullmatch(r"[0-9]{1,9}", str(self.level)):
            object.__setattr__(self, "level", int(self.level))
        elif self.level not in ("auto", *LEVEL_NAMES):
            raise InputError(
                f"--level must be auto, {', '.join(LEVEL_NAMES)} or a level's number, not {self.level!r}."
                + did_you_mean(self.level, LEVEL_NAMES)
            )
        if self.clusters is not None and self.level != "auto":
            raise InputError("--clusters and --level each choose the clustering. Give one of them.")
