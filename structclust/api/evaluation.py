"""Scores of a result, alone or against a truth."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from structclust.api.generation import GeneratedGraph
from structclust.errors import InputError
from structclust.evaluation.truth.options import TruthOptions
from structclust.options import EngineOptions, check_choice, check_number, take_options

if TYPE_CHECKING:
    from structclust.result import Result

UNCLUSTERED = ("singletons", "together", "ignore")


def evaluate(
    result: Result | str | os.PathLike[str],
    truth: Any = None,
    *,
    unclustered: str = "singletons",
    overlapping: bool = False,
    eps: float | None = None,
    id: str | int | None = None,
    label: str | int | None = None,
    layout: str = "auto",
    **engine: Any,
) -> dict[str, Any]:
    """Score a result or its folder. A score that does not apply is absent, and an undefined one is None.

    Any result has `conductance`, and a partition also `modularity`, `qs` and `coverage`. Against `truth`,
    two partitions have `nmi` and `ari`. If either side overlaps, or with `overlapping`, there are
    `overlapping_nmi`, `f1` and `matching_accuracy`. These are over the `compared` vertices, which both
    sides have; `only_in_result` and `only_in_truth` count the others.

    `truth` is a path, a table, a dict or Series from id to label, a list of communities, a generated
    graph or another result. `id` and `label` name its columns, and `layout` the form of a text file.
    `unclustered` makes the vertices outside all groups `singletons`, one group `together`, or no group
    (`ignore`). `eps` picks among a scan's several ε. `engine` takes the options of the methods' engines.
    """
    from structclust.evaluation.scoring import Clustering, scores_against, scores_alone
    from structclust.evaluation.truth.source import read_truth

    check_choice("unclustered", unclustered, UNCLUSTERED)
    if eps is not None:
        check_number("eps", eps, 0, 1)
    reading, options = TruthOptions(id, label, layout), take_options(EngineOptions, engine)
    if engine:
        raise InputError(f"evaluate has no option {next(iter(engine))!r}.")
    if isinstance(truth, GeneratedGraph):
        truth = truth.truth

    with _opened(result, truth, options) as (opened, budget):
        clustering = Clustering.of(opened, eps)
        if truth is None:
            return scores_alone(clustering)
        table = read_truth(truth, reading, opened.spark, budget)
        return scores_against(clustering, table, unclustered, overlapping, budget) | scores_alone(clustering)


@contextmanager
def _opened(result: Any, truth: Any, options: EngineOptions) -> Iterator[tuple[Result, int | None]]:
    """The result and the driver's budget. A result that is open already stays on its engine."""
    from structclust.api.loading import load
    from structclust.engines.choice import session_of, wants_spark
    from structclust.io.readers.files import is_path
    from structclust.result import Result

    if isinstance(result, Result):
        options = replace(options, spark=result.spark, engine="spark" if result.spark else "embedded")
    elif is_path(result):
        options = replace(options, spark=options.spark or session_of(truth))
    else:
        raise InputError(f"Cannot evaluate a {type(result).__name__}. Give a method's result, or its folder.")
    if not wants_spark(result, [truth], options):
        yield result if isinstance(result, Result) else load(result), None
        return
    from structclust.engines.spark.session import spark_session

    with spark_session(options) as spark:
        from structclust.engines.spark.engine import DEFAULT_BUDGET

        budget = DEFAULT_BUDGET if options.budget is None else options.budget
        yield result if isinstance(result, Result) else load(result, spark), budget
