"""`structclust hierarchy`."""

import sys
from typing import Any

from structclust.api.loading import load
from structclust.cli.arguments import Commands


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "hierarchy",
        help="cut a result of shrink at any round or density",
        description="Print, as CSV, the cluster of each vertex at some point of a result of shrink.",
    )
    add = parser.add_argument
    add("result", metavar="RESULT", help="a folder that shrink wrote")
    add("--round", type=int, metavar="R", help="keep the merges up to this round")
    add("--density", type=float, metavar="D", help="keep the merges of at least this similarity")
    add("--cluster", metavar="ID", help="only this cluster, by default split into its sub-communities")
    add("--sizes", action="store_true", help="print each cluster and its size, not each vertex")
    parser.set_defaults(run=_run)


def _run(arguments: dict[str, Any]) -> None:
    from structclust.io.spreadsheet import write_csv
    from structclust.methods.hierarchy import Hierarchy

    result = load(arguments["result"])
    hierarchy = Hierarchy(result.to_arrow("vertices", ["id"]), result.to_arrow("hierarchy"))
    point = arguments.get("round"), arguments.get("density")
    table = (
        hierarchy.subcommunities(arguments["cluster"], *point)
        if "cluster" in arguments
        else hierarchy.cut(*point)
    )
    if arguments.get("sizes"):
        sizes = table.drop_null().group_by("cluster").aggregate([("id", "count")])
        table = sizes.select(["cluster", "id_count"]).rename_columns(["cluster", "size"]).sort_by("cluster")
    sys.stdout.flush()
    write_csv(table, sys.stdout.buffer)
    sys.stdout.buffer.flush()
