"""Every carrier, on each kind of session that has it."""

import gc
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from pyspark.errors import PySparkException

import structclust
from structclust.engines.base import in_order
from structclust.engines.spark import byte_rows, frames
from structclust.engines.spark.carriers.choice import SETTING
from structclust.engines.spark.carriers.dataframes import partition_keys
from structclust.engines.spark.engine import SparkEngine
from structclust.engines.spark.sessions.dialects import functions_of
from structclust.engines.spark.stores import server
from structclust.options import EngineOptions
from tests.graphs import assert_same, ring_of_cliques, table

pytestmark = pytest.mark.spark


def engine_on(session, carrier):
    return closing(SparkEngine(session, EngineOptions(conf={SETTING: carrier}), None))


@pytest.mark.parametrize(
    ("kind", "carrier"),
    [("spark", "folder"), ("spark", "rdd"), ("connect", "folder"), ("connect", "dataframe")],
)
def test_large_values_travel_in_pieces_and_frames_outlive_the_run(request, monkeypatch, kind, carrier):
    monkeypatch.setattr(server, "shares_disk", lambda _: False)
    values = [
        np.random.default_rng(shard).random(size)
        for shard, size in enumerate([byte_rows.BATCH_BYTES // 7, 0, 5])
    ]
    with engine_on(request.getfixturevalue(kind), carrier) as engine:
        letters = engine.send(lambda own: [(1, own), (2, own[:2])], engine.distribute(values))
        arrived = engine.keep(engine.map(lambda letters: np.concatenate([[], *in_order(letters)]), letters))
        found = engine.each(lambda mine, shared: mine + shared[-1], arrived, values[0])
        frame = engine.frames({"heads": engine.map(lambda mine: pa.table({"x": mine[:2]}), arrived)})["heads"]
    expected = [[], np.concatenate(values), [*values[0][:2], *values[2][:2]]]
    assert all(
        np.array_equal(one, other + values[0][-1:])
        for one, other in zip(found, map(np.array, expected), strict=True)
    )
    assert sorted(frames.collect_arrow(frame)["x"].to_pylist()) == sorted([*values[0][:2]] * 2)


def test_a_loop_of_exchanges_takes_a_job_each_and_frees_its_files(spark):
    spark.sparkContext.setJobGroup("loop", "")
    with engine_on(spark, "folder") as engine:
        state, most = engine.numbers(2), 0
        for _ in range(5):
            letters = engine.send(lambda value: [(0, value), (1, value)], state)
            state = engine.keep(engine.map(lambda own, letters: own + sum(in_order(letters)), state, letters))
            total = sum(engine.collect(state))
            most = max(most, len(list(engine.carrier._folder.iterdir())))
    spark.sparkContext._jsc.clearJobGroup()
    spark.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
    assert total == 3**5
    assert len(spark.sparkContext.statusTracker().getJobIdsForGroup("loop")) == 10
    assert most <= 8
    assert not engine.carrier._folder.exists()


def test_shuffles_and_cached_values_go_with_their_handles(spark):
    context = spark.sparkContext
    tracker = context._jsc.sc().env().mapOutputTracker()
    with engine_on(spark, "rdd") as engine:
        letters = engine.send(lambda number: [(1 - number, number)], engine.numbers(2))
        shuffle, kept = letters.stored.place.shuffle, engine.keep(engine.map(in_order, letters))
        assert tracker.getNumAvailableOutputs(shuffle) == 2
        del letters
        gc.collect()
        assert engine.collect(kept) == [[1], [0]]
        assert tracker.getNumAvailableOutputs(shuffle) == 0
        assert context._jsc.getPersistentRDDs()
    assert not context._jsc.getPersistentRDDs()


def test_each_shard_has_a_partition_of_its_own(connect):
    keys = connect.createDataFrame([(key,) for key in partition_keys(37)], "key int")
    placed = keys.repartition(37, "key").select("key", functions_of(connect).spark_partition_id())
    assert dict(placed.collect()) == {key: shard for shard, key in enumerate(partition_keys(37))}


def test_a_session_that_forbids_caching_uses_the_scratch_folder(connect, monkeypatch, tmp_path):
    """As on serverless, which also will not name its settings."""

    def refuse(*_, **__):
        raise PySparkException("[NOT_SUPPORTED_WITH_SERVERLESS]")

    for name in ("cache", "persist", "checkpoint", "localCheckpoint"):
        monkeypatch.setattr(type(connect.range(1)), name, refuse, raising=False)

    def setting(conf, key, *default, get=type(connect.conf).get):  # noqa: B008
        """PySpark's own `collect` asks for one."""
        return get(conf, key, *default) if key.startswith("spark.sql.execution.") else refuse()

    monkeypatch.setattr(type(connect.conf), "get", setting)
    written, write = [], frames.write_cells
    monkeypatch.setattr(frames, "write_cells", lambda made, path: (written.append(path), write(made, path)))
    edges = table(ring_of_cliques(6, 4))
    result = structclust.skeleton(edges, spark=connect, partitions=2, out=tmp_path / "out")
    assert result.summary["partitions"] == 2
    assert_same(structclust.load(tmp_path / "out", engine="embedded"), structclust.skeleton(edges))
    assert {Path(path.removeprefix("file:")).parents[1] for path in written} == {tmp_path}
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


@pytest.mark.parametrize(("carrier", "words"), [("rdd", "has no RDDs"), ("pigeon", "must be one of")])
def test_a_carrier_that_cannot_be_had_is_refused(connect, carrier, words):
    with pytest.raises(structclust.InputError, match=words):
        engine_on(connect, carrier)
