"""Spark's failures while reading, as messages without a Java traceback."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException

from structclust.engines.spark.sessions.failures import SEE_LOG, root_cause
from structclust.errors import InputError, StructclustError

_CURES = {
    r"TABLE_OR_VIEW_NOT_FOUND|PARSE_SYNTAX_ERROR|SCHEMA_NOT_FOUND": "Check the name of the table.",
    r"No FileSystem for scheme|ClassNotFoundException": (
        "Add the connector for this file system to Spark, for example with --conf spark.jars.packages=..."
    ),
    r"FileNotFoundException|PATH_NOT_FOUND|FILE_NOT_EXIST": "Check that every executor sees the path.",
    r"AccessControlException|AccessDenied|Permission denied": "Check your permissions.",
    r"UnknownHostException|ConnectException|URISyntax|Wrong FS|Illegal file pattern": "Check the address.",
    r"FAILED_READ_FILE|ParquetDecodingException|EOFException|ChecksumException|while reading file": (
        "If the file is truncated or corrupt, copy or export it again."
    ),
}


def cure_for(trace: str) -> str | None:
    return next((cure for pattern, cure in _CURES.items() if re.search(pattern, trace)), None)


@contextmanager
def spark_reading(source: str) -> Iterator[None]:
    """Report a failure as bad input if the input explains it, and in one line either way."""
    try:
        yield
    except (Py4JJavaError, PySparkException) as error:
        trace = str(error)
        cause = root_cause(trace)
        if cure := cure_for(trace):
            raise InputError(f"Spark cannot read {source}: {cause}.\n{cure}") from None
        raise StructclustError(f"Spark failed while reading {source}: {cause}.\n{SEE_LOG}") from None


@contextmanager
def late_reading() -> Iterator[None]:
    """An input whose footers vouch for it is first read by the engine, and may prove damaged only then."""
    try:
        yield
    except (Py4JJavaError, PySparkException) as error:
        failed = re.search(r"while reading file (\S+?)\.?\s", str(error))
        if not failed or re.search(r"(scratch|stages)-[0-9a-f]{12}", failed[1]):
            raise
        trace = str(error)
        raise InputError(f"Spark cannot read {failed[1]}: {root_cause(trace)}.\n{cure_for(trace)}") from error
