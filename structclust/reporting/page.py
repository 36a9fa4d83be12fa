"""The report: one page that holds its own scripts and data."""

from collections.abc import Iterator
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from structclust.reporting.figures.gallery import figures
from structclust.reporting.figures.graph import MOST_VERTICES
from structclust.reporting.figures.style import Figure
from structclust.reporting.listings import Listing, listings
from structclust.reporting.view import View
from structclust.reporting.wording import count, embedded, level, shortened
from structclust.stages.tables import DRAWABLE_EDGES
from structclust.version import __version__

_WIDTHS = {"quality": "narrow", "knee": "narrow", "sizes": "narrow", "hierarchy": "medium"}
_METHODS = {
    "skeleton": "gSkeletonClu",
    "scan": "SCAN",
    "shrink": "SHRINK",
    "novel": "NovelCluster",
    "overlap": "Overlapping clustering",
}


def page(view: View, title: str | None, plotly_script: str) -> str:
    summary, plots, tables = view.summary, figures(view), listings(view)
    method = _METHODS.get(summary["method"], summary["method"])
    edges = count(summary["edges"], "weighted edge" if summary["weighted"] else "edge")
    content = {
        "figures": {name: {"data": plot.traces, "layout": plot.layout} for name, plot in plots.items()},
        "tables": {
            table.name: {"columns": list(table.columns.items()), "colours": table.colours} for table in tables
        },
    }
    return Template(_asset("page.html")).substitute(
        version=__version__,
        title=escape(title or "Clusters, hubs and outliers"),
        subtitle=escape(f"{method} on {count(summary['vertices'], 'vertex', 'vertices')} and {edges}"),
        figures="".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in _headlines(summary)),
        advice="".join(f'<p class="advice">{escape(advice)}</p>' for advice in summary["advice"]),
        panels="\n".join([*(_plot_panel(*pair) for pair in plots.items()), *map(_table_panel, tables)]),
        run="".join(
            f"<dt>{name}</dt><dd>{escape(text)}</dd>" for name, text in _run(summary, "graph" in plots)
        ),
        style=_asset("page.css"),
        plotly=plotly_script,
        script=_asset("page.js"),
        content=embedded(content),
    )


def _asset(name: str) -> str:
    return files("structclust.reporting").joinpath(name).read_text(encoding="utf-8")


def _headlines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    forms = {
        "clusters": ("Clusters", "{:,}"),
        "overlapping": ("In several", "{:,}"),
        "hubs": ("Hubs", "{:,}"),
        "outliers": ("Outliers", "{:,}"),
        "qs": ("Quality, Qs", "{:.4f}"),
        "epsilon": ("Threshold, ε", "{:.4f}"),
        "rounds": ("Rounds", "{:,}"),
    }
    for key, (name, form) in forms.items():
        if summary.get(key) is not None:
            yield name, form.format(summary[key])
        if key == "clusters" and summary["vertices"]:
            # Rounded down, so that 100% means all.
            yield "Vertices in a cluster", f"{1000 * summary['clustered'] // summary['vertices'] / 10:g}%"


def _run(summary: dict[str, Any], drawn: bool) -> Iterator[tuple[str, str]]:
    given = {
        key: value for key, value in summary["parameters"].items() if value is not None and value is not False
    }
    settings = (key if value is True else f"{key} = {shortened(value)}" for key, value in given.items())
    yield "Method", ", ".join([summary["method"], *settings])
    if summary.get("epsilon"):
        yield "Exact ε", level(summary["epsilon"])
    yield "Input", summary["input"]
    if dropped := {reason: number for reason, number in summary["dropped"].items() if number}:
        yield "Dropped", ", ".join(f"{reason.replace('_', ' ')}: {n:,}" for reason, n in dropped.items())
    yield "Engine", f"{summary['engine']}, {sum(summary['seconds'].values()):,.1f} s"
    if summary["edges"] and not drawn:
        yield (
            "Not drawn",
            f"The graph itself, as it has over {DRAWABLE_EDGES:,} edges or {MOST_VERTICES:,} vertices.",
        )


def _plot_panel(name: str, plot: Figure) -> str:
    search = _search("Find a vertex") if name == "graph" else ""
    return (
        f'<section id="{name}" class="{_WIDTHS.get(name, "wide")}">'
        f'{_heading(plot.title, plot.caption, search)}<div class="plot"></div></section>'
    )


def _table_panel(table: Listing) -> str:
    return (
        f'<section id="{table.name}" class="wide">{_heading(table.title, table.caption, _search("Search"))}'
        '<div class="scroll"><table><thead></thead><tbody></tbody></table></div>'
        '<p class="status"><span role="status"></span> <button type="button">Show more</button></p></section>'
    )


def _heading(title: str, caption: str, control: str) -> str:
    return f"<header><div><h2>{escape(title)}</h2><p>{escape(caption)}</p></div>{control}</header>"


def _search(prompt: str) -> str:
    return f'<input type="search" placeholder="{prompt}" aria-label="{prompt}">'
