"""`structclust generate`."""

import argparse
import json
import textwrap
from contextlib import nullcontext
from typing import Any

from structclust.api.generation import generate
from structclust.cli.arguments import (
    Commands,
    add_display_arguments,
    add_options,
)
from structclust.cli.summary import printable
from structclust.evaluation.generators.kinds import KINDS, PARAMETERS
from structclust.feedback.progress import Stopwatch
from structclust.options import EngineOptions, OutputOptions, SessionOptions, flag, take_options


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "generate",
        help="draw a seeded graph with known communities",
        description="Draw a seeded graph. OUT serves as a method's INPUT and as evaluate's --truth.",
        usage="%(prog)s KIND -o OUT [options]",
        epilog="\n".join(["kinds, and their parameters with defaults:", *map(_describe, KINDS)]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("kind", metavar="KIND", choices=KINDS, help="one of the kinds below")
    add = parser.add_argument_group("parameters").add_argument
    for name, parameter in PARAMETERS.items():
        if parameter.type is bool:
            add(flag(name), action="store_true", help=parameter.help)
        else:
            add(
                flag(name),
                type=parameter.type,
                metavar="N" if parameter.type is int else "P",
                help=parameter.help,
            )
    add_options(parser, OutputOptions)
    add_options(parser, SessionOptions)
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
    from structclust.engines.choice import store_for, wants_spark
    from structclust.engines.spark.session import spark_session
    from structclust.io.folder import FORMAT_VERSION, check_writable

    as_json, quiet = arguments.pop("json", False), arguments.pop("quiet", False)
    out, overwrite = arguments.pop("out"), arguments.pop("overwrite", False)
    table_format = arguments.pop("format", "parquet")
    options, stopwatch = take_options(EngineOptions, arguments), Stopwatch()
    with spark_session(options) if wants_spark(None, [out], options) else nullcontext() as spark:
        check_writable(store_for(out, spark), out, overwrite)
        with stopwatch.stage("generate"):
            graph = generate(spark=spark, **arguments)
        with stopwatch.stage("write"):
            graph.write(out, overwrite, format=table_format)
    summary = graph.summary
    if as_json:
        print(json.dumps({"format_version": FORMAT_VERSION, **summary}, indent=2))
    elif not quiet:
        print(
            f"{'Graph':<10}{arguments['kind']}, {summary['vertices']:,} vertices, {summary['edges']:,} edges"
        )
        print(f"{'Written':<10}{printable(out)}: edges, truth, vertices")
