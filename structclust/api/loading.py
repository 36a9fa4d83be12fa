"""Opens results."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from structclust.api.signatures import takes
from structclust.errors import InputError
from structclust.options import Option, Options, SessionOptions
from structclust.options.engine import DEFAULT_BUDGET

if TYPE_CHECKING:
    from structclust.result import Result


@dataclass(frozen=True)
class _Location(Options):
    path: Annotated[str | os.PathLike[str], Option("a folder, a URI or table:NAME")]


@dataclass(frozen=True)
class LoadArguments(SessionOptions, _Location):
    spark: Annotated[Any, Option("a SparkSession of the caller's, used as it is")] = None


@takes(LoadArguments)
def load(arguments: LoadArguments) -> "Result":
    """Open what structclust wrote. With a session, or at a remote URI, its tables are on Spark."""
    stated = arguments.engine != "auto" or arguments.spark or arguments.master or arguments.remote
    here = not stated and isinstance(arguments.path, str | os.PathLike) and os.path.lexists(arguments.path)
    with opened(arguments.path, replace(arguments, engine="embedded") if here else arguments) as (result, _):
        return result


@contextmanager
def opened(result: Any, options: SessionOptions, *others: Any) -> Iterator[tuple["Result", int | None]]:
    """The result, and the driver's budget if it is on Spark.

    One that is open already stays on its engine. Any other is found as a run with these options wrote it.
    """
    from structclust.engines.choice import engine_options, found_result, session_for
    from structclust.result import Result

    budget = engine_options(options).budget
    budget = DEFAULT_BUDGET if budget is None else budget
    if isinstance(result, Result):
        engine = "spark" if result.spark else "embedded"
        with session_for(replace(options, spark=result.spark, engine=engine, remote=None), None, *others):
            yield result, budget if result.spark else None
    elif isinstance(result, str | os.PathLike):
        with found_result(result, options, *others) as folder:
            yield Result.of_folder(folder, folder.store.spark), budget if folder.store.spark else None
    else:
        raise InputError(f"Give the result of a method or its folder, not a {type(result).__name__}.")
