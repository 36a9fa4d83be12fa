"""`cluster` beside the label propagations of GraphFrames, in one warm local[2], from Parquet to Parquet.

The graph is small enough for them to finish. Each runs once, after a run on a smaller graph.
"""

import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

import pyarrow.parquet as pq
from graphframes import GraphFrame
from sklearn.metrics import normalized_mutual_info_score

import structclust
from benchmarks.measuring import print_table, seconds
from structclust.engines.choice import session_for
from structclust.engines.spark.sessions import jars
from structclust.options import EngineOptions

VERTICES = 30_000
ITERATIONS = 10
LFR: dict[str, Any] = {"degree": 20, "max_degree": 50, "min_size": 20, "max_size": 100, "mixing": 0.5}


def propagate(find: Callable[[Any], Any], spark: Any, source: str, out: str) -> None:
    edges = spark.read.parquet(source)
    arcs = edges.union(edges.select("dst", "src"))
    labels = find(GraphFrame(arcs.selectExpr("src id").distinct(), arcs))
    labels.selectExpr("id", "label cluster").write.parquet(f"{out}/vertices")
    labels.unpersist()


METHODS: dict[str, Callable[[Any, str, str], object]] = {
    "cluster": lambda spark, source, out: structclust.cluster(source, spark=spark, out=out),
    "labelPropagation": partial(propagate, lambda graph: graph.labelPropagation(maxIter=ITERATIONS)),
    "neighborhood_aware_cdlp": partial(propagate, lambda graph: graph.neighborhood_aware_cdlp(ITERATIONS)),
}


def main() -> None:
    class_path = ",".join(map(str, jars.fetch(jars.artifacts(), {}, patient=True)))
    # The number of shuffle partitions is for the rivals, which are slower with Spark's default of 200.
    conf = {"spark.jars": class_path, "spark.sql.shuffle.partitions": 2}
    rows = {}
    with (
        session_for(EngineOptions(master="local[2]", conf=conf)) as spark,
        tempfile.TemporaryDirectory() as folder,
    ):
        spark.sparkContext.setCheckpointDir(f"{folder}/checkpoints")
        for vertices in (1000, VERTICES):
            graph, source = (
                structclust.generate("lfr", seed=1, shuffle=True, vertices=vertices, **LFR),
                f"{folder}/{vertices}",
            )
            pq.write_table(graph.edges, f"{source}.parquet")
            for name, method in METHODS.items():
                time = seconds(partial(method, spark, f"{source}.parquet", f"{source}-{name}"))
                found = pq.read_table(f"{source}-{name}/vertices", columns=["id", "cluster"]).sort_by("id")
                labels = found["cluster"].fill_null(-1).to_numpy()
                truth = graph.truth.sort_by("id")["label"].to_numpy()
                rows[name] = name, time, normalized_mutual_info_score(truth, labels), len(set(labels))
    print(f"{VERTICES:,} vertices, {len(graph.edges):,} edges, {len(set(truth))} communities\n")
    print_table(["Method", "Seconds", "NMI", "Clusters"], rows.values())


if __name__ == "__main__":
    main()
