"""From the rows of DataFrames to letters for the shards."""

from collections.abc import Iterable
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame

from structclust.engines import parcels, spreading
from structclust.engines.base import Letters
from structclust.engines.parcels import Parcel
from structclust.engines.spark import frames
from structclust.engines.spark.carriers.base import Address
from structclust.engines.spark.direct import ParquetFiles
from structclust.io.arrays import from_numpy
from structclust.io.edge_list import EdgeList

RUN_BYTES = 1 << 24
"""Input is addressed in runs of this size. Raising it gives fewer, larger letters and takes more memory."""


def plain_edges(edge_list: EdgeList[DataFrame]) -> int:
    """How many unweighted edges between integers take as much of a worker's memory."""
    schema = frames.arrow_schema(edge_list.edges)
    return edge_list.records * (1 + (len(schema) > 2) + (schema.field("src").type != pa.int64()))


def choose_splitters(edge_list: EdgeList[DataFrame], shards: int) -> list[Any]:
    if shards == 1 or not edge_list.records:
        return []
    fraction = min(1.0, parcels.SAMPLE_PER_SHARD * shards / edge_list.records)
    sample = frames.collect_arrow(edge_list.edges.select("src", "dst").sample(fraction, seed=0))
    return parcels.splitters(
        [end for column in sample.columns for end in column.drop_null().to_pylist()], shards
    )


def sample_of_files(shard: int, shards: int, files: ParquetFiles, stride: int) -> list[Any]:
    """The ends of every `stride`-th edge in a share of the files."""
    ends, skipped = [], 0
    for batch in files.read(shard, shards, ("src", "dst")):
        chosen = batch.take(from_numpy(np.arange(-skipped % stride, len(batch), stride)))
        ends += [end for column in chosen.columns for end in column.drop_null().to_pylist()]
        skipped += len(batch)
    return ends


def parcels_of_files(shard: int, files: ParquetFiles, schema: pa.Schema, splitters: list[Any]) -> Letters:
    return parcels_of(schema, "edges", splitters, files.read(shard, len(splitters) + 1, schema.names))


def source(frame: DataFrame, part: str, splitters: list[Any]) -> tuple[DataFrame, Address]:
    return frame, partial(parcels_of, frames.arrow_schema(frame), part, splitters)


def parcels_of(
    schema: pa.Schema, part: str, splitters: list[Any], batches: Iterable[pa.RecordBatch]
) -> Letters:
    for table in frames.in_runs(batches, schema, RUN_BYTES):
        parcels.check_still_sound(table)
        yield from parcels.address(Parcel(None, None)._replace(**{part: table}), splitters)


def empty_parcel(edge_list: EdgeList[DataFrame]) -> Parcel:
    """Tells the columns to a shard that gets no rows."""
    given = edge_list.edges, edge_list.vertices
    return Parcel(
        *(None if each is None else pa.Table.from_batches([], frames.arrow_schema(each)) for each in given)
    )


def with_first(first: Any, *mail: Letters) -> Letters:
    return chain([(0, first)], *mail)


def spread(schema: pa.Schema, shards: int, batches: Iterable[pa.RecordBatch]) -> Letters:
    for table in frames.in_runs(batches, schema, RUN_BYTES):
        yield from spreading.spread(table, shards)
