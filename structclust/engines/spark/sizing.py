"""How many shards a graph gets, from its size and the memory of a task."""

import math
from functools import cached_property
from typing import Any

from pyspark.errors import PySparkException

from structclust.engines.spark import private
from structclust.engines.spark.sessions.dialects import is_connect
from structclust.engines.surroundings import memory_bytes
from structclust.errors import InputError
from structclust.options import MOST_PARTITIONS, parse_size

IDLE_WORKER_BYTES = 350 << 20
"""A Python worker with Numba and Arrow loaded."""

WORKER_BYTES_PER_EDGE = 110
"""What a worker needs beyond that at its peak, for each edge of its shard's share."""

HEAP_BYTES_PER_EDGE = 256
"""On a cluster: the share of an executor's heap for each edge of a task."""

MOST_TASK_EDGES = 16_000_000
LEAST_TASK_EDGES = 200_000
"""Below this, a further shard costs more in mail than its core earns."""


ELASTIC_TASK_EDGES = 1_000_000
MOST_ELASTIC_SLOTS = 512
"""Dynamic allocation without a limit is asked for a core for each so many edges, up to so many."""


def is_local(master: str | None) -> bool:
    return str(master).partition("[")[0] == "local"


def setting(spark: Any, key: str) -> str | None:
    """None if it is not set or, as on serverless, cannot be read."""
    try:
        value: str | None = spark.conf.get(key, None)
    except PySparkException:
        return None
    return value


def task_edges(spark: Any, worker_bytes: int | None) -> int:
    """The edges that one task can hold."""
    if worker_bytes is not None:
        edges = (worker_bytes - IDLE_WORKER_BYTES) // WORKER_BYTES_PER_EDGE
        if edges < LEAST_TASK_EDGES:
            raise InputError(
                "--worker-memory must be at least 400m, since an idle worker takes most of that."
            )
        return min(edges, MOST_TASK_EDGES)
    master = setting(spark, "spark.master")
    if is_local(master) and not is_connect(spark):
        share = memory_bytes() // 3 // _slots(spark, spark.sparkContext.defaultParallelism)
        edges = (share - IDLE_WORKER_BYTES) // WORKER_BYTES_PER_EDGE
    elif not is_local(master) and (room := _room_for_python(spark, str(master))):
        share = room // _slots(spark, _executor_cores(spark, master))
        edges = (share - IDLE_WORKER_BYTES) // WORKER_BYTES_PER_EDGE
    else:
        heap = _size(spark, "spark.driver.memory" if is_local(master) else "spark.executor.memory") or 1 << 30
        edges = heap // _slots(spark, _executor_cores(spark, master)) // HEAP_BYTES_PER_EDGE
    return max(LEAST_TASK_EDGES, min(MOST_TASK_EDGES, edges))


def _size(spark: Any, key: str) -> int | None:
    """Spark takes a bare number for MiB."""
    stated = setting(spark, key)
    return parse_size(key, f"{stated}m" if stated.isdigit() else stated) if stated else None


def _room_for_python(spark: Any, master: str) -> int | None:
    """What an executor's workers may take together, if a setting says. Only containers have an overhead."""
    if own := _size(spark, "spark.executor.pyspark.memory"):
        return own
    if not master.startswith(("yarn", "k8s")):
        return None
    factor = float(setting(spark, "spark.executor.memoryOverheadFactor") or 0)
    heap = _size(spark, "spark.executor.memory") or 1 << 30
    return _size(spark, "spark.executor.memoryOverhead") or int(factor * heap) or None


def _promised_cores(spark: Any, master: str | None) -> float:
    """The cores that the settings ask for, which may not have come yet. Infinite if they set no limit."""
    each = _executor_cores(spark, master)
    limit = float(setting(spark, "spark.cores.max") or math.inf)
    if str(setting(spark, "spark.dynamicAllocation.enabled")).lower() == "true":
        return min(limit, each * float(setting(spark, "spark.dynamicAllocation.maxExecutors") or math.inf))
    return limit if limit < math.inf else each * int(setting(spark, "spark.executor.instances") or 0)


def _slots(spark: Any, cores: int) -> int:
    """The tasks that run side by side on so many cores. A task may take a fraction of one."""
    return max(1, int(cores / float(setting(spark, "spark.task.cpus") or 1)))


def _executor_cores(spark: Any, master: str | None) -> int:
    if is_local(master):
        threads = str(master).partition("[")[2].rstrip("]").partition(",")[0]
        return int(threads) if threads.isdigit() else _cores(spark)
    if stated := setting(spark, "spark.executor.cores"):
        return int(stated)
    if is_connect(spark):
        return 1
    # A standalone executor takes all of its worker's cores. The tracker counts the driver too.
    executors = len(private.java_context(spark.sparkContext).sc().statusTracker().getExecutorInfos()) - 1
    return max(1, _cores(spark) // max(1, executors))


def _cores(spark: Any) -> int:
    if not is_connect(spark):
        return int(spark.sparkContext.defaultParallelism)
    # A range has a partition for each core, and this one gives the row of its last.
    return 1 + int(spark.range(1 << 20).selectExpr("max(spark_partition_id())").collect()[0][0])


class Sizing:
    def __init__(self, spark: Any, worker_bytes: int | None) -> None:
        self._spark = spark
        self.task_edges = task_edges(spark, worker_bytes)

    @cached_property
    def slots(self) -> int | None:
        """The tasks that can run side by side, once all executors have come. None if there is no limit."""
        master = setting(self._spark, "spark.master")
        if is_local(master):
            return _slots(self._spark, _executor_cores(self._spark, master))
        promised = _promised_cores(self._spark, master)
        return None if promised == math.inf else _slots(self._spark, max(_cores(self._spark), int(promised)))

    def shard_count(self, edges: int) -> int:
        """Enough that each fits a task, and, if the graph is large enough, a whole number for each core."""
        most = min(math.ceil(edges / min(LEAST_TASK_EDGES, self.task_edges)), MOST_PARTITIONS)
        if most <= 1:
            return 1
        # Each exchange has a letter for each pair of shards, and at this count one has 100 edges' worth.
        worthwhile = math.ceil(math.sqrt(edges) / 10)
        slots = min(self.slots or min(math.ceil(edges / ELASTIC_TASK_EDGES), MOST_ELASTIC_SLOTS), worthwhile)
        return min(math.ceil(edges / self.task_edges / slots) * slots, most)
