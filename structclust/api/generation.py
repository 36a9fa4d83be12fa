"""Seeded graphs whose communities are known."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from structclust.api.signatures import takes
from structclust.evaluation.generators.kinds import Recipe
from structclust.options import OutputOptions, SessionOptions

if TYPE_CHECKING:
    from structclust.evaluation.generators.graph import GeneratedGraph


@dataclass(frozen=True)
class GenerateArguments(Recipe, OutputOptions, SessionOptions): ...


@takes(GenerateArguments)
def generate(arguments: GenerateArguments) -> "GeneratedGraph":
    """Draw a seeded graph with known communities.

    Its ids are 0 to n - 1, and the same arguments give the same graph. `structclust generate --help` lists
    the parameters of each kind. A planted graph is never held whole if it goes to `out` or is drawn on Spark.
    """
    from structclust.evaluation.generators.drawing import generated

    return generated(arguments.part(Recipe), arguments.part(OutputOptions), arguments.part(SessionOptions))
