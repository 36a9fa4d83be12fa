"""Commands that write one file, and say which."""

from collections.abc import Callable
from typing import Any

from structclust.cli.arguments import Commands, add_command, add_display_arguments
from structclust.cli.summary import printable


def add_writing_command(commands: Commands, function: Callable[..., Any], usage: str) -> None:
    def run(arguments: dict[str, Any]) -> None:
        quiet = arguments.pop("quiet", False)
        function(**arguments)
        if not quiet:
            print(f"Written   {printable(arguments['out'])}")

    parser = add_command(commands, function, usage)
    add_display_arguments(parser, json=False)
    parser.set_defaults(run=run)
