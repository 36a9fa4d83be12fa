"""Any source into an edge list of Spark DataFrames."""

import os
from dataclasses import replace
from functools import reduce
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.spark.reading.batches import Scan, distribute
from structclust.engines.spark.reading.delimited import scan_delimited
from structclust.engines.spark.reading.files import find_files, reads_whole, spark_can_read
from structclust.engines.spark.reading.frames import scan_frame
from structclust.engines.spark.reading.parquet import scan_parquet
from structclust.engines.spark.reading.sides import check_shared_ids, given_kind_of
from structclust.engines.spark.reading.tables import as_frame, format_of, through_connector
from structclust.engines.spark.sessions.dialects import functions_of
from structclust.engines.spark.sessions.reading_failures import spark_reading
from structclust.io.edge_list import CLOSEST, EdgeList
from structclust.io.readers.assembly import assemble, merge_vertices, warn_of_names
from structclust.io.readers.files.archives import has_archives
from structclust.io.readers.files.companions import sort_files
from structclust.io.readers.files.delta import NeedsConnector
from structclust.io.readers.objects.graphs import is_instance
from structclust.io.readers.objects.recognition import read_object
from structclust.io.readers.records.ids import ID_TYPES, kind_of, typed_cells
from structclust.io.readers.records.tally import IdKind, Tally
from structclust.io.readers.records.two_mode import fitted_to_sides, sided_ids
from structclust.io.readers.records.validation import Hints
from structclust.io.readers.shapes.decision import says_edges
from structclust.io.readers.shapes.sample import SAMPLE_ROWS
from structclust.io.readers.source import (
    DELIMITED_FORMATS,
    read_files,
    read_node_tables,
    vertex_listing,
)
from structclust.io.readers.source import read_listing as read_local_listing
from structclust.io.readers.streams.opening import TABLE_PREFIX, InputFile, check_budget, is_path
from structclust.io.sides import SEPARATOR
from structclust.options.reading import EDGES, Listing, ReadOptions

SMALL_TEXT_BYTES = 4 << 20
"""Text up to this size is parsed on the driver, in less time than a job takes to start."""


def read_edges(spark: SparkSession, source: Any, options: ReadOptions, budget: int) -> EdgeList[DataFrame]:
    """Check the input in one pass, and plan its edges. Nothing is cached, so each use reads them again."""
    with spark_reading(os.fsdecode(source) if is_path(source) else "the input"):
        edges, vertex_lists, dropped = _scan_source(spark, source, options, budget)
        check_shared_ids(edges)
    if options.vertices is not None:
        with spark_reading("the vertices"):
            vertex_lists.insert(0, _scan_vertices(spark, options, budget))
        warn_of_names(edges.tally, vertex_lists[0].tally.id_kind, bool(edges.sides))
    kind = max(scan.tally.id_kind for scan in [edges, *vertex_lists])
    vertices = _merged([scan.frame(kind) for scan in vertex_lists])
    given_ids = None
    if edges.sides:
        unchecked = [given_kind_of(scan, edges.sides) for scan in vertex_lists if not scan.sides]
        given_ids = ID_TYPES[max([edges.given_kind, *unchecked])]
    frame = edges.frame(kind)
    if options.weight_kind == "distance" and "weight" in frame.columns:
        frame = frame.selectExpr("src", "dst", f"greatest(weight, {CLOSEST}d) AS weight")
    facts = edges.description, dropped, given_ids, edges.sides, edges.hints.weight_kind, edges.tally.id_type
    return EdgeList(frame, edges.tally.records, vertices, *facts)


_CELL_TYPES = {"int64": "bigint", "double": "double", "large_string": "string"}

Scanned = tuple[Scan, list[Scan], dict[str, int]]
"""The edges, any lists of vertices, each without repeats, and what was dropped."""


def _scan_source(spark: SparkSession, source: Any, options: ReadOptions, budget: int) -> Scanned:
    if is_instance(source, "graphframes", "GraphFrame"):
        edges = scan_frame(
            source.edges, replace(options, src=options.src or "src", dst=options.dst or "dst"), "GraphFrame"
        )
        dropped = edges.tally.settle(options.bad_rows)
        listed = scan_frame(source.vertices, Listing(), "GraphFrame's vertices")
        return edges, [_settled(listed, options)], dropped
    if (frame := as_frame(spark, source)) is not None:
        edges = scan_frame(
            frame, options, f"table {source[len(TABLE_PREFIX) :]}" if is_path(source) else "Spark DataFrame"
        )
        return edges, [], edges.tally.settle(options.bad_rows)
    if not is_path(source):
        local = assemble([read_object(source, options)], ["the input"], None, options)
        return _from_driver(spark, local, "The input", budget)

    location = os.fsdecode(source)
    try:
        files = find_files(spark, location)
    except NeedsConnector as refusal:
        edges = scan_frame(through_connector(spark, refusal), options, "Delta table")
        return edges, [], edges.tally.settle(options.bad_rows)
    if all(map(spark_can_read, files)) and not has_archives(files):
        edge_files, node_files = sort_files(files)
        if scanned := _scan_on_executors(spark, edge_files, options, budget):
            scan, lists = scanned
            dropped = scan.tally.settle(options.bad_rows)
            nodes = _scan_nodes(spark, scan, _within_budget(node_files, location, budget), options)
            return scan, nodes + lists, dropped
    local = read_files(_within_budget(files, location, budget), options, None)
    return _from_driver(spark, local, location, budget)


def _scan_on_executors(
    spark: SparkSession, files: list[InputFile], options: ReadOptions, budget: int
) -> tuple[Scan, list[Scan]] | None:
    kind = format_of(spark, files, options.input_format, says_edges(options))
    if (
        kind == "parquet"
        and options.shape in (None, EDGES)
        and (scan := _scan_plain_parquet(spark, files, options))
    ):
        return scan, []
    if kind in DELIMITED_FORMATS and not _is_small(files, budget):
        return scan_delimited(spark, files, kind, options)
    return None


