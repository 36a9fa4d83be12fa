"""Puts the cells of each shard in a partition of their own, and holds them there if the session can.

Every query asks for that partitioning, so no result depends on what follows. From Spark 4.1 on, a union
of tables that have it already joins them partition by partition, and Spark leaves the shuffle out.
"""

import functools
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.spark import frames
from structclust.engines.spark.plan import EVERYONE

_OFF_WHILE_PLANNING = "spark.sql.adaptive.enabled", "spark.sql.codegen.wholeStage"
"""The checkpoint of an adaptive plan forgets its partitioning, and so few rows do not repay compiling."""

_settings = threading.Lock()


def keyed(cells: DataFrame, shards: int, any_shared: bool) -> DataFrame:
    """The cells with the column `key`, and a copy for each shard of those that go to everyone."""
    if any_shared:
        receivers = f"if(shard = {EVERYONE}, sequence(0, {shards - 1}), array(shard))"
        cells = cells.selectExpr("number", f"explode({receivers}) shard", "stream", "position", "data")
    return cells.selectExpr("*", f"array({', '.join(map(str, partition_keys(shards)))})[shard] key")


def placed(cells: DataFrame, shards: int) -> DataFrame:
    """Of cells that are `keyed`."""
    return cells.repartition(shards, "key")


def can_hold_placed(spark: SparkSession) -> bool:
    """For a session that allows checkpoints."""
    try:
        with _planning(spark):
            return spark.conf.get("spark.sql.unionOutputPartitioning") == "true"
    except PySparkException:
        return False


def held_placed(cells: DataFrame, shards: int) -> DataFrame:
    """A checkpoint, which is computed when it is first read."""
    with _planning(cells.sparkSession):
        return frames.checkpoint(placed(cells, shards), eager=False)


@contextmanager
def _planning(spark: SparkSession) -> Iterator[None]:
    """No job runs in this time."""
    with _settings, ExitStack() as restoring:
        for name in _OFF_WHILE_PLANNING:
            earlier = spark.conf.get(name, None)
            spark.conf.set(name, "false")
            if earlier is None:
                restoring.callback(spark.conf.unset, name)
            else:
                restoring.callback(spark.conf.set, name, earlier)
        yield


@functools.cache
def partition_keys(shards: int) -> list[int]:
    """For each partition, an integer that Spark's hash, Murmur3 with seed 42, sends there."""

    def rotated(bits: Any, by: int) -> Any:
        return bits << np.uint32(by) | bits >> np.uint32(32 - by)

    bits = np.arange(64 * shards, dtype=np.uint32) * np.uint32(0xCC9E2D51)
    bits = rotated(rotated(bits, 15) * np.uint32(0x1B873593) ^ np.uint32(42), 13)
    bits = (bits * np.uint32(5) + np.uint32(0xE6546B64)) ^ np.uint32(4)
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        bits = (bits ^ bits >> np.uint32(shift)) * np.uint32(factor)
    return list(np.unique(bits.view(np.int32) % shards, return_index=True)[1].tolist())
