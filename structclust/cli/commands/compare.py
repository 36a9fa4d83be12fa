"""`structclust compare`."""

import json
from typing import Any

from structclust.api.comparison import compare
from structclust.cli.arguments import Commands, add_command, add_display_arguments
from structclust.cli.summary import print_lines
from structclust.feedback.summary import summary_lines


def register(commands: Commands) -> None:
    parser = add_command(commands, compare, "OLD NEW [-o OUT]")
    add_display_arguments(parser)
    parser.set_defaults(run=_run)


def _run(arguments: dict[str, Any]) -> None:
    as_json = arguments.pop("json", False)
    # The changes are the command's product, so --quiet silences only the notices.
    arguments.pop("quiet", None)
    summary = compare(**arguments).summary
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    written = [("Written", f"{arguments['out']}: changes")] if "out" in arguments else []
    print_lines([*summary_lines(summary), *written])
