"""`structclust explain`."""

import shutil
import sys
import textwrap
from typing import Any

from structclust.api.reporting import explain
from structclust.cli.arguments import Commands, add_command, add_display_arguments


def register(commands: Commands) -> None:
    parser = add_command(commands, explain, "RESULT VERTEX ...")
    add_display_arguments(parser, json=False)
    parser.set_defaults(run=_run)


def _run(arguments: dict[str, Any]) -> None:
    arguments.pop("quiet", None)
    lines = explain(**arguments).split("\n")
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, 100)
        whole_words: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
        lines = [textwrap.fill(line, width, subsequent_indent="  ", **whole_words) for line in lines]
    print("\n".join(lines))
