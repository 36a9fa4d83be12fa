"""Checks of single values. Each error names the option by its flag."""

import math
import numbers
import re
from collections.abc import Collection
from typing import Any

from structclust.errors import InputError
from structclust.feedback.spelling import did_you_mean


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        hint = did_you_mean(value, choices)
        raise InputError(f"{flag(name)} must be one of {', '.join(choices)}, not {value!r}.{hint}")


def check_whole(name: str, value: Any, least: int, most: int = 2**31 - 1) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(f"{flag(name)} must be a whole number from {least} to {most:,}, not {value!r}.")


def check_number(name: str, value: Any, least: float, most: float = math.inf) -> None:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
    if not is_number or not least <= value <= most:
        span = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{flag(name)} must be a number {span}, not {value!r}.")


def parse_size(name: str, size: int | str) -> int:
    """Bytes, from a number or from text such as `512m` or `2GB`. Units are powers of 1024, as in Spark."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?", str(size).strip().lower())
    if not match:
        raise InputError(f"{flag(name)} must be a size such as 512m or 4g, not {size!r}.")
    return int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " "))
