"""`structclust evaluate`."""

import json
from typing import Any

from structclust.api.evaluation import evaluate
from structclust.cli.arguments import Commands, add_command, add_display_arguments

TITLES = {
    "nmi": "NMI",
    "ami": "AMI",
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
    parser = add_command(commands, evaluate, "RESULT [--truth FILE]")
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
            print(f"{title:<19}{_figure(scores[key])}")
    if "levels" in scores:
        _print_levels(scores["levels"], scores["level"])


def _print_levels(levels: list[dict[str, Any]], chosen: int) -> None:
    keys = [key for key in TITLES if key in levels[0]]
    rows = [["Level", "Clusters", *(TITLES[key] for key in keys)]]
    for level in levels:
        name = " ".join([str(level["level"]), *level["names"], *["(above)"] * (level["level"] == chosen)])
        rows.append([name, f"{level['clusters']:,}", *(_figure(level[key]) for key in keys)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print()
    for name, *cells in rows:
        print(name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")


def _figure(score: float | None) -> str:
    return "undefined" if score is None else f"{score:.4f}"
