"""The command `structclust`."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from structclust.cli.arguments import Parser
from structclust.cli.commands import methods
from structclust.cli.config import parse_with_config
from structclust.cli.progress import progress_on_stderr
from structclust.engines.driver import stopping_spark, true_stderr
from structclust.errors import InputError, StructclustError
from structclust.feedback.notices import listening
from structclust.version import __version__

COMMANDS = (
    *methods.METHODS,
    "hierarchy",
    "compare",
    "evaluate",
    "generate",
    "describe",
    "report",
    "explain",
    "export",
)

INTERRUPTED = 130


def main(words: Sequence[str] | None = None, **fixed: Any) -> int:
    """Run a command line and return its exit status. `fixed` options cannot be overridden."""
    with true_stderr(), listening():
        return _run(list(sys.argv[1:] if words is None else words), fixed)


def _run(words: list[str], fixed: dict[str, Any]) -> int:
    try:
        arguments = _parse(words)
        for name, value in fixed.items():
            if arguments.setdefault(name, value) not in (value, "auto"):
                raise InputError(
                    f"This job always runs with --{name} {value}. Use the command structclust instead."
                )
        arguments.pop("config", None)
        with progress_on_stderr(quiet=arguments.get("quiet", False)), stopping_spark():
            arguments.pop("run")(arguments | fixed)
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (StructclustError, OSError) as error:
        print(f"structclust: error: {error}", file=sys.stderr)
        return getattr(error, "exit_status", 1)
    except MemoryError:
        print("structclust: error: Out of memory. Use --engine spark, or a larger machine.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def job(command: str) -> int:
    """The whole of a spark-submit entry point."""
    return main([command, *sys.argv[1:]], engine="spark")


def _parse(words: list[str]) -> dict[str, Any]:
    parser = Parser(prog="structclust", description="Find the communities, hubs and outliers of a graph.")
    parser.add_argument("--version", action="version", version=f"structclust {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    named = words[0] if words and words[0] in COMMANDS else None
    for name in [named] if named else COMMANDS:
        if name in methods.METHODS:
            methods.register(commands, name)
        else:
            import_module(f"structclust.cli.commands.{name}").register(commands)
    if named is None:
        return parser.parse(words)
    return parse_with_config(commands.choices[named], words[1:], list(COMMANDS))
