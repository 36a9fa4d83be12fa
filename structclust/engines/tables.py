"""The door for tables that list vertices: truths, earlier clusters, examples and attributes."""

import os
from dataclasses import replace
from typing import Any

import pyarrow as pa

from structclust.engines.choice import session_of
from structclust.errors import InputError
from structclust.io.readers.files.finding import open_files
from structclust.io.readers.source import read_listing
from structclust.io.readers.streams.opening import is_path
from structclust.options.reading import Listing


def open_listing(source: Any, options: Listing, spark: Any, budget: int | None) -> Any:
    """An Arrow table, or a DataFrame if the executors can read it. The checked `id` comes first."""
    if spark is not None:
        from structclust.engines.spark.reading import source as on_spark

        return on_spark.read_listing(spark, source, options, budget or 2**63)
    if session_of(source):
        raise InputError(f"Only Spark can read {options.subject}, which is a DataFrame. Use --engine spark.")
    files = open_files(os.fsdecode(source)) if is_path(source) else []
    return read_listing(source, options, [replace(file, budget=budget) for file in files])


def open_table(source: Any, spark: Any, budget: int | None = None, subject: str = "the attributes") -> Any:
    """`id`, and every other column under its own name. Cells of text are numbers if a whole column is."""
    table = open_listing(source, Listing(subject=subject, holds="attributes"), spark, budget)
    is_local = isinstance(table, pa.Table)
    _, *roles = table.column_names if is_local else table.columns
    names = ["id", *(bytes.fromhex(role[1:]).decode() for role in roles)]
    return table.rename_columns(names) if is_local else table.toDF(*names)
