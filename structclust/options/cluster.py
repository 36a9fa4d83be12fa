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
    resolution: Annotated[float | None, Option("give the level of this modularity resolution", "R")] = None
    min_size: Annotated[int, Option("join each smaller cluster to its best neighbour", least=1)] = 1

    def check(self) -> None:
        if re.fullmatch(r"[0-9]{1,9}", str(self.level)):
            object.__setattr__(self, "level", int(self.level))
        elif self.level not in ("auto", *LEVEL_NAMES):
            raise InputError(
                f"--level must be auto, {', '.join(LEVEL_NAMES)} or a level's number, not {self.level!r}."
                + did_you_mean(self.level, LEVEL_NAMES)
            )
        choices = {"--clusters": self.clusters, "--level": self.level, "--resolution": self.resolution}
        if len(given := [flag for flag, value in choices.items() if value not in (None, "auto")]) > 1:
            raise InputError(f"{given[0]} and {given[1]} each choose the clustering. Give one of them.")
        if self.resolution is not None and not 1e-9 <= self.resolution <= 1e9:
            raise InputError(
                f"--resolution must be above 0, from 1e-9 to 1e9, not {self.resolution}. 1 is usual."
            )
        if self.max_size is not None and self.min_size > self.max_size:
            raise InputError(f"--min-size {self.min_size} is above --max-size {self.max_size}.")
