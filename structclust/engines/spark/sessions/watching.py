"""Names a stage's jobs, and counts their tasks while they run."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import copy_context
from typing import Any

from structclust.engines.spark import private
from structclust.engines.spark.sessions.dialects import is_connect

SECONDS_BETWEEN_LOOKS = 1.0

Count = Callable[[int, int], None]
"""Is told the tasks done and all tasks, of the stages that Spark is running."""

_DESCRIPTION = "spark.job.description"


def watched(spark: Any, description: str, count: Count) -> AbstractContextManager[None]:
    return (
        _over_connect(spark, count) if is_connect(spark) else _classic(spark.sparkContext, description, count)
    )


@contextmanager
def _classic(context: Any, description: str, count: Count) -> Iterator[None]:
    over = threading.Event()

    def look() -> None:
        # Spark's view is a courtesy, and no run should fail for it.
        with suppress(Exception):
            while not over.wait(SECONDS_BETWEEN_LOOKS):
                if counts := _running(context, description):
                    count(*map(sum, zip(*counts, strict=True)))

    earlier = context.getLocalProperty(_DESCRIPTION)
    context.setLocalProperty(_DESCRIPTION, description)
    looker = threading.Thread(target=copy_context().run, args=[look], daemon=True)
    looker.start()
    try:
        yield
    finally:
        over.set()
        looker.join()
        context.setLocalProperty(_DESCRIPTION, earlier)


def _running(context: Any, description: str) -> list[tuple[int, int]]:
    stages = private.java_context(context).sc().statusStore().activeStages()
    return [
        (stage.numCompleteTasks(), stage.numTasks())
        for stage in map(stages.apply, range(stages.size()))
        if stage.description().contains(description)
    ]


@contextmanager
def _over_connect(spark: Any, count: Count) -> Iterator[None]:
    """Connect cannot name jobs, and tells of their progress from Spark 4.0 on."""
    if not hasattr(type(spark), "registerProgressHandler"):
        yield
        return

    def handle(stages: Any, **_: Any) -> None:
        if stages:
            count(sum(each.num_completed_tasks for each in stages), sum(each.num_tasks for each in stages))

    spark.registerProgressHandler(handle)
    try:
        yield
    finally:
        spark.removeProgressHandler(handle)
