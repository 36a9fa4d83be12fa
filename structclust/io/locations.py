"""The kinds of place that a path may name."""

import re

TABLE_PREFIX = "table:"

_URI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:/")


def is_remote(location: str) -> bool:
    """Whether this is the URI of a file system other than the local one."""
    return bool(_URI.match(location)) and not location.startswith(("file:", TABLE_PREFIX))
