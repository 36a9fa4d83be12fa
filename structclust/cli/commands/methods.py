"""The commands from INPUT to OUT. Each is its public function, and prints the summary."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from structclust.api import clustering
from structclust.cli.arguments import Commands, add_command, add_display_arguments
from structclust.cli.summary import print_summary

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
        print_summary(result.summary, arguments["out"], result.table_names)
