"""`structclust describe`."""

from typing import Any

from structclust.api.reporting import describe
from structclust.cli.arguments import Commands, add_command, add_display_arguments
from structclust.cli.summary import print_lines


def register(commands: Commands) -> None:
    parser = add_command(commands, describe, "RESULT [--attributes TABLE] [--cluster ID] [-o OUT]")
    add_display_arguments(parser, json=False)
    parser.set_defaults(run=_run)


def _run(arguments: dict[str, Any]) -> None:
    quiet = arguments.pop("quiet", False)
    found = describe(**arguments)
    if "out" not in arguments:
        print(found)
    elif not quiet:
        print(found)
        print_lines([("Written", f"{arguments['out']}: descriptions, traits")])