def _scan_nodes(spark: SparkSession, edges: Scan, files: list[InputFile], options: ReadOptions) -> list[Scan]:
    """The tables of nodes beside the edges."""
    rows = edges.frame(IdKind.TEXT).select("src", "dst").take(SAMPLE_ROWS) if files else []
    ends = [end.partition(SEPARATOR)[2] if edges.sides else end for row in rows for end in row]
    tables = [fitted_to_sides(table, edges.sides) for table in read_node_tables(files, ends, options)]
    return [_distributed(spark, sided_ids(table) if edges.sides else table) for table in tables]


def _scan_plain_parquet(spark: SparkSession, files: list[InputFile], options: ReadOptions) -> Scan | None:
    compressed = not reads_whole(spark, files[0]) and files[0].compression
    return None if compressed else scan_parquet(spark, files, options)


def _is_small(files: list[InputFile], budget: int) -> bool:
    """Whether the text is small, and so are its edges, which can take four times the room."""
    room = min(SMALL_TEXT_BYTES, budget // 8)
    for file in files:
        room -= len(file.start(room + 1)) if file.size <= room and file.compression else file.size
        if room < 0:
            return False
    return True


def _within_budget(files: list[InputFile], location: str, budget: int) -> list[InputFile]:
    check_budget(location, sum(file.size for file in files), budget)
    return [replace(file, budget=budget) for file in files]


def _from_driver(spark: SparkSession, local: EdgeList[pa.Table], name: str, budget: int) -> Scanned:
    tables = [table for table in (local.edges, local.vertices) if table is not None]
    check_budget(name, sum(table.nbytes for table in tables), budget)
    given_kind = next((kind for kind, ids in ID_TYPES.items() if ids == local.given_ids), IdKind.INTEGER)
    edges, *vertex_lists = (
        replace(_distributed(spark, table), sides=local.sides, given_kind=given_kind) for table in tables
    )
    edges.tally.id_types.add(local.id_type)
    hints = Hints(weight_kind=local.weight_kind)
    return replace(edges, description=local.description, hints=hints), vertex_lists, local.dropped


def _distributed(spark: SparkSession, table: pa.Table) -> Scan:
    tally = Tally(len(table), len(table), kind_of(table.column(0)))
    return Scan(tally, lambda kind: distribute(spark, table, kind))


def read_listing(spark: SparkSession, source: Any, options: Listing, budget: int) -> DataFrame | pa.Table:
    """As the embedded engine reads it. Only what the executors cannot read is an Arrow table."""
    with spark_reading(os.fsdecode(source) if is_path(source) else options.subject):
        scan = _scan_listing(spark, source, options, budget)
        if isinstance(scan, pa.Table):
            return scan
        scan.tally.settle(options.bad_rows, of_edges=False)
        frame = scan.frame(scan.tally.id_kind)
        for role in scan.tally.untyped:  # Names of folders, so there are few.
            values = pa.array([row[0] for row in frame.select(role).distinct().collect()], pa.large_string())
            kind = typed_cells(values, options.holds == "attributes").type
            frame = frame.withColumn(role, frame[role].cast(_CELL_TYPES[str(kind)]))
        return frame


def _scan_listing(spark: SparkSession, source: Any, options: Listing, budget: int) -> Scan | pa.Table:
    if (frame := as_frame(spark, source)) is not None:
        return scan_frame(
            frame, options, f"table {source[len(TABLE_PREFIX) :]}" if is_path(source) else "Spark DataFrame"
        )
    if not is_path(source):
        return read_local_listing(source, options)
    location = os.fsdecode(source)
    try:
        files = find_files(spark, location)
    except NeedsConnector as refusal:
        return scan_frame(through_connector(spark, refusal), options, "Delta table")
    parallel = all(map(spark_can_read, files)) and not has_archives(files)
    if (
        parallel
        and format_of(spark, files, None) == "parquet"
        and (scan := _scan_plain_parquet(spark, files, options))
    ):
        return scan
    table = read_local_listing(source, options, _within_budget(files, location, budget))
    check_budget(location, table.nbytes, budget)
    return table


def _scan_vertices(spark: SparkSession, options: ReadOptions, budget: int) -> Scan:
    listed = _scan_listing(spark, options.vertices, vertex_listing(options), budget)
    return (
        _distributed(spark, merge_vertices([listed]))
        if isinstance(listed, pa.Table)
        else _settled(listed, options)
    )


def _settled(vertices: Scan, options: ReadOptions) -> Scan:
    """A list of vertices with its bad rows dealt with, and without repeats."""
    vertices.tally.settle(options.bad_rows, of_edges=False)
    return replace(vertices, frame=lambda kind: _once_each(vertices.frame(kind).selectExpr("*", "0 AS rank")))


def _merged(lists: list[DataFrame]) -> DataFrame | None:
    if len(lists) < 2:
        return lists[0] if lists else None
    ranked = (frame.selectExpr("*", f"{rank} AS rank") for rank, frame in enumerate(lists))
    return _once_each(
        reduce(lambda first, second: first.unionByName(second, allowMissingColumns=True), ranked)
    )


def _once_each(vertices: DataFrame) -> DataFrame:
    """Each id once, with the smallest label from the list of lowest `rank` that gives it one."""
    if "label" not in vertices.columns:
        return vertices.select("id").distinct()
    F = functions_of(vertices)
    ranked = F.when(F.col("label") != "", F.struct("rank", "label"))
    return vertices.groupBy("id").agg(F.min(ranked)["label"].alias("label"))
