"""`structclust export`."""

from typing import Any

from structclust.api.reporting import export
from structclust.cli.arguments import Commands, add_command, add_display_arguments
from structclust.cli.summary import printable


def register(commands: Commands) -> None:
    parser = add_command(commands, export, "RESULT -o FILE.gexf|FILE.graphml")
    add_display_arguments(parser, json=False)
    parser.set_defaults(run=_run)


def _run(arguments: dict[str, Any]) -> None:
    quiet = arguments.pop("quiet", False)
    export(**arguments)
    if not quiet:
        print(f"Written   {printable(arguments['out'])}")
