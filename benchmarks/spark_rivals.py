"""The Spark engine in local[2], beside the plain SQL join and GraphFrames' label propagation.

All run in one warm session, from Parquet. A rival that passes its time limit is stopped, and counts
with the time that it had used.
"""

import statistics
import tempfile
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

import structclust
from benchmarks.graphs import PUBLIC, path_of
from benchmarks.measuring import medians, print_table, print_targets, seconds, stage_medians
from structclust.engines.choice import session_for
from structclust.engines.spark.sessions import jars
from structclust.options import EngineOptions

RUNS = 3
LIMIT_SECONDS = 240


def intersect_join(edges: DataFrame) -> None:
    arcs = edges.union(edges.select("dst", "src"))
    lists = arcs.groupBy(F.col("src").alias("id")).agg(F.collect_list("dst").alias("near"))
    joined = edges.join(lists.toDF("src", "a"), "src").join(lists.toDF("dst", "b"), "dst")
    common = F.size(F.array_intersect("a", "b")) + 2
    joined.agg(F.sum(common / F.sqrt((F.size("a") + 1) * (F.size("b") + 1)))).collect()


def label_propagation(edges: DataFrame) -> None:
    from graphframes import GraphFrame

    arcs = edges.union(edges.select("dst", "src"))
    labels = GraphFrame(arcs.select(F.col("src").alias("id")).distinct(), arcs).labelPropagation(maxIter=5)
    labels.write.format("noop").mode("overwrite").save()


def limited(spark: SparkSession, rival: Callable[[DataFrame], None], graph: str) -> float:
    """The median of the runs, or the time of one if that is over a minute."""
    times: list[float] = []
    while len(times) < RUNS and max(times, default=0) < 60:
        done, stopped = threading.Event(), threading.Event()

        def watch(done: threading.Event = done, stopped: threading.Event = stopped) -> None:
            done.wait(LIMIT_SECONDS)
            while not done.is_set():
                stopped.set()
                spark.sparkContext.cancelAllJobs()
                done.wait(0.5)

        def work(stopped: threading.Event = stopped) -> None:
            try:
                rival(spark.read.parquet(str(path_of(graph))))
            except Exception:
                if not stopped.is_set():
                    raise

        threading.Thread(target=watch).start()
        try:
            times.append(seconds(work))
        finally:
            done.set()
        spark.catalog.clearCache()
    return statistics.median(times)


def main() -> None:
    class_path = ",".join(map(str, jars.fetch(jars.artifacts(), {}, patient=True)))
    # The number of shuffle partitions is for the rivals, which are slower with Spark's default of 200.
    conf = {"spark.jars": class_path, "spark.sql.shuffle.partitions": 16}
    with (
        session_for(EngineOptions(master="local[2]", conf=conf)) as spark,
        tempfile.TemporaryDirectory() as folder,
    ):
        spark.sparkContext.setCheckpointDir(f"{folder}/checkpoints")

        def job(method: Any, graph: Path) -> Any:
            return method(graph, spark=spark, out=f"{folder}/out", overwrite=True).summary

        for method in (structclust.skeleton, structclust.shrink):
            job(method, path_of("lfr-100k"))
        intersect_join(spark.read.parquet(str(path_of("lfr-100k"))))
        targets = []
        for name in ("facebook_combined.txt.gz", "out.loc-brightkite_edges") if PUBLIC.exists() else ():
            methods = {"skeleton": structclust.skeleton, "shrink": structclust.shrink}
            times = medians(
                {key: partial(job, method, PUBLIC / name) for key, method in methods.items()}, RUNS
            )
            targets.append((f"shrink / skeleton, {name}", times["shrink"] / times["skeleton"], "≤", 3.0))

        graphs = {"lfr-1m": 0.5, "rmat-18": 0.1}
        stages = {
            name: stage_medians([job(structclust.skeleton, path_of(name)) for _ in range(RUNS)])
            for name in graphs
        }
        rows = [[name, *row.values(), sum(row.values())] for name, row in stages.items()]
        print_table(["skeleton", *stages["lfr-1m"], "all"], rows)
        joins = {name: limited(spark, intersect_join, name) for name in graphs}
        propagation = limited(spark, label_propagation, "lfr-1m")

    rivals = {
        **{f"array_intersect join, {name}": time for name, time in joins.items()},
        "label propagation, lfr-1m": propagation,
    }
    print_table(
        ["Rival", "Seconds"],
        [(name, f"{'over ' * (time > LIMIT_SECONDS)}{time:.0f}") for name, time in rivals.items()],
    )
    for name, target in graphs.items():
        targets.append((f"similarity / join, {name}", stages[name]["similarity"] / joins[name], "≤", target))
        with_lists = stages[name]["graph"] + stages[name]["similarity"]
        targets.append((f"graph and similarity / join, {name}", with_lists / joins[name], "≤", target))
    targets.append(
        ("skeleton / label propagation, lfr-1m", sum(stages["lfr-1m"].values()) / propagation, "≤", 0.5)
    )
    print_targets(targets)


if __name__ == "__main__":
    main()
