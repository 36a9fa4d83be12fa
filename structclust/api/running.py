"""One run of any method: open the engine, open the input, run the method, write."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from structclust.api.inputs import open_input
from structclust.api.outputs import check_output
from structclust.api.previous import open_examples, open_previous, with_open_seeds
from structclust.api.respelling import read_respelled
from structclust.api.summaries import in_callers_words, open_journal, parameters_of, plain, summary_of
from structclust.engines.graph import Graph
from structclust.engines.opening import open_engine
from structclust.engines.table_engine import TableEngine
from structclust.feedback.advice import advise
from structclust.feedback.notices import told
from structclust.io.id_types import BINARY
from structclust.kernels.compiling_ahead import compiling_ahead
from structclust.options import Options
from structclust.options.methods import SimilarityOptions
from structclust.options.reading import GraphOptions
from structclust.options.run import Needs, RunOptions
from structclust.result import Result
from structclust.result.contents import ORDER
from structclust.stages.graph.evidence import gather_evidence
from structclust.stages.ids.examples import place_examples
from structclust.stages.ids.joins import digest
from structclust.stages.nightly.earlier import Saved, read_earlier
from structclust.stages.nightly.renaming import with_lasting_ids
from structclust.stages.outcome.result_tables import Outcome


class Method(NamedTuple):
    function: Callable[..., Outcome]
    """Takes the graph and `options`. Its name is the method's."""

    options: Options
    needs: Needs


def run(method: Method, arguments: RunOptions) -> Result:
    name, previous = method.function.__name__, getattr(arguments, "previous", None)
    parameters = parameters_of(method.options, arguments.part(GraphOptions))
    known = getattr(arguments, "examples", None)
    parameters |= {
        key: plain(each) for key, each in (("previous", previous), ("examples", known)) if each is not None
    }

    with (
        open_engine(arguments, arguments.edges, [previous, known], arguments.out) as (engine, spark),
        compiling_ahead(name, parameters) as helpers,
    ):
        check_output(arguments, spark)
        with engine.stage("read"):
            saved = None if previous is None else open_previous(previous, engine, spark)
            examples = None if known is None else open_examples(known, engine, spark)
            method = method._replace(options=with_open_seeds(method.options, spark))
            source = open_input(engine, spark, arguments, method.needs)
            if arguments.work_dir is not None:
                content: list[object] = [source.fingerprint(), saved and saved.fingerprint(engine)]
                content += [] if examples is None else [digest(engine, engine.split(examples, 1))]
                engine.journal = open_journal(engine, spark, [name, parameters, *content])
        if spark is not None:
            helpers.expect_workers(source.record_count)
        graph = source.graph()
        if examples is not None:
            method = method._replace(
                function=partial(method.function, examples=place_examples(graph, examples))
            )
        tables, figures = _apply(method, graph, saved, source.facts.get("id_type"))
        with engine.stage("tables"):
            evidence = gather_evidence(name, graph, tables)
            if name != "index" and source.listing and (order := source.listing.order(graph.vertex_count)):
                tables = {**tables, ORDER: engine.split(order, 1)}
            frames = engine.frames(source.with_sides(tables))
        if isinstance(method.options, SimilarityOptions):
            parameters["similarity"] = graph.measure or method.options.similarity or "cosine"
        summary = summary_of(name, parameters, graph, source.facts, figures)
        summary = in_callers_words({**summary, "advice": advise(summary, evidence), **told()})
        result = Result.of_tables(summary, frames, spark)
        return _finish(result, engine, arguments)


def _apply(method: Method, graph: Graph, saved: Saved | None, id_type: str | None) -> Outcome:
    if saved is None:
        return method.function(graph, method.options)
    has_texts_for_bytes = id_type == BINARY and saved.summary is not None and "id_type" not in saved.summary
    earlier = read_respelled(graph, saved) if has_texts_for_bytes else read_earlier(graph, saved)
    start = [earlier] if method.needs.earlier else []
    return with_lasting_ids(graph, earlier, method.function(graph, method.options, *start))


def _finish(result: Result, engine: TableEngine, options: RunOptions) -> Result:
    """Write OUT if there is one, and only then drop the saved stages."""
    if options.out is not None:
        with engine.stage("write"):
            folder = result.save(options.out, options.format, options.overwrite)
        result = Result.of_folder(folder, result.spark)
    if engine.journal:
        engine.discard(engine.journal.store, engine.journal.folder)
    return result
