"""Results for people. In each function, `result` is what a method returned, or the folder that it wrote."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, fields
from importlib import import_module
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, Any

from structclust.api.loading import opened
from structclust.api.signatures import takes
from structclust.errors import InputError
from structclust.options import EngineOptions, Option, OutputOptions, SessionOptions
from structclust.options.engine import BudgetOptions
from structclust.options.reading import GraphOptions, ReadOptions
from structclust.options.reporting import AttributeOptions, DescribeOptions, EdgeOptions, ShownOptions
from structclust.options.run import Needs, ResultArgument, RunOptions

if TYPE_CHECKING:
    from structclust.reporting.describing.description import Description
    from structclust.reporting.sources import Sources


@dataclass(frozen=True)
class ReportArguments(ShownOptions, AttributeOptions, EdgeOptions, BudgetOptions, ResultArgument):
    out: Annotated[
        str | os.PathLike[str],
        Option("the page; an earlier report is replaced", "FILE.html", short="-o", required=True),
    ]
    _: KW_ONLY
    title: Annotated[str | None, Option("the heading (default: the name of RESULT)", "TEXT")] = None
    overwrite: Annotated[bool, Option("replace the file even if it is not a report")] = False


@takes(ReportArguments)
def report(arguments: ReportArguments) -> None:
    """Show a result as one HTML page to explore, which works offline.

    With `attributes`, clusters are named and coloured by them. With `edges`, small clusters are drawn.
    On Spark it collects the result and both of these, within `driver_budget`.
    """
    from structclust.reporting.files import check_target, write_file
    from structclust.reporting.page.document import REPORT, page

    check_target(REPORT, arguments.out, arguments.overwrite)
    script, title = _plotly("offline").get_plotlyjs(), arguments.title
    if title is None and isinstance(arguments.result, str | os.PathLike):
        title = PurePath(arguments.result).name
    with _sources(arguments) as (sources, _):
        text = page(sources, arguments.level, title, script)
    write_file(REPORT, arguments.out, [text], arguments.overwrite)


@dataclass(frozen=True)
class PlotArguments(ShownOptions, BudgetOptions, ResultArgument): ...


@takes(PlotArguments)
def plots(arguments: PlotArguments) -> dict[str, Any]:
    """The plots of `report` as Plotly figures, for a notebook.

    The keys are those of `graph`, `nesting`, `quality`, `knee`, `sizes`, `map` and `hierarchy` that apply.
    """
    from structclust.reporting.figures.gallery import figures
    from structclust.reporting.selection import selected
    from structclust.reporting.view import View

    drawn, objects = {}, _plotly("graph_objects")
    with opened(arguments.result, arguments.part(BudgetOptions)) as (result, budget):
        found = figures(View.of(selected(result, arguments.eps), arguments.level, budget))
    for name, figure in found.items():
        drawn[name] = objects.Figure(figure.traces, figure.layout)
        drawn[name].update_layout(template="none", title={"text": figure.title, "x": 0.01}, margin_t=72)
    return drawn


@dataclass(frozen=True)
class ExplainArguments(SessionOptions, ResultArgument):
    vertex: Annotated[
        Any,
        Option(
            "an id or a label, or several; put -- before one that begins with -",
            "VERTEX",
            positional=True,
            many=True,
        ),
    ]
    _: KW_ONLY
    eps: Annotated[
        float | None, Option("which ε of a scan to explain (default: each)", "E", least=0, most=1)
    ] = None


@takes(ExplainArguments)
def explain(arguments: ExplainArguments) -> str:
    """Say in plain words why a vertex has its role and its cluster.

    Given a list of vertices, it also says at which level they first share a cluster.
    On Spark it collects only the rows that it needs.
    """
    from structclust.reporting.explaining.explanation import explanation
    from structclust.reporting.selection import selections

    vertices = arguments.vertex if isinstance(arguments.vertex, list) else [arguments.vertex]
    if not vertices:
        raise InputError("The list of vertices is empty. Give at least one.")
    with opened(arguments.result, arguments.part(SessionOptions)) as (result, _):
        return "\n\n".join(explanation(each, vertices) for each in selections(result, arguments.eps))


@dataclass(frozen=True)
class _Described(DescribeOptions, ResultArgument):
    """So that the attributes may be given by position."""

    attributes: Annotated[
        Any, Option("a table with a row for each vertex: its id, and any columns", "TABLE")
    ] = None


@dataclass(frozen=True)
class DescribeArguments(_Described, OutputOptions, EngineOptions):
    heading = "output"

    _: KW_ONLY
    out: Annotated[
        Any, Option("write the tables descriptions and traits to this folder", "OUT", short="-o")
    ] = None


@takes(DescribeArguments)
def describe(arguments: DescribeArguments) -> "Description":
    """Say what marks each cluster out, by the attributes of its members.

    Print the answer to read it. Its table `descriptions` has a row for each cluster, and `traits` the values
    and numbers behind them. It works on the result of any method, and on Spark the tables stay there.
    """
    from structclust.reporting.describing.description import Description, described

    with _sources(arguments) as (sources, spark):
        _check_out(arguments, spark)
        tables, figures, text = described(sources, arguments.part(DescribeOptions))
        summary = {
            "method": "describe",
            "parameters": {"by": arguments.by},
            "engine": sources.engine.name,
            **figures,
        }
        known = sources.selection.summary
        summary |= {key: known[key] for key in ("id_type", "two_mode") if key in known}
        found = Description.of_tables(summary, sources.engine.frames(tables), spark)
        if arguments.out is not None:
            found = Description.of_folder(
                found.save(arguments.out, arguments.format, arguments.overwrite), spark
            )
    found.text = text
    return found


def _check_out(arguments: DescribeArguments, spark: Any) -> None:
    from structclust.engines.choice import store_for
    from structclust.io.folder import check_writable
    from structclust.io.readers.streams.opening import is_path

    if arguments.out is None:
        return
    store = store_for(arguments.out, spark)
    for source in filter(is_path, (arguments.result, arguments.attributes)):
        one, other = (store_for(each, spark).absolute(each) + "/" for each in (arguments.out, source))
        if one.startswith(other) or other.startswith(one):
            raise InputError(f"OUT {arguments.out} overlaps {source}. Choose an OUT outside it.")
    check_writable(store, arguments.out, arguments.overwrite)


@dataclass(frozen=True)
class ExportArguments(ShownOptions, AttributeOptions, EdgeOptions, BudgetOptions, ResultArgument):
    out: Annotated[
        str | os.PathLike[str],
        Option(
            "the file; an earlier export is replaced", "FILE.gexf|FILE.graphml", short="-o", required=True
        ),
    ]
    _: KW_ONLY
    cluster: Annotated[
        Any, Option("this cluster and its neighbours (default: a node for each cluster)", "ID")
    ] = None
    overwrite: Annotated[bool, Option("replace the file even if it is not an export")] = False


@takes(ExportArguments)
def export(arguments: ExportArguments) -> None:
    """Write the graph of a level's clusters, or one cluster with its neighbours, for Gephi or Cytoscape.

    The name of `out` ends in `.gexf` or `.graphml`.
    On Spark it collects what it writes, within `driver_budget`.
    """
    from structclust.reporting.exporting.drawings import all_clusters, one_cluster
    from structclust.reporting.exporting.formats import SIGNATURE, WRITERS
    from structclust.reporting.files import Kind, check_target, write_file

    kind = Kind("export", "clusters.gexf", SIGNATURE)
    write = WRITERS.get(check_target(kind, arguments.out, arguments.overwrite).suffix.lower())
    if write is None:
        raise InputError(f"The name {arguments.out} does not tell the format. End it in .gexf or .graphml.")
    with _sources(arguments) as (sources, _):
        level, cluster = sources.selection.level_number(arguments.level), arguments.cluster
        drawing = all_clusters(sources, level) if cluster is None else one_cluster(sources, level, cluster)
    write_file(kind, arguments.out, write(drawing), arguments.overwrite)


@contextmanager
def _sources(
    arguments: ReportArguments | DescribeArguments | ExportArguments,
) -> Iterator[tuple["Sources", Any]]:
    """The result on its engine with the tables that go with it, and the session if there is one."""
    from structclust.api.inputs import open_input
    from structclust.api.previous import on_engine
    from structclust.engines.choice import engine_options, session_of
    from structclust.engines.tables import open_table
    from structclust.reporting.selection import selected
    from structclust.reporting.sources import Sources

    edges, attributes, graph = getattr(arguments, "edges", None), arguments.attributes, None
    other = edges if session_of(edges) or attributes is None else attributes
    with on_engine(arguments.result, engine_options(arguments), other) as (result, engine, spark):
        selection = selected(result, arguments.eps)
        selection.level_number(arguments.level)
        if attributes is not None:
            attributes = open_table(attributes, spark, engine.budget)
        if edges is not None:
            graph = open_input(
                engine, spark, _reading(arguments, edges, result.summary), Needs("weights")
            ).graph()
        yield Sources(engine, selection, arguments.part(AttributeOptions), attributes, graph), spark


def _reading(arguments: Any, edges: Any, summary: dict[str, Any]) -> RunOptions:
    """As the user says, and otherwise as the result's summary says that its input was read."""
    known = {name: summary.get(name) for name in ("two_mode", "weight_kind", "min_weight")}
    known["duplicates"] = summary["parameters"].get("duplicates")
    usual = {"weight_kind": "strength", "duplicates": "max"}
    reading = {name: value for name, value in known.items() if value not in (None, usual.get(name))}
    for each in (*fields(ReadOptions), *fields(GraphOptions)):
        if getattr(arguments, each.name) != each.default:
            reading[each.name] = getattr(arguments, each.name)
    return RunOptions(edges, **reading)


def _plotly(module: str) -> Any:
    try:
        return import_module(f"plotly.{module}")
    except ImportError:
        raise InputError("Reports and plots need Plotly. Install structclust[report].") from None
