"""What changed from one result to another."""

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Annotated, Any

from structclust.api.signatures import takes
from structclust.options import EngineOptions, Option, Options, OutputOptions

if TYPE_CHECKING:
    from structclust.result import Result


@dataclass(frozen=True)
class _Pair(Options):
    old: Annotated[Any, Option("the earlier result, or a table of id and cluster", "OLD", positional=True)]
    new: Annotated[Any, Option("the later one", "NEW", positional=True)]
    _: KW_ONLY
    level: Annotated[
        int | str | None,
        Option("for results of cluster: tight, fine, coarse or a number (default: each one's own)", "LEVEL"),
    ] = None


@dataclass(frozen=True)
class CompareArguments(_Pair, OutputOptions, EngineOptions):
    heading = "output"

    _: KW_ONLY
    out: Annotated[Any, Option("write the table `changes` to this folder", "OUT", short="-o")] = None


@takes(CompareArguments)
def compare(arguments: CompareArguments) -> "Result":
    """Tell which clusters were born, ended, split and merged between two results.

    Clusters are matched by their shared members, whatever their ids. The answer has the table `changes`, and
    its summary has their counts and the vertices that came, left and moved.
    """
    from structclust.api.previous import compared

    placing, output = arguments.part(EngineOptions), arguments.part(OutputOptions)
    return compared(arguments.old, arguments.new, arguments.level, placing, output)
