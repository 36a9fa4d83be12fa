"""Between DataFrames and shards. Rows cross as Arrow batches packed into binary cells."""

import pickle
from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa
from pyspark import RDD
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

from structclust.engines import parcels
from structclust.engines.base import Letters
from structclust.engines.parcels import Parcel
from structclust.engines.spark.plan import settle_worker
from structclust.io.edge_list import EdgeList
from structclust.io.table_files import portable

_CELL_ROWS = 1 << 17
_PARCEL_BYTES = 1 << 24
"""Input is addressed in runs of this size. Raising it gives fewer, larger parcels and takes more memory."""


def arrow_schema(frame: DataFrame) -> pa.Schema:
    return parcels.with_large_text(to_arrow_schema(frame.schema))


def choose_splitters(edge_list: EdgeList[DataFrame], shards: int) -> list[Any]:
    if shards == 1 or not edge_list.records:
        return []
    fraction = min(1.0, parcels.SAMPLE_PER_SHARD * shards / edge_list.records)
    sample = edge_list.edges.select("src", "dst").sample(fraction, seed=0).collect()
    return parcels.splitters([end for row in sample for end in row], shards)


def parcel_cells(edge_list: EdgeList[DataFrame], splitters: list[Any]) -> DataFrame:
    """Rows of a shard's number and a pickled parcel for it."""

    def addressed(frame: DataFrame, holds_edges: bool) -> DataFrame:
        schema = arrow_schema(frame)

        def address(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for table in _in_runs(batches, schema):
                whole = Parcel(table, None) if holds_edges else Parcel(None, table)
                for shard, parcel in parcels.address(whole, splitters):
                    cell = pa.array([pickle.dumps(parcel, pickle.HIGHEST_PROTOCOL)], pa.binary())
                    yield pa.record_batch([pa.array([shard], pa.int32()), cell], names=["shard", "parcel"])
            settle_worker()

        return frame.mapInArrow(address, "shard int, parcel binary")

    cells = addressed(edge_list.edges, True)
    return cells if edge_list.vertices is None else cells.union(addressed(edge_list.vertices, False))


def _in_runs(batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> Iterator[pa.Table]:
    run, size = [], 0
    for batch in batches:
        run.append(batch)
        size += batch.nbytes
        if size >= _PARCEL_BYTES:
            yield pa.Table.from_batches(run).cast(schema).combine_chunks()
            run, size = [], 0
    if run:
        yield pa.Table.from_batches(run).cast(schema).combine_chunks()


def empty_parcel(edge_list: EdgeList[DataFrame]) -> Parcel:
    """Tells the columns to a shard that gets no rows."""
    frames = edge_list.edges, edge_list.vertices
    return Parcel(
        *(None if frame is None else pa.Table.from_batches([], arrow_schema(frame)) for frame in frames)
    )


def open_parcels(letters: Letters, empty: Parcel) -> Letters:
    yield 0, empty
    for sender, cell in letters:
        yield sender, pickle.loads(cell)


def pack(table: pa.Table) -> tuple[pa.Schema, list[bytes]]:
    table = portable(table)
    return table.schema, [batch.serialize().to_pybytes() for batch in table.to_batches(_CELL_ROWS)]


def unpack(session: SparkSession, rows: RDD, schema: pa.Schema) -> DataFrame:
    """The DataFrame of the cells of `pack`, each alone in a row."""

    def batches(cells: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for cell in (cell for batch in cells for cell in batch.column(0)):
            yield pa.ipc.read_record_batch(pa.py_buffer(cell.as_py()), schema)
        settle_worker()

    packed = session.createDataFrame(rows, "cell binary", verifySchema=False)
    return packed.mapInArrow(batches, from_arrow_schema(schema))


def pack_frame(frame: DataFrame) -> DataFrame:
    schema = arrow_schema(frame)

    def cells(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for table in _in_runs(batches, schema):
            yield pa.record_batch([pa.array([pickle.dumps(table)], pa.binary())], names=["cell"])

    return frame.mapInArrow(cells, "cell binary")


def join_cells(letters: Letters, schema: pa.Schema) -> pa.Table:
    return pa.concat_tables([pa.Table.from_batches([], schema), *(pickle.loads(cell) for _, cell in letters)])


def collect_arrow(frame: DataFrame) -> pa.Table:
    cells = [(0, row.cell) for row in pack_frame(frame).collect()]
    return portable(join_cells(cells, arrow_schema(frame)))
