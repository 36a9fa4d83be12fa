"""Results for people. In each function, `result` is what a method returned, or the folder that it wrote."""

import os
from importlib import import_module
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from structclust.api.loading import load
from structclust.errors import InputError
from structclust.options import parse_size

if TYPE_CHECKING:
    from structclust.reporting.view import View
    from structclust.result import Result


def report(
    result: "Result | str | os.PathLike[str]",
    out: str | os.PathLike[str],
    *,
    title: str | None = None,
    eps: float | None = None,
    overwrite: bool = False,
    driver_budget: int | str = "2g",
) -> None:
    """Write the HTML file `out`, which works offline. It replaces a report, or with `overwrite` any file.

    Of a scan at several ε, it shows the clustering at `eps`, by default that with the highest Qs.
    On Spark it collects the result, within `driver_budget`.
    """
    from structclust.reporting.page import page
    from structclust.reporting.report_file import check_target, write_report

    check_target(out, overwrite)
    script = _plotly("offline").get_plotlyjs()
    if title is None and isinstance(result, str | os.PathLike):
        title = PurePath(result).name
    write_report(out, page(_view(result, eps, driver_budget), title, script), overwrite)


def plots(
    result: "Result | str | os.PathLike[str]", *, eps: float | None = None, driver_budget: int | str = "2g"
) -> dict[str, Any]:
    """The plots of `report` as Plotly figures, for a notebook.

    The keys are those of `graph`, `quality`, `knee`, `sizes`, `map` and `hierarchy` that apply.
    """
    from structclust.reporting.figures.gallery import figures

    drawn, objects = {}, _plotly("graph_objects")
    for name, figure in figures(_view(result, eps, driver_budget)).items():
        drawn[name] = objects.Figure(figure.traces, figure.layout)
        drawn[name].update_layout(template="none", title={"text": figure.title, "x": 0.01}, margin_t=72)
    return drawn


def explain(result: "Result | str | os.PathLike[str]", vertex: Any, *, eps: float | None = None) -> str:
    """In plain words, why a vertex has its role and cluster. `vertex` is an id, or else a label.

    Of a scan at several ε, it explains each, or only `eps`. On Spark it collects only the rows it needs.
    """
    from structclust.reporting.explanation import explanation
    from structclust.reporting.selection import selections

    return "\n\n".join(explanation(selection, vertex) for selection in selections(_opened(result), eps))


def _opened(result: Any) -> "Result":
    from structclust.result import Result

    if isinstance(result, str | os.PathLike):
        return load(result)
    if not isinstance(result, Result):
        raise InputError(f"Give the result of a method or its folder, not a {type(result).__name__}.")
    return result


def _view(result: Any, eps: float | None, driver_budget: int | str) -> "View":
    from structclust.reporting.selection import selections
    from structclust.reporting.view import View

    budget = parse_size("driver_budget", driver_budget)
    return View(max(selections(_opened(result), eps), key=lambda each: each.summary.get("qs") or 0), budget)


def _plotly(module: str) -> Any:
    try:
        return import_module(f"plotly.{module}")
    except ImportError:
        raise InputError("Reports and plots need Plotly. Install structclust[report].") from None
