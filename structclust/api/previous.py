"""Brings groups that are known already to an engine: for `--previous`, `--examples`, `compare` and others."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa

from structclust.api.loading import opened
from structclust.engines.choice import saved_result, session_of, store_for
from structclust.engines.opening import open_engine
from structclust.engines.parcels import with_large_text
from structclust.engines.relations import relation_of
from structclust.engines.table_engine import TableEngine
from structclust.engines.tables import open_listing
from structclust.errors import InputError
from structclust.evaluation.truth import as_result, shard_groups, with_typed_labels
from structclust.feedback.spelling import did_you_mean
from structclust.io.folder import check_writable, open_folder, write_folder
from structclust.io.readers.streams.opening import is_path
from structclust.options import EngineOptions, Options, OutputOptions
from structclust.options.overlap import SEEDS, OverlapOptions
from structclust.options.reading import Listing
from structclust.result import Result
from structclust.result.cuts import level_number
from structclust.stages.nightly.comparing import compare_saved
from structclust.stages.nightly.earlier import Saved


@contextmanager
def on_engine(source: Any, options: EngineOptions, other: Any) -> Iterator[tuple[Result, TableEngine, Any]]:
    """The result, and an engine and session for it. An open one moves only to join `other` on Spark."""
    with opened(source, options, other) as (result, _):
        if spark := result.spark or session_of(other):
            options = replace(options, spark=spark, engine="spark", master=None, remote=None)
        elif result is source:
            options = replace(options, spark=None, engine="embedded", remote=None)
        with open_engine(options, None, [other] if result is source else [source, other]) as (engine, spark):
            yield result, engine, spark


def open_previous(source: Any, engine: TableEngine, spark: Any, title: str = "--previous") -> Saved:
    name = f"{title} {os.fsdecode(source)}" if is_path(source) else title
    try:
        result = as_result(source, spark)
        if not isinstance(result, Result):
            listed = open_listing(
                source, Listing(subject="the table of clusters", holds="clusters"), spark, engine.budget
            )
            return Saved(name, None, partial(shard_groups, engine, listed))
    except InputError as error:
        raise type(error)(f"{title}: {error}") from None
    summary = result.summary
    if "clusters" not in result.table_names or summary["method"] == "overlap":
        raise InputError(
            f"{name} is a result of {summary['method']}, which gives a vertex no single cluster. "
            "Give a result of cluster, skeleton, scan, shrink or novel."
        )
    if isinstance(summary.get("epsilon"), list):
        raise InputError(f"{name} is a scan at several ε. Give a result at one.")

    def table(name: str, *columns: str) -> Any:
        rows = result.relation(name, ["id", "cluster", *columns])
        return partial(engine.split, rows.native if spark else rows.to_arrow())

    if "levels" not in result.table_names:
        return Saved(name, summary, table("vertices"))
    return Saved(name, summary, table("vertices", "digest"), table("levels", "level"))


def open_examples(source: Any, engine: TableEngine, spark: Any) -> pa.Table:
    """`id` and `label`, on the driver."""
    try:
        table = open_listing(source, Listing(subject="the examples", holds="clusters"), spark, engine.budget)
    except InputError as error:
        raise type(error)(f"--examples: {error}") from None
    rows = relation_of(table).to_arrow()
    return with_typed_labels(rows.cast(with_large_text(rows.schema)))


def with_open_seeds(options: Options, spark: Any) -> Options:
    """The options of a method, with the result in place of a path that `--seeds` names."""
    if not isinstance(options, OverlapOptions) or options.seeding != "result" or not is_path(options.seeds):
        return options
    path = options.seeds
    try:
        folder = saved_result(path, spark) or open_folder(store_for(path, spark), path)
    except InputError as error:
        cure = f"--seeds takes {', '.join(SEEDS)} or the folder of a result.{did_you_mean(str(path), SEEDS)}"
        raise InputError(f"{error}\n{cure}") from None
    return replace(options, seeds=Result.of_folder(folder, folder.store.spark))


def compared(
    old: Any, new: Any, level: int | str | None, options: EngineOptions, output: OutputOptions
) -> Result:
    with open_engine(options, None, [old, new], output.out) as (engine, spark):
        if output.out is not None:
            store = store_for(output.out, spark)
            if store.absolute(output.out) in (store.absolute(each) for each in (old, new) if is_path(each)):
                raise InputError(f"OUT {output.out} is one of the two results. Choose another OUT.")
            check_writable(store, output.out, output.overwrite)
        with engine.stage("compare"):
            pair = open_previous(old, engine, spark, "OLD"), open_previous(new, engine, spark, "NEW")
            tables, figures = compare_saved(
                engine, *pair, None if level is None else _level_number(pair, level)
            )
            frames = engine.frames(tables)
        summary = {"method": "compare", "parameters": {"level": level}, "engine": engine.name, **figures}
        if output.out is None:
            return Result.of_tables(summary, frames, spark)
        folder = write_folder(
            store, output.out, frames, summary, format=output.format, overwrite=output.overwrite
        )
        return Result.of_folder(folder, spark)


def _level_number(pair: tuple[Saved, Saved], level: int | str) -> int:
    for saved in reversed(pair):
        if saved.summary and saved.levels:
            return level_number(saved.summary, level)
    raise InputError("Neither result has levels, which only cluster makes. Drop --level.")
