"""Results for people. In each function, `result` is what a method returned, or the folder that it wrote."""

import os
from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from pathlib import PurePath
from typing import Annotated, Any

from structclust.api.loading import opened
from structclust.api.signatures import takes
from structclust.errors import InputError
from structclust.options import Option, Options, SessionOptions
from structclust.options.engine import BudgetOptions
from structclust.options.run import ResultArgument


@dataclass(frozen=True, kw_only=True)
class _Shown(Options):
    eps: Annotated[
        float | None,
        Option("which ε of a scan to show (default: that of the highest Qs)", "E", least=0, most=1),
    ] = None
    level: Annotated[
        int | str | None,
        Option("which level of cluster to show (default: the result's own)", "tight|fine|coarse|N"),
    ] = None


@dataclass(frozen=True)
class ReportArguments(_Shown, BudgetOptions, ResultArgument):
    out: Annotated[
        str | os.PathLike[str],
        Option("the page; an earlier report is replaced", "FILE.html", short="-o", required=True),
    ]
    _: KW_ONLY
    title: Annotated[str | None, Option("the heading (default: the name of RESULT)", "TEXT")] = None
    overwrite: Annotated[bool, Option("replace the file even if it is not a report")] = False


@takes(ReportArguments)
def report(arguments: ReportArguments) -> None:
    """Show a result as one HTML page, which works offline.

    On Spark it collects the result, within `driver_budget`.
    """
    from structclust.reporting.page import page
    from structclust.reporting.report_file import check_target, write_report
    from structclust.reporting.view import View

    check_target(arguments.out, arguments.overwrite)
    script, title = _plotly("offline").get_plotlyjs(), arguments.title
    if title is None and isinstance(arguments.result, str | os.PathLike):
        title = PurePath(arguments.result).name
    with opened(arguments.result, arguments.part(BudgetOptions)) as (result, budget):
        text = page(View.of(result, arguments.eps, arguments.level, budget), title, script)
    write_report(arguments.out, text, arguments.overwrite)


@dataclass(frozen=True)
class PlotArguments(_Shown, BudgetOptions, ResultArgument): ...


@takes(PlotArguments)
def plots(arguments: PlotArguments) -> dict[str, Any]:
    """The plots of `report` as Plotly figures, for a notebook.

    The keys are those of `graph`, `nesting`, `quality`, `knee`, `sizes`, `map` and `hierarchy` that apply.
    """
    from structclust.reporting.figures.gallery import figures
    from structclust.reporting.view import View

    drawn, objects = {}, _plotly("graph_objects")
    with opened(arguments.result, arguments.part(BudgetOptions)) as (result, budget):
        found = figures(View.of(result, arguments.eps, arguments.level, budget))
    for name, figure in found.items():
        drawn[name] = objects.Figure(figure.traces, figure.layout)
        drawn[name].update_layout(template="none", title={"text": figure.title, "x": 0.01}, margin_t=72)
    return drawn


@dataclass(frozen=True)
class ExplainArguments(SessionOptions, ResultArgument):
    vertex: Annotated[
        Any, Option("an id, or else a label; put -- before one that begins with -", "VERTEX", positional=True)
    ]
    _: KW_ONLY
    eps: Annotated[
        float | None, Option("which ε of a scan to explain (default: each)", "E", least=0, most=1)
    ] = None


@takes(ExplainArguments)
def explain(arguments: ExplainArguments) -> str:
    """Say in plain words why a vertex has its role and its cluster.

    On Spark it collects only the rows that it needs.
    """
    from structclust.reporting.explanation import explanation
    from structclust.reporting.selection import selections

    with opened(arguments.result, arguments.part(SessionOptions)) as (result, _):
        return "\n\n".join(explanation(each, arguments.vertex) for each in selections(result, arguments.eps))


def _plotly(module: str) -> Any:
    try:
        return import_module(f"plotly.{module}")
    except ImportError:
        raise InputError("Reports and plots need Plotly. Install structclust[report].") from None
