"""The report: one page that holds its own scripts and data."""

from collections.abc import Iterator
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from structclust.reporting.figures.gallery import figures
from structclust.reporting.figures.style import PALETTE, Figure
from structclust.reporting.files import Kind
from structclust.reporting.page.atlas import atlas
from structclust.reporting.page.changes import changes_in_words
from structclust.reporting.page.listings import Listing, listings
from structclust.reporting.sources import Sources
from structclust.reporting.view import View
from structclust.reporting.wording import count, deflated, embedded, level, level_name, share, shortened
from structclust.version import __version__

REPORT = Kind("report", "report.html", '<meta name="generator" content="structclust report">')

_SCRIPTS = ("atlas.js", "network.js", "maps.js", "explorer.js", "page.js")
_WIDTHS = {
    "quality": "narrow",
    "knee": "narrow",
    "sizes": "narrow",
    "hierarchy": "medium",
    "nesting": "medium",
}
_METHODS = {
    "cluster": "Nested communities",
    "skeleton": "gSkeletonClu",
    "scan": "SCAN",
    "shrink": "SHRINK",
    "novel": "NovelCluster",
    "overlap": "Overlapping clustering",
}


def page(sources: Sources, opening: int | str | None, title: str | None, plotly_script: str) -> str:
    """Any level but the `opening` one is packed, and unpacked when the reader asks for it."""
    view = View.of(sources.selection, opening, sources.engine.budget)
    markup, content = _level(view)
    others = [view.at(level.number) for level in view.levels if level.number != view.summary["level"]]
    if others:
        content["levels"] = {other.summary["level"]: deflated(embedded(_level(other))) for other in others}
    content = content | {"level": view.summary.get("level", 0), "palette": PALETTE}
    summary = view.own.summary
    return Template(_asset("page.html")).substitute(
        version=__version__,
        title=escape(title or "Clusters, hubs and outliers"),
        subtitle=escape(_subtitle(view)),
        advice="".join(f'<p class="advice">{escape(advice)}</p>' for advice in summary["advice"]),
        switch=_switch(view),
        run="".join(f"<dt>{name}</dt><dd>{escape(text)}</dd>" for name, text in _run(summary)),
        style=_asset("page.css"),
        plotly=plotly_script,
        script="".join(map(_asset, _SCRIPTS)),
        atlas=atlas(view, sources),
        content=embedded(content),
        **markup,
    )


def _level(view: View) -> tuple[dict[str, str], dict[str, Any]]:
    """All that changes with the level: the HTML of two elements, by id, and what the script draws in them."""
    plots, tables = figures(view, without=["map"] * view.has_links), listings(view)
    headlines = (f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in _headlines(view.summary))
    markup = {
        "figures": "".join(headlines),
        "panels": "\n".join([*(_plot_panel(*pair) for pair in plots.items()), *map(_table_panel, tables)]),
    }
    return markup, {
        "figures": {name: {"data": plot.traces, "layout": plot.layout} for name, plot in plots.items()},
        "tables": {
            table.name: {"columns": list(table.columns.items()), "colours": table.colours} for table in tables
        },
    }


def _subtitle(view: View) -> str:
    summary = view.summary
    vertices = count(summary["vertices"], "vertex", "vertices")
    if view.sides:
        sides = (f"{on_it.sum():,} {shortened(side, 24)}" for side, on_it in view.sides.items())
        vertices += f" ({', '.join(sides)})"
    edges = count(summary["edges"], "weighted edge" if summary["weighted"] else "edge")
    return f"{_METHODS.get(summary['method'], summary['method'])} on {vertices} and {edges}"


def _switch(view: View) -> str:
    if len(view.levels) < 2:
        return ""
    buttons = "".join(
        f'<button type="button" value="{level.number}" '
        f'aria-pressed="{str(level.number == view.summary["level"]).lower()}">'
        f"<b>{escape(level_name(level.figures))}</b>{count(len(level.clusters), 'cluster')}</button>"
        for level in view.levels
    )
    own = view.own.summary
    reason = f"The result is level {own['level']}. {own['level_reason']} Choose a level to see:"
    return f'<p class="reason">{escape(reason)}</p>\n<nav aria-label="Level">{buttons}</nav>'


def _asset(name: str) -> str:
    return files("structclust.reporting.page").joinpath(name).read_text(encoding="utf-8")


def _headlines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    forms = {
        "clusters": ("Clusters", "{:,}"),
        "overlapping": ("In several", "{:,}"),
        "hubs": ("Hubs", "{:,}"),
        "outliers": ("Outliers", "{:,}"),
        "qs": ("Quality, Qs", "{:.4f}"),
        "modularity": ("Modularity", "{:.4f}"),
        "epsilon": ("Threshold, ε", "{:.4f}"),
        "rounds": ("Rounds", "{:,}"),
    }
    for key, (name, form) in forms.items():
        if summary.get(key) is not None:
            yield name, form.format(summary[key])
        if key == "clusters" and summary["vertices"]:
            yield "Vertices in a cluster", share(summary["clustered"], summary["vertices"])
    if summary.get("changes"):
        yield "Vertices that moved", f"{summary['changes']['moved']:,}"


def _run(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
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
    if summary.get("changes"):
        yield "Changes", changes_in_words(summary["changes"])
    yield "Engine", f"{summary['engine']}, {sum(summary['seconds'].values()):,.1f} s"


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
