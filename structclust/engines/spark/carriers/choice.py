"""Which carrier suits a session."""

import os
import tempfile
from typing import Any
from weakref import WeakKeyDictionary

from py4j.protocol import Py4JError

from structclust.engines.spark import private, sizing
from structclust.engines.spark.carriers.base import Carrier
from structclust.engines.spark.carriers.dataframes import DataFrameCarrier
from structclust.engines.spark.carriers.folder import FolderCarrier
from structclust.engines.spark.carriers.rdds import RddCarrier
from structclust.engines.spark.direct import local_path
from structclust.engines.spark.scratch import Scratch
from structclust.engines.spark.sessions.dialects import is_connect
from structclust.engines.spark.sessions.failures import root_cause
from structclust.engines.spark.stores import server
from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.io.store import LOCAL
from structclust.options import EngineOptions

SETTING = "spark.structclust.carrier"
CARRIERS = ("auto", "folder", "rdd", "dataframe")

_local_folders: WeakKeyDictionary[Any, str] = WeakKeyDictionary()


def choose_carrier(spark: Any, options: EngineOptions, scratch: Scratch) -> Carrier:
    name = options.conf.get(SETTING) or sizing.setting(spark, SETTING) or "auto"
    if name not in CARRIERS:
        raise InputError(f"{SETTING} must be one of {', '.join(CARRIERS)}, not {name!r}.")
    connect = is_connect(spark)
    if name in ("auto", "folder"):
        if sizing.is_local(sizing.setting(spark, "spark.master")):
            return FolderCarrier(spark, _local_folder(spark), _is_seen(spark), uses_scratch=False)
        if options.work_dir is not None and (path := scratch.new_path()).startswith(LOCAL):
            return FolderCarrier(spark, local_path(path), _is_seen(spark), uses_scratch=True)
    if name == "folder":
        raise InputError(f"{SETTING}=folder needs --work-dir file:///FOLDER, mounted on every executor.")
    if name == "rdd" and connect:
        raise InputError(f"Spark Connect has no RDDs. Set {SETTING} to auto.")
    if connect or name == "dataframe":
        return DataFrameCarrier(spark, scratch, durable=options.work_dir is not None)
    try:
        return RddCarrier(spark)
    except Py4JError as error:
        if name == "rdd":
            raise
        log.info(
            "This Spark refuses the rdd carrier (%s), so the slower one is used.", root_cause(str(error))
        )
        return DataFrameCarrier(spark, scratch, durable=options.work_dir is not None)


def _is_seen(spark: Any) -> bool:
    return not is_connect(spark) or server.shares_disk(spark)


def _local_folder(spark: Any) -> str:
    """A folder under `spark.local.dir`, which Spark removes when it stops."""
    if not is_connect(spark):
        return private.temporary_folder(spark.sparkContext)
    if spark not in _local_folders:
        folders = server.on_worker(spark, lambda: os.environ.get("SPARK_LOCAL_DIRS") or tempfile.gettempdir())
        _local_folders[spark] = folders.partition(",")[0]
    return _local_folders[spark]
