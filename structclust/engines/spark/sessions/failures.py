"""Spark's failures, as a line or two without a Java traceback."""

import functools
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException

from structclust.errors import InputError, StructclustError

Function = TypeVar("Function", bound=Callable[..., Any])

SEE_LOG = "Spark's log says more; --conf spark.log.level=WARN shows it."

_CURES = {
    r"No module named|PYTHON_VERSION_MISMATCH|Cannot run program": (
        "The executors need structclust and the driver's Python version: ship them with --archives."
    ),
    r"maxResultSize": "Raise spark.driver.maxResultSize.",
    r"OutOfMemory|MemoryError|exited unexpectedly": "Raise --partitions, or give Spark more memory.",
    r"No space left": "Free some disk space, or point spark.local.dir at a larger disk.",
    r"CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND|Checkpoint block": (
        "Executors were lost with their checkpoints. With --work-dir they are kept in that folder."
    ),
    r"FileNotFound(Error|Exception)|InvalidInputException|Mkdirs failed|Checkpoint RDD has a": (
        "OUT and --work-dir must be on a file system that the driver and all executors share."
    ),
}


def root_cause(trace: str) -> str:
    causes = re.findall(r"(?m)^(?:Caused by: |: )?[\w.$]+(?:Exception|Error): (.+)", trace)
    cause = causes[-1] if causes else trace.strip().partition("\n")[0]
    return cause.strip()[:300].rstrip(".")


@contextmanager
def explained() -> Iterator[None]:
    """Spark's own exception stays attached as the cause, for callers in Python."""
    try:
        yield
    except (Py4JError, PySparkException) as error:
        trace = str(error)
        if raised := re.search(r"structclust\.errors\.InputError: (.*)", trace):
            raise InputError(raised[1]) from error
        cure = next((cure for sign, cure in _CURES.items() if re.search(sign, trace)), SEE_LOG)
        raise StructclustError(f"Spark failed: {root_cause(trace)}.\n{cure}") from error


def as_os_error(function: Function) -> Function:
    @functools.wraps(function)
    def guarded(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except (Py4JError, PySparkException) as error:
            raise OSError(root_cause(str(error))) from error

    return cast(Function, guarded)
