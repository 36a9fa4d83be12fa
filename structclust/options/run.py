"""What every method takes, and every function that opens a result."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

from structclust.options.declaring import Option, Options
from structclust.options.engine import EngineOptions
from structclust.options.output import OutputOptions
from structclust.options.reading import GraphOptions, ReadOptions


@dataclass(frozen=True)
class RunOptions(OutputOptions, ReadOptions, GraphOptions, EngineOptions):
    edges: Annotated[
        Any,
        Option("the graph: a file, folder, glob, URI, table or index; - for stdin", "INPUT", positional=True),
    ]


class Needs(NamedTuple):
    """What a method asks of its input."""

    values: Literal["similarity", "weights", "nothing"] = "similarity"
    """What it uses of an edge. An index has only the similarity."""

    directed: bool = False
    earlier: bool = False
    """It starts from the result of `--previous`, which it takes as a third argument."""


@dataclass(frozen=True)
class ResultArgument(Options):
    result: Annotated[Any, Option("what a method returned or wrote", "RESULT", positional=True)]
