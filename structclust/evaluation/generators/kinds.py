"""The kinds of graph and their parameters. `--help` reads this, so it imports nothing heavy."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any, NamedTuple

from structclust.errors import InputError
from structclust.feedback.spelling import did_you_mean
from structclust.options.declaring import Option, Options, declared


class Kind(NamedTuple):
    help: str
    defaults: dict[str, Any]


KINDS = {
    "lfr": Kind(
        "power-law degrees and community sizes; needs NetworKit",
        {"vertices": 10_000, "degree": 20, "max_degree": 50, "min_size": 10, "max_size": 50, "mixing": 0.3},
    ),
    "planted": Kind(
        "dense clusters with hubs and outliers; also on Spark",
        {
            "vertices": 10_000,
            "degree": 20,
            "min_size": 25,
            "max_size": 35,
            "mixing": 0.1,
            "hub_share": 0.01,
            "outlier_share": 0.01,
        },
    ),
    "rmat": Kind("very skewed degrees, no communities", {"scale": 14, "edge_factor": 16}),
    "ring": Kind("equal cliques in a circle", {"cliques": 30, "size": 5}),
    "pairwise": Kind("two large cliques and two small ones", {"min_size": 5, "max_size": 20}),
    "dumbbell": Kind("two cliques joined by a path", {"size": 5, "path": 5}),
    "stars-cliques": Kind(
        "stars and cliques in a circle", {"stars": 10, "cliques": 10, "min_size": 5, "max_size": 12}
    ),
    "gnp": Kind("G(n,p), no communities", {"vertices": 2000, "probability": 0.001, "directed": False}),
    "group-random": Kind(
        "random groups that overlap",
        {
            "vertices": 1000,
            "groups": 200,
            "size": 20,
            "group_probability": 0.04,
            "probability": 0.0008,
            "directed": False,
        },
    ),
    "preferential": Kind("preferential attachment, no communities", {"vertices": 2000, "degree": 7}),
}


def _whole(help: str, least: int, most: int = 2**31) -> Option:
    return Option(help, least=least, most=most)


def _share(help: str) -> Option:
    return Option(help, "P", least=0, most=1)


@dataclass(frozen=True)
class Recipe(Options):
    """A parameter that is None has the default of the kind."""

    heading = "parameters"

    kind: Annotated[str, Option(f"one of {', '.join(KINDS)}", "KIND", positional=True)]
    seed: Annotated[int, _whole("the same seed gives the same graph", 0, 2**63 - 1)] = 0
    _: KW_ONLY
    shuffle: Annotated[bool, Option("permute the ids and the rows, so that their order reveals nothing")] = (
        False
    )
    vertices: Annotated[int | None, _whole("number of vertices", 1, 2**40)] = None
    degree: Annotated[
        int | None, _whole("mean degree; for preferential, the edges of each new vertex", 1)
    ] = None
    max_degree: Annotated[int | None, _whole("largest degree", 1)] = None
    min_size: Annotated[int | None, _whole("smallest community", 2)] = None
    max_size: Annotated[int | None, _whole("largest community", 2)] = None
    mixing: Annotated[float | None, _share("share of a member's edges that leave its community")] = None
    hub_share: Annotated[float | None, _share("share of the vertices that are hubs")] = None
    outlier_share: Annotated[float | None, _share("share of the vertices that are outliers")] = None
    scale: Annotated[int | None, _whole("the graph has 2^N vertices", 1, 31)] = None
    edge_factor: Annotated[int | None, _whole("edges drawn per vertex, repeats included", 1, 2**20)] = None
    cliques: Annotated[int | None, _whole("number of cliques", 0)] = None
    stars: Annotated[int | None, _whole("number of stars", 0)] = None
    size: Annotated[int | None, _whole("vertices in each clique or group", 2)] = None
    path: Annotated[int | None, _whole("vertices on the path between the cliques", 0)] = None
    groups: Annotated[int | None, _whole("number of groups", 1)] = None
    probability: Annotated[float | None, _share("chance of an edge between vertices that share no group")] = (
        None
    )
    group_probability: Annotated[float | None, _share("the same for vertices that share a group")] = None
    directed: Annotated[bool, Option("draw each direction of a pair on its own")] = False

    def check(self) -> None:
        if self.kind not in KINDS:
            raise InputError(
                f"There is no kind of graph called {self.kind!r}. Choose from {', '.join(KINDS)}."
                f"{did_you_mean(str(self.kind), KINDS)}"
            )
        for name in ("shuffle", "directed"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}.")
        defaults, parameters = KINDS[self.kind].defaults, self.parameters
        if unknown := [name for name in parameters if name not in defaults]:
            raise InputError(f"{self.kind} has no parameter {unknown[0]}. It takes {', '.join(defaults)}.")
        for smaller, larger in [
            ("min_size", "max_size"),
            ("max_size", "vertices"),
            ("size", "vertices"),
            ("degree", "max_degree"),
        ]:
            if parameters.get(smaller, 0) > parameters.get(larger, math.inf):
                raise InputError(
                    f"{smaller} ({parameters[smaller]}) exceeds {larger} ({parameters[larger]}). "
                    "Change either."
                )

    @property
    def parameters(self) -> dict[str, Any]:
        """Those of the kind, as plain numbers."""
        given = {
            each.name: each.types[0](value)
            for each in declared(Recipe)
            if each.name not in ("kind", "seed", "shuffle")
            and (value := getattr(self, each.name)) != each.default
        }
        return {**KINDS[self.kind].defaults, **given}
