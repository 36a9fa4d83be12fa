"""From whatever the user gave to a graph: edges, a generated graph, or an index."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from structclust.api.ordering import Listing
from structclust.engines.choice import saved_result
from structclust.engines.graph import Graph
from structclust.engines.relations import relation_of
from structclust.engines.table_engine import TableEngine
from structclust.errors import InputError
from structclust.evaluation.generators.graph import GeneratedGraph
from structclust.feedback.notices import log
from structclust.io.edge_list import EdgeList
from structclust.io.readers.streams.opening import is_path
from structclust.io.relation import Relation
from structclust.io.sides import with_side_columns
from structclust.options.reading import GraphOptions, LinkOptions, ReadOptions
from structclust.options.run import Needs, RunOptions
from structclust.result import Result
from structclust.stages.graph.build import build_graph
from structclust.stages.graph.index import sharded_index, whole_index
from structclust.stages.graph.lookalikes import notice_lookalikes
from structclust.stages.graph.weights import EVEN_ODDS, as_strengths
from structclust.stages.outcome.result_tables import Table


class Input:
    """Edge records that have been read, and how they become a graph."""

    def __init__(
        self, engine: TableEngine, records: EdgeList[Any], build: Callable[[EdgeList[Any]], Graph]
    ) -> None:
        self._engine, self._records, self._build, self._given_ids = engine, records, build, records.given_ids
        self.record_count = records.records
        self.listing: Listing | None = None
        self.facts: dict[str, Any] = {
            "input": records.description,
            **({} if records.given_ids is None else {"two_mode": True}),
            **({} if records.id_type is None else {"id_type": records.id_type}),
        }

    def fingerprint(self) -> list[Any]:
        return [self._engine.fingerprint(self._records), self._records.dropped, self.facts.get("weight_kind")]

    def graph(self) -> Graph:
        """Build the graph and free the records, so only once."""
        graph = self._engine.run_stage("graph", lambda: self._build(self._records))
        notice_lookalikes(graph, self._records)
        del self._records
        if not graph.edge_count:
            log.warning("The graph has no edges, so there are no clusters.")
        return replace(graph, two_mode=self._given_ids is not None)

    def with_sides(self, tables: dict[str, Table]) -> dict[str, Table]:
        """A result's tables, in which the vertices of a two-mode graph tell their side."""
        if self._given_ids is None:
            return tables
        return {
            **tables,
            "vertices": self._engine.map(with_side_columns, tables["vertices"], self._given_ids),
        }


def open_input(engine: TableEngine, spark: Any, options: RunOptions, needs: Needs) -> Input:
    source, reading = _as_result(options.edges, spark) or options.edges, options.part(ReadOptions)
    if isinstance(source, Result) and source.summary["method"] == "index":
        _check_index(source, options, needs)
        opened = _open_index(engine, spark, source, needs)
        kept = {"weight_kind", "min_weight", "id_type"}
        if needs.values == "nothing" and source.summary.get("min_weight") is None:
            kept = {"id_type"}  # The weights had no part in this graph.
        opened.facts |= {key: value for key, value in source.summary.items() if key in kept}
        return opened
    if isinstance(source, Result) and source.summary["method"] != "generate":
        raise InputError(f"INPUT is a result of {source.summary['method']}. Give edges, or an index.")
    if isinstance(source, Result | GeneratedGraph):
        fetch = source.table if isinstance(source, Result) else partial(getattr, source)
        if reading.vertices is None:
            reading = replace(reading, vertices=fetch("vertices"))
        source = fetch("edges")
    if needs.values == "nothing":
        reading = _for_links(reading, needs)
    records = engine.read(source, reading)
    kind, least = _meaning_of_weights(records, reading)

    def build(records: EdgeList[Any]) -> Graph:
        graph = build_graph(engine, records, options.duplicates or "max", needs.directed)
        graph = as_strengths(graph, kind, least) if kind else graph
        return (
            _without_values(replace(graph, weighted=False)) if kind and needs.values == "nothing" else graph
        )

    opened = Input(engine, records, build)
    if kind:
        opened.facts |= {"weight_kind": kind, "min_weight": least}
    if kind not in (None, "strength"):
        opened.facts["input"] += f"; each weight is a {kind}"
    opened.listing = Listing(source, reading, records)
    return opened


