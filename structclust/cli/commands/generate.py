"""`structclust generate`."""

import argparse
import json
import textwrap
from typing import Any

from structclust.api.generation import generate
from structclust.cli.arguments import Commands, add_command, add_display_arguments
from structclust.cli.summary import printable
from structclust.evaluation.generators.kinds import KINDS
from structclust.options import flag


def register(commands: Commands) -> None:
    kinds = ["kinds, and their parameters with defaults:", *map(_describe, KINDS)]
    parser = add_command(
        commands,
        generate,
        "KIND -o OUT",
        epilog="\n".join([*kinds, "", "OUT serves as a method's INPUT and as evaluate's --truth."]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add_display_arguments(parser)
    parser.set_defaults(run=_run)


def _describe(kind: str) -> str:
    defaults = " ".join(
        f"[{flag(name)}]" if value is False else f"{flag(name)}={value}"
        for name, value in KINDS[kind].defaults.items()
    )
    lines = textwrap.wrap(defaults, 62, break_on_hyphens=False)
    return f"\n{'':17}".join([f"  {kind:<15}{KINDS[kind].help}", *lines])


def _run(arguments: dict[str, Any]) -> None:
    as_json, quiet = arguments.pop("json", False), arguments.pop("quiet", False)
    summary = generate(**arguments).summary
    if as_json:
        print(json.dumps(summary, indent=2))
    elif not quiet:
        print(
            f"{'Graph':<10}{arguments['kind']}, {summary['vertices']:,} vertices, {summary['edges']:,} edges"
        )
        print(f"{'Written':<10}{printable(arguments['out'])}: edges, truth, vertices")
