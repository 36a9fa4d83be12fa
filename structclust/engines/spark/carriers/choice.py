"""Which carrier suits a session."""

from typing import Any

from structclust.engines.spark import sizing
from structclust.engines.spark.carriers.base import Carrier
from structclust.engines.spark.carriers.dataframes import DataFrameCarrier
from structclust.engines.spark.carriers.folder import DriverFolderCarrier, FolderCarrier
from structclust.engines.spark.carriers.rdds import RddCarrier
from structclust.engines.spark.dialects import is_connect
from structclust.engines.spark.scratch import Scratch
from structclust.errors import InputError
from structclust.options import EngineOptions

SETTING = "spark.structclust.carrier"
CARRIERS = ("auto", "folder", "rdd", "dataframe")
_MOUNTED = "file:"


def choose_carrier(spark: Any, options: EngineOptions, scratch: Scratch) -> Carrier:
    name = options.conf.get(SETTING) or sizing.setting(spark, SETTING) or "auto"
    if name not in CARRIERS:
        raise InputError(f"{SETTING} must be one of {', '.join(CARRIERS)}, not {name!r}.")
    connect = is_connect(spark)
    if name in ("auto", "folder"):
        if sizing.is_local(sizing.setting(spark, "spark.master")):
            # Spark removes its own folders when it stops.
            return (
                FolderCarrier(spark, None)
                if connect
                else DriverFolderCarrier(spark, spark.sparkContext._temp_dir)
            )
        if options.work_dir is not None and (path := scratch.new_path()).startswith(_MOUNTED):
            return (FolderCarrier if connect else DriverFolderCarrier)(
                spark, "/" + path[len(_MOUNTED) :].lstrip("/")
            )
    if name == "folder":
        raise InputError(f"{SETTING}=folder needs --work-dir file:///FOLDER, mounted on every executor.")
    if name == "rdd" and connect:
        raise InputError(f"Spark Connect has no RDDs. Set {SETTING} to auto.")
    if connect or name == "dataframe":
        return DataFrameCarrier(spark, scratch, durable=options.work_dir is not None)
    return RddCarrier(spark)
