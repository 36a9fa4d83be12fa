"""A clustering on an engine, with the further tables that the user gave."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyarrow as pa

from structclust.engines.graph import Graph
from structclust.engines.table_engine import TableEngine
from structclust.io.relation import Relation
from structclust.options.reporting import AttributeOptions
from structclust.reporting.attributes import Joined, joined
from structclust.reporting.edges import BYTES_PER_EDGE, edge_table
from structclust.reporting.selection import Selection
from structclust.stages.ids.joins import Table


@dataclass(frozen=True)
class Sources:
    engine: TableEngine
    selection: Selection
    options: AttributeOptions
    given_attributes: Any = None
    """An Arrow table, or the engine's own kind."""

    given_edges: Graph | None = None

    def split(self, relation: Relation) -> Table:
        """A table of the result, in as many shards as its vertices."""
        return self._split(relation, self.ids.shards)

    def _split(self, relation: Relation, shards: int | None) -> Table:
        return self.engine.split(
            relation.to_arrow() if self.engine.name == "embedded" else relation.native, shards
        )

    @cached_property
    def ids(self) -> Table:
        vertices = self.selection.where("vertices")
        columns = sorted({"id", "label"} & {*vertices.schema.names})
        return self.engine.keep(self._split(vertices.select(*columns), None))

    @cached_property
    def attributes(self) -> Joined | None:
        if self.given_attributes is None:
            return None
        options = self.options
        return joined(self.engine, self.ids, self.given_attributes, options.columns, options.categories or ())

    @cached_property
    def edges(self) -> Table | None:
        """`src`, `dst` and perhaps `weight`, if they were given or the result has kept them."""
        if self.given_edges is not None:
            return edge_table(self.given_edges, self.selection.summary["edges"])
        return (
            self.split(self.selection.where("edges").select("src", "dst"))
            if self.selection.has("edges")
            else None
        )

    def collected_edges(self) -> pa.Table:
        assert self.edges is not None
        self.engine.require(
            BYTES_PER_EDGE * self.selection.summary["edges"], "Holding the edges", "drop --edges"
        )
        return pa.concat_tables(self.engine.collect(self.edges))
