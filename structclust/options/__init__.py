"""The options of a run. Each class checks its own values, and each field is a keyword and a flag."""

import math
import numbers
import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from structclust.errors import InputError

Options = TypeVar("Options")

ENGINES = ("auto", "spark", "embedded")
COMPONENTS = ("auto", "graphframes", "builtin")
SIMILARITIES = ("cosine", "jaccard", "min")
DUPLICATES = ("max", "sum", "min", "mean")
STRATEGIES = ("agglomerative", "divisive")
VARIANTS = ("hierarchical", "greedy")
FORMATS = ("parquet", "csv")

MOST_PARTITIONS = 65_535


def take_options(kind: type[Options], given: dict[str, Any]) -> Options:
    """Build `kind` from the keywords that belong to it, and remove them from `given`."""
    names = [each.name for each in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: given.pop(name) for name in names if name in given})


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{flag(name)} must be one of {', '.join(choices)}, not {value!r}.")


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


@dataclass(frozen=True)
class EngineOptions:
    """Where and with what a run works. None of these changes the result."""

    engine: str = "auto"
    spark: Any = None
    """A SparkSession of the caller's."""

    master: str | None = None
    conf: Mapping[str, Any] = field(default_factory=dict)
    components: str = "auto"
    driver_budget: int | str | None = None
    partitions: int | None = None
    threads: int | None = None
    work_dir: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        check_choice("engine", self.engine, ENGINES)
        check_choice("components", self.components, COMPONENTS)
        if self.partitions is not None:
            check_whole("partitions", self.partitions, 1, MOST_PARTITIONS)
        if self.threads is not None:
            check_whole("threads", self.threads, 1, 4096)
        if self.driver_budget is not None:
            parse_size("driver_budget", self.driver_budget)
        if not isinstance(self.conf, Mapping):
            raise InputError(f"conf must map Spark's property names to values, not be {self.conf!r}.")
        if self.engine == "embedded" and self.components == "graphframes":
            raise InputError("--components graphframes needs Spark. Drop it, or use --engine spark.")

    @property
    def budget(self) -> int | None:
        return None if self.driver_budget is None else parse_size("driver_budget", self.driver_budget)


@dataclass(frozen=True, kw_only=True)
class GraphOptions:
    """How edge records become similarities."""

    similarity: str | None = None
    """Cosine, unless the input is an index, which has its own."""

    duplicates: str = "max"

    def __post_init__(self) -> None:
        if self.similarity is not None:
            check_choice("similarity", self.similarity, SIMILARITIES)
        check_choice("duplicates", self.duplicates, DUPLICATES)


@dataclass(frozen=True, kw_only=True)
class Placement:
    """What happens to a clustering once the method has found it, in the order refine, assign, overlap."""

    refine: bool = False
    assign: bool = False
    overlap: bool = False


@dataclass(frozen=True, kw_only=True)
class ScanOptions(Placement):
    eps: float | Sequence[float]
    mu: int = 3
    min_size: int = 1

    def __post_init__(self) -> None:
        if not self.epsilons:
            raise InputError("--eps needs at least one value. To have ε chosen for you, use skeleton.")
        for epsilon in self.epsilons:
            check_number("eps", epsilon, 1e-9, 1)
        check_whole("mu", self.mu, 2)
        check_whole("min_size", self.min_size, 1)

    @property
    def epsilons(self) -> list[Any]:
        given: Any = self.eps
        return list(given) if isinstance(given, Collection) and not isinstance(given, str) else [given]


@dataclass(frozen=True, kw_only=True)
class SkeletonOptions(Placement):
    mu: int = 3
    strategy: str = "agglomerative"
    start: float | None = None
    stop: float | None = None

    def __post_init__(self) -> None:
        check_whole("mu", self.mu, 2)
        check_choice("strategy", self.strategy, STRATEGIES)
        if self.start is not None:
            check_number("start", self.start, 0, 1)
        if self.stop is not None:
            check_number("stop", self.stop, 0, 1)


@dataclass(frozen=True, kw_only=True)
class ShrinkOptions(Placement):
    variant: str = "hierarchical"
    join_rounds: int | str = "auto"

    def __post_init__(self) -> None:
        check_choice("variant", self.variant, VARIANTS)
        if not re.fullmatch(r"auto|all|[0-9]+", str(self.join_rounds)):
            raise InputError(f"--join-rounds must be auto, all or a whole number, not {self.join_rounds!r}.")
        if self.variant == "greedy" and str(self.join_rounds) not in ("auto", "0"):
            raise InputError("The greedy variant is sequential and has no join rounds. Drop --join-rounds.")
