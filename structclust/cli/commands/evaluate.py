"""`structclust evaluate`."""

import json
from typing import Any

from structclust.api.evaluation import UNCLUSTERED, evaluate
from structclust.cli.arguments import Commands, add_display_arguments, add_options
from structclust.evaluation.truth.options import LAYOUTS
from structclust.options import BudgetOptions

TITLES = {
    "nmi": "NMI",
    "ari": "ARI",
    "overlapping_nmi": "Overlapping NMI",
    "f1": "Best-match F1",
    "matching_accuracy": "Matching accuracy",
    "modularity": "Modularity",
    "qs": "Qs",
    "coverage": "Coverage",
    "conductance": "Mean conductance",
}


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "evaluate",
        help="score a result, alone or against known communities",
        description="Score a result, alone or against known communities.",
        usage="%(prog)s RESULT [--truth FILE] [options]",
    )
    parser.add_argument("result", metavar="RESULT", help="a folder that a method wrote")
    add = parser.add_argument_group("truth").add_argument
    add("--truth", metavar="FILE", help="a table, a community file, GML, a generated graph or another result")
    add("--id", metavar="COLUMN", help="its column of ids, by name or 1-based position")
    add("--label", metavar="COLUMN", help="its column of labels, or its GML attribute (default: value)")
    add("--layout", choices=LAYOUTS, help="a line of text is a row, a community, or an id with its labels")
    add = parser.add_argument_group("scores").add_argument
    add("--unclustered", choices=UNCLUSTERED, help="what hubs and outliers count as (default: singletons)")
    add("--overlapping", action="store_true", help="give the overlapping scores even for two partitions")
    add("--eps", type=float, metavar="E", help="which ε to score, if the result has several")
    add_options(parser, BudgetOptions)
    add_display_arguments(parser)
    parser.set_defaults(run=_run)


def _run(arguments: dict[str, Any]) -> None:
    as_json = arguments.pop("json", False)
    # The scores are the command's product, so --quiet silences only the notices.
    arguments.pop("quiet", None)
    scores = evaluate(**arguments)
    if as_json:
        print(json.dumps(scores, indent=2))
        return
    if "compared" in scores:
        print(f"{'Vertices compared':<19}{scores['compared']:,}")
    for key, title in TITLES.items():
        if key in scores:
            print(f"{title:<19}{'undefined' if scores[key] is None else format(scores[key], '.4f')}")
