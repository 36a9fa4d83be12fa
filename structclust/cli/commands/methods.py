"""The commands from INPUT to OUT. Each is its public function, and prints the summary."""

import json
import shlex
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from structclust.api import clustering
from structclust.cli.arguments import Commands, add_command, add_display_arguments
from structclust.cli.summary import print_lines
from structclust.feedback.summary import figure_lines, level_rows

METHODS = ("cluster", "skeleton", "scan", "shrink", "novel", "overlap", "index")


def register(commands: Commands, name: str) -> None:
    function = getattr(clustering, name)
    parser = add_command(commands, function, "INPUT -o OUT")
    add_display_arguments(parser)
    parser.set_defaults(run=partial(_run, function))


def _run(function: Callable[..., Any], arguments: dict[str, Any]) -> None:
    as_json, quiet = arguments.pop("json", False), arguments.pop("quiet", False)
    result = function(**arguments)
    if as_json:
        print(json.dumps(result.summary, indent=2))
    elif not quiet:
        print_lines(_lines(result.summary, arguments["out"], result.table_names))


def _lines(summary: dict[str, Any], out: str, table_names: list[str]) -> Iterator[tuple[str, str]]:
    yield from figure_lines(summary)
    # Notices and warnings have gone to stderr as they arose.
    yield from (("Note", advice) for advice in summary["advice"])
    if summary.get("levels"):
        rows = level_rows(summary)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            yield "Levels" if row is rows[0] else "", "  ".join(map(str.rjust, row, widths))
        yield "Chosen", summary["level_reason"]
        if len(summary["levels"]) > 1:
            yield (
                "Another",
                f"structclust hierarchy {shlex.quote(out)} --level N, or run again with --level N",
            )
    yield "Written", f"{out}: {', '.join(table_names)}"
