"""The tables and the plot of docs/papers.md and docs/choosing.md."""

import argparse
import io
import logging
import re
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

from benchmarks import reproduce_accuracy as accuracy
from benchmarks import reproduce_papers as papers
from structclust import StructclustWarning

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = (DOCS / "papers.md", DOCS / "choosing.md")
PLOT = "lfr-accuracy.png"

PARTS = ("published", "epsilon", "rare", "lfr", "partitions", "roles", "covers")


def main() -> None:
    options = _arguments()
    # Notices such as "weights are ignored" would repeat for every run.
    logging.getLogger("structclust").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", StructclustWarning)
    plot = (DOCS / "images" if options.update_docs else ROOT / "out") / PLOT
    tables: dict[str, Callable[[], None]] = {
        "published": partial(papers.published_figures, options.folder),
        "epsilon": papers.chosen_epsilons,
        "rare": papers.rare_table,
        "lfr": partial(accuracy.lfr_curves, plot),
        "partitions": partial(accuracy.partitions, options.folder),
        "roles": accuracy.roles,
        "covers": partial(accuracy.covers, options.folder),
    }
    for part in options.only:
        with redirect_stdout(io.StringIO()) as table:
            tables[part]()
        print(f"## {part}\n\n{table.getvalue()}", end="", flush=True)
        if options.update_docs:
            _replace_table(part, table.getvalue())
    if "lfr" in options.only:
        print(f"The plot is {plot}")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("scripts/reproduce", description=__doc__)
    add = parser.add_argument
    add(
        "folder", nargs="?", type=Path, metavar="FOLDER", help="the real graphs; without it they are left out"
    )
    add("--only", nargs="+", choices=PARTS, default=PARTS, metavar="PART", help=f"any of {', '.join(PARTS)}")
    add("--update-docs", action="store_true", help="put the tables and the plot into docs/")
    options = parser.parse_args()
    if options.folder is None and options.update_docs:
        parser.error("--update-docs needs FOLDER, or the docs would lose the real graphs")
    names = sorted({*papers.FILES, *accuracy.FILES}) if options.folder else []
    if missing := [name for name in names if not (options.folder / name).is_file()]:
        parser.error(
            f"{options.folder} lacks {', '.join(missing)}. docs/benchmarks.md says where they come from"
        )
    return options


def _replace_table(part: str, table: str) -> None:
    """A page holds each table after a comment that names it."""
    marked = re.compile(rf"(<!-- reproduce: {part} -->\n\n)(\|.*\n)*")
    for page in PAGES:
        text = marked.sub(lambda match: f"{match[1]}{table.strip()}\n", page.read_text(encoding="utf-8"))
        page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
