"""`structclust hierarchy`."""

import sys
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any

from structclust.api.loading import opened
from structclust.cli.arguments import Commands, add_display_arguments, add_options
from structclust.options import Option, SessionOptions
from structclust.options.run import ResultArgument


@dataclass(frozen=True)
class HierarchyArguments(SessionOptions, ResultArgument):
    _: KW_ONLY
    level: Annotated[str | None, Option("cluster: the level, by name or number", "tight|fine|coarse|N")] = (
        None
    )
    round: Annotated[int | None, Option("shrink: keep the merges up to this round", "R")] = None
    density: Annotated[float | None, Option("shrink: keep the merges of at least this similarity", "D")] = (
        None
    )
    cluster: Annotated[
        str | None, Option("only this cluster, by default split into its sub-communities", "ID")
    ] = None
    sizes: Annotated[bool, Option("print each cluster and its size, not each vertex")] = False


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "hierarchy",
        help="give another level of a result of cluster or shrink, with no new run",
        description="Print, as CSV, each vertex's cluster at some level of a result of cluster or shrink.",
        usage="%(prog)s RESULT [options]",
    )
    add_options(parser, HierarchyArguments)
    add_display_arguments(parser, json=False)
    parser.set_defaults(run=_run)


def _run(given: dict[str, Any]) -> None:
    from structclust.io.spreadsheet import write_csv
    from structclust.result.cuts import Point, cut

    given.pop("quiet", None)
    arguments = HierarchyArguments(**given)
    with opened(arguments.result, arguments) as (result, _):
        table = cut(result, Point(arguments.level, arguments.round, arguments.density), arguments.cluster)
    if arguments.sizes:
        sizes = table.drop_null().group_by("cluster").aggregate([("id", "count")])
        table = sizes.select(["cluster", "id_count"]).rename_columns(["cluster", "size"]).sort_by("cluster")
    sys.stdout.flush()
    write_csv(table, sys.stdout.buffer)
    sys.stdout.buffer.flush()
