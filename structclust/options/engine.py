"""Where and with what a run works. None of these options changes the result."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from structclust.errors import InputError
from structclust.options.checks import parse_size
from structclust.options.declaring import SIZE, Option, Options

ENGINES = ("auto", "spark", "embedded")
COMPONENTS = ("auto", "graphframes", "builtin")

MOST_PARTITIONS = 65_535
DEFAULT_BUDGET = 2 << 30
"""The driver budget on Spark. The embedded engine has none."""

_HEADING = "engine (none of these changes the result)"


@dataclass(frozen=True, kw_only=True)
class SessionOptions(Options):
    """Which engine runs, and how Spark is reached."""

    heading = _HEADING

    engine: Annotated[
        str, Option("auto takes Spark if the input or another option calls for it", choices=ENGINES)
    ] = "auto"
    spark: Annotated[Any, Option("a SparkSession of the caller's, used as it is", flag=False)] = None
    master: Annotated[str | None, Option("Spark's master (default: local[*])", "URL")] = None
    remote: Annotated[
        str | None, Option("a Spark Connect server, such as sc://host:15002 (default: $SPARK_REMOTE)", "URL")
    ] = None
    conf: Annotated[Mapping[str, Any], Option("properties of the Spark session", "K=V")] = field(
        default_factory=dict
    )

    def check(self) -> None:
        if not isinstance(self.conf, Mapping):
            raise InputError(f"conf must map Spark's property names to values, not be {self.conf!r}.")
        if self.remote is not None and not (isinstance(self.remote, str) and self.remote):
            raise InputError("--remote must be a URL such as sc://host:15002.")
        if self.remote and self.master:
            raise InputError("--remote and --master each say where Spark runs. Give one of them.")
        if self.remote and self.engine == "embedded":
            raise InputError("--remote needs Spark. Drop it, or drop --engine embedded.")

    @property
    def remote_url(self) -> str | None:
        """The Connect server that the options name, or else the environment. It may hold a token."""
        if self.master:
            return self.master if self.master.startswith("sc://") else None
        return self.remote or os.environ.get("SPARK_REMOTE") or None


@dataclass(frozen=True, kw_only=True)
class BudgetOptions(SessionOptions):
    heading = _HEADING

    driver_budget: Annotated[
        int | str | None, Option("the most that a step may hold on the driver (default on Spark: 2g)", SIZE)
    ] = None

    @property
    def budget(self) -> int | None:
        return None if self.driver_budget is None else parse_size("driver_budget", self.driver_budget)


@dataclass(frozen=True, kw_only=True)
class EngineOptions(BudgetOptions):
    heading = _HEADING

    components: Annotated[
        str, Option("auto takes GraphFrames if its jars can be had", choices=COMPONENTS)
    ] = "auto"
    worker_memory: Annotated[
        int | str | None,
        Option("the most that a Python worker of Spark should take; less means more shards", SIZE),
    ] = None
    partitions: Annotated[
        int | None, Option("shards of the graph (default: by size and memory)", least=1, most=MOST_PARTITIONS)
    ] = None
    threads: Annotated[
        int | None, Option("threads of this process (default: all cores)", least=1, most=4096)
    ] = None
    work_dir: Annotated[
        str | os.PathLike[str] | None,
        Option("save finished stages there, so that a killed run resumes", "FOLDER"),
    ] = None

    def check(self) -> None:
        if self.engine == "embedded" and self.components == "graphframes":
            raise InputError("--components graphframes needs Spark. Drop it, or use --engine spark.")

    @property
    def worker_bytes(self) -> int | None:
        return None if self.worker_memory is None else parse_size("worker_memory", self.worker_memory)
