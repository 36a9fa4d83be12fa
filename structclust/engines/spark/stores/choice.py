"""Which store serves a location in a session."""

import os
from typing import Any

from structclust.engines.spark.sessions.dialects import is_connect
from structclust.engines.spark.stores.base import SparkStore
from structclust.engines.spark.stores.catalog import CatalogStore
from structclust.engines.spark.stores.connect import ServerDisk, SparkFiles
from structclust.engines.spark.stores.hadoop import HadoopStore
from structclust.engines.spark.stores.server import qualified
from structclust.io.readers.streams.opening import TABLE_PREFIX
from structclust.io.store import LOCAL


def spark_store(spark: Any, location: str | os.PathLike[str]) -> SparkStore:
    if isinstance(location, str) and location.startswith(TABLE_PREFIX):
        return CatalogStore(spark)
    if not is_connect(spark):
        return HadoopStore(spark)
    return ServerDisk(spark) if qualified(spark, os.fspath(location)).startswith(LOCAL) else SparkFiles(spark)
