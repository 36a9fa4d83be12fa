"""Classic and Connect sessions may stand side by side in one process, and each has its own functions."""

from importlib import import_module
from typing import Any


def is_connect(session_or_frame: Any) -> bool:
    return ".connect." in type(session_or_frame).__module__


def functions_of(session_or_frame: Any) -> Any:
    """The module `functions` whose columns suit this session or DataFrame."""
    return import_module(
        "pyspark.sql.connect.functions" if is_connect(session_or_frame) else "pyspark.sql.functions"
    )


def is_frame(value: Any) -> bool:
    """Spark 3.5 has no common class for the two kinds of DataFrame."""
    return any(
        kind.__name__ == "DataFrame" and kind.__module__.startswith("pyspark.sql")
        for kind in type(value).__mro__
    )