def _for_links(reading: ReadOptions, needs: Needs) -> ReadOptions:
    """A method that ignores weights reads them only if they decide which pairs are linked."""
    if reading.weight_kind == "probability" or reading.min_weight is not None:
        if needs.directed:
            raise InputError(
                "--directed takes no weights. Filter the rows, and drop --weight-kind and --min-weight."
            )
        return reading
    if reading.weight not in (None, "match_probability"):
        log.warning("This method ignores weights, so --weight has no effect.")
    group = ReadOptions if reading.unweighted or reading.weight_kind or needs.directed else LinkOptions
    return replace(group(**vars(reading)), weight=None, weight_kind=None, unweighted=True)


def _meaning_of_weights(records: EdgeList[Any], reading: ReadOptions) -> tuple[str | None, float | None]:
    """Their kind, or None without weights, and the least that an edge must weigh."""
    least = reading.min_weight
    if "weight" not in relation_of(records.edges).schema.names:
        if records.records and (reading.weight_kind not in (None, "strength") or least is not None):
            raise InputError(
                "--weight-kind and --min-weight need weights, and none were found. Give --weight."
            )
        return None, None
    kind = reading.weight_kind or records.weight_kind or "strength"
    if kind == "probability" and least is None:
        least = EVEN_ODDS
    if kind == "probability" and not reading.weight_kind:
        log.info(
            f"match_probability is taken for the probability of a link, and pairs under {least:g} "
            "for none. --min-weight moves that line, and --unweighted makes every pair a link."
        )
    return kind, least


def _without_values(graph: Graph) -> Graph:
    return replace(graph, values=graph.engine.map(lambda _: np.empty(0), graph.numbers), measure=None)


def _as_result(source: Any, spark: Any) -> Result | None:
    """The folder, opened, if it is one that structclust wrote."""
    folder = saved_result(source, spark) if is_path(source) else None
    return Result.of_folder(folder, folder.store.spark) if folder else None


def _check_index(index: Result, options: RunOptions, needs: Needs) -> None:
    stated = options.vertices is not None or options.part(ReadOptions) != ReadOptions()
    if needs.directed or stated or options.part(GraphOptions) != GraphOptions():
        raise InputError(
            "An index is an undirected graph that has been read already. "
            "Drop the options of reading, or give the edges as INPUT."
        )
    if needs.values == "weights" and index.summary["weighted"]:
        raise InputError(
            "This method needs the weights, which an index does not keep. Give the edges as INPUT."
        )


def _open_index(engine: TableEngine, spark: Any, index: Result, needs: Needs) -> Input:
    if spark is not None and index.spark is None:
        raise InputError("This index is in memory. Write it, and give Spark the folder.")
    vertices, summary = index.relation("vertices"), index.summary
    types = dict(zip(vertices.schema.names, vertices.schema.types, strict=True))
    label, given_ids = {"label"} & types.keys(), types.get("given_id")
    records = partial(
        EdgeList,
        description=f"an index of {summary['parameters']['similarity']} similarity",
        given_ids=pa.large_string() if given_ids == pa.string() else given_ids,
    )

    def native(relation: Relation) -> Any:
        return relation.to_arrow() if spark is None else relation.native

    def restored(graph: Graph) -> Graph:
        graph = replace(graph, weight_kind=summary.get("weight_kind", "strength"))
        return _without_values(graph) if needs.values == "weights" else graph

    if spark is None and index.spark is None and (engine.options.partitions or 1) == 1:
        edges = index.to_arrow("edges", ["neighbour", "similarity"])
        lists = records(edges, len(edges), native(vertices.select("id", *label, "number", "degree")))
        return Input(
            engine, lists, lambda each: restored(whole_index(engine, each.vertices, each.edges, summary))
        )
    # Each edge once, between vertex numbers; and each number, as `id`, with its real id as `name`.
    once = index.relation("edges").where_less("vertex", "neighbour").widened("vertex", "neighbour")
    pairs = once.select(src="vertex", dst="neighbour", similarity="similarity")
    names = vertices.select(id="number", name="id", **{name: name for name in label})
    numbered = records(native(pairs), summary["edges"], native(names))
    return Input(engine, numbered, lambda each: restored(sharded_index(engine, each, summary)))
