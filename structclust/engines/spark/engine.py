"""The Spark engine: its steps, with DataFrames going in and coming out."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from structclust.engines import parcels, spreading
from structclust.engines.base import Letters, Sharded
from structclust.engines.spark import dealing, direct, frames, graphframes
from structclust.engines.spark.plan import Fate, Node
from structclust.engines.spark.reading.source import read_edges
from structclust.engines.spark.sessions.dialects import is_connect
from structclust.engines.spark.steps import SparkSteps
from structclust.engines.table_engine import TableEngine
from structclust.io.edge_list import EdgeList
from structclust.io.store import Store
from structclust.io.table_files import portable
from structclust.options import EngineOptions
from structclust.options.reading import ReadOptions


class SparkEngine(SparkSteps, TableEngine):
    has_library = True

    def __init__(
        self, spark: SparkSession, options: EngineOptions, out: str | os.PathLike[str] | None
    ) -> None:
        super().__init__(spark, options, out)
        self._results: list[DataFrame] = []
        self._results_last = out is None

    def read(self, source: Any, options: ReadOptions) -> EdgeList[DataFrame]:
        return read_edges(self.spark, source, options, self.budget or 0)

    def from_pieces(self, count: int, make: Callable[[int], pa.Table], schema: pa.Schema) -> DataFrame:
        return frames.from_pieces(self.spark, count, make, schema)

    def deal(self, edge_list: EdgeList[DataFrame]) -> tuple[list[Any], Sharded[Letters]]:
        wanted = self.options.partitions or self._sizing.shard_count(dealing.plain_edges(edge_list))
        if files := direct.files.get(edge_list.edges):
            splitters = [] if wanted == 1 else self._splitters(files, wanted, edge_list.records)
            schema, numbers = frames.arrow_schema(edge_list.edges), self.numbers(len(splitters) + 1)
            mail = [self.send(dealing.parcels_of_files, numbers, files, schema, splitters)]
        else:
            splitters = dealing.choose_splitters(edge_list, wanted)
            mail = [self._post(*dealing.source(edge_list.edges, "edges", splitters), len(splitters) + 1)]
        if edge_list.vertices is not None:
            mail.append(
                self._post(*dealing.source(edge_list.vertices, "vertices", splitters), mail[0].shards)
            )
        return splitters, self.map(dealing.with_first, dealing.empty_parcel(edge_list), *mail)

    def _splitters(self, files: direct.ParquetFiles, shards: int, records: int) -> list[Any]:
        stride = max(1, records // (parcels.SAMPLE_PER_SHARD * shards))
        samples = self.each(dealing.sample_of_files, self.numbers(shards), shards, files, stride)
        return parcels.splitters([end for sample in samples for end in sample], shards)

    def split(self, table: DataFrame | pa.Table, shards: int | None = None) -> Sharded[pa.Table]:
        shards = shards or self.options.partitions
        if isinstance(table, pa.Table):
            return self.distribute(parcels.even_parts(table, shards or self._sizing.shard_count(len(table))))
        shards, schema = shards or self._sizing.shard_count(table.count()), frames.arrow_schema(table)
        letters = self._post(table, partial(dealing.spread, schema, shards), shards)
        return self.map(spreading.gathered, schema, letters)

    def frames(self, tables: dict[str, Sharded[pa.Table]]) -> dict[str, DataFrame]:
        """Tables that are about to be written stay steps, so that their rows pass through no shuffle."""
        made = [self.map(portable, table) for table in tables.values()]
        held = list(map(self._on_its_own, made)) if self._results_last else made
        results = {}
        for name, table, shapes in zip(
            tables, held, zip(*self.each(_shapes, *made), strict=True), strict=True
        ):
            schemas, lengths = zip(*shapes, strict=True)
            results[name] = self._frame(self.map(_rows, table), schemas[0], self._results_last)
            direct.origins[results[name]] = direct.Origin(self, table, sum(lengths))
        self._results += results.values()
        return results

    def _on_its_own(self, table: Node) -> Node:
        """As mail to its own shard, which needs nothing else of the run, and is not cached."""
        letters = self._schedule.add(self.map(_to_itself, self.numbers(table.shards), table), Fate.SENT)
        return self.map(_only_message, letters)

    def library_components(self, links: Sharded[Any]) -> Sharded[Any] | None:
        if (jars := graphframes.find_jars(self, self.spark)) is None:
            return None
        edges = self._frame(self.map(graphframes.link_batches, links), graphframes.LINKS)
        with graphframes.components(edges, links.shards, jars, self.scratch.new_path()) as found:
            pairs = self.keep(self.map(graphframes.pairs, self.split(found, links.shards)))
            self._schedule.finish()
        return pairs

    def fingerprint(self, edge_list: EdgeList[DataFrame]) -> str:
        digest = "count(1)", "sum(cast(xxhash64(*) as decimal(38,0)))"
        given = [frame for frame in (edge_list.edges, edge_list.vertices) if frame is not None]
        return repr([(each.schema.simpleString(), *each.selectExpr(*digest).collect()[0]) for each in given])

    def discard(self, store: Store, folder: str) -> None:
        self.scratch.discard(folder)

    def close(self) -> None:
        for frame in self._results:
            del direct.origins[frame]
        self.carrier.close()
        # Connect cannot put off a removal until the session ends.
        results_in_scratch = self._results and self._results_last and self.carrier.uses_scratch
        if not (results_in_scratch and is_connect(self.spark)):
            self.scratch.close()


def _to_itself(number: int, table: pa.Table) -> Letters:
    return [(number, table)]


def _only_message(letters: Letters) -> Any:
    ((_, message),) = letters
    return message


def _shapes(*tables: pa.Table) -> list[tuple[pa.Schema, int]]:
    return [(table.schema, len(table)) for table in tables]


def _rows(table: pa.Table) -> Letters:
    return [(0, batch) for batch in frames.small_batches(table)]
