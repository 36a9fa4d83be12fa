"""Opens a Spark Connect session."""

import atexit
import os
import socket
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from structclust.errors import InputError, StructclustError
from structclust.feedback.notices import log

DEFAULT_PORT, PATIENCE_SECONDS = 15002, 10

_sessions: dict[tuple[str, frozenset[tuple[str, str]]], Any] = {}


def connect(url: str, conf: Mapping[str, str]) -> Any:
    """A session that stays open for the DataFrames that come of it. It never becomes the active one."""
    key = url, frozenset(conf.items())
    _check_reachable(url)
    if key not in _sessions or _sessions[key].is_stopped:
        _sessions[key] = _open(url, conf)
        atexit.register(_release, url, _sessions[key])
    return _sessions[key]


def _release(url: str, session: Any) -> None:
    """The server would otherwise hold the session's shuffle files until it had been idle for an hour."""
    with suppress(Exception):
        _check_reachable(url)
        session.client.release_session()
    # PySpark's own last call would retry for minutes if the server has gone.
    session.client.close()


def _check_reachable(url: str) -> None:
    """PySpark would retry in silence for ten minutes. The URL may hold a token, so it is not shown."""
    try:
        address = urlsplit(url.partition(";")[0])
        host, port = address.hostname, address.port or DEFAULT_PORT
    except ValueError:
        host = None
    if not host or address.scheme != "sc":
        raise InputError("--remote and SPARK_REMOTE take a URL such as sc://host:15002.")
    try:
        socket.create_connection((host, port), PATIENCE_SECONDS).close()
    except OSError as error:
        proxied = any(os.environ.get(name) for name in ("grpc_proxy", "https_proxy", "http_proxy"))
        if not proxied or isinstance(error, ConnectionRefusedError):
            raise StructclustError(
                f"No Spark Connect server answers at {host}:{port}: {error.strerror or error}. "
                "Check --remote or SPARK_REMOTE."
            ) from None


def _open(url: str, conf: Mapping[str, str]) -> Any:
    try:
        from pyspark.errors import PySparkException
        from pyspark.sql.connect.session import SparkSession
    except ImportError:
        raise InputError("Spark Connect needs more packages. Install structclust[connect].") from None
    try:
        session = SparkSession(url)
    except ValueError:
        raise InputError("The URL of --remote must be sc://host:port, then perhaps /;name=value.") from None
    for name, value in conf.items():
        try:
            # Only a server that is starting strips the prefix.
            session.conf.set(name.removeprefix("spark.hadoop."), value)
        except PySparkException:
            log.warning("The Connect server does not let a client set %s, so it stays as it is.", name)
    return session
