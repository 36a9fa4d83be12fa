"""Every carrier, on each kind of session that has it."""

import gc
import os
import shutil
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from pyspark.errors import PySparkException

import structclust
from structclust.engines.base import in_order
from structclust.engines.spark import byte_rows, frames
from structclust.engines.spark.carriers import placing
from structclust.engines.spark.carriers.choice import SETTING
from structclust.engines.spark.carriers.jvm import rehoused
from structclust.engines.spark.carriers.placing import partition_keys
from structclust.engines.spark.engine import SparkEngine
from structclust.engines.spark.plan import Fate, compile_program
from structclust.engines.spark.sessions.dialects import functions_of
from structclust.engines.spark.stores import server, sharing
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


@pytest.mark.parametrize(
    ("kind", "carrier", "way"),
    [
        ("spark", "folder", None),
        ("spark", "rdd", None),
        ("connect", "dataframe", "placed"),
        ("connect", "dataframe", "checkpoints"),
        ("connect", "dataframe", "scratch"),
    ],
)
def test_every_shard_reads_what_is_shared_as_often_as_it_likes(request, monkeypatch, kind, carrier, way):
    if way == "checkpoints":
        monkeypatch.setattr(placing, "can_hold_placed", lambda _: False)
    if way == "scratch":
        monkeypatch.setattr(frames, "allows_checkpoints", lambda _: False)
    sizes = [100_000, 0, 5]
    with engine_on(request.getfixturevalue(kind), carrier) as engine:
        numbers = engine.numbers(3)
        letters = engine.share(lambda shard: np.arange(sizes[shard]) + shard, numbers)
        own = engine.keep(engine.map(lambda shard: -shard, numbers))
        for _ in range(4):
            found = engine.each(
                lambda mail, own: (own, [(by, part.sum()) for by, part in mail]), letters, own
            )
            assert found == [(-shard, [(0, 4_999_950_000), (1, 0), (2, 20)]) for shard in range(3)]


def test_what_is_shared_is_shuffled_once_and_fetched_once_by_an_executor(spark):
    with engine_on(spark, "rdd") as engine:
        spark.sparkContext.setJobGroup("shared", "")
        letters = engine.share(lambda seed: np.random.default_rng(seed).random(10**5), engine.numbers(8))
        assert engine.each(lambda mail: len(in_order(mail)), letters) == [8] * 8
        stages, size = stages_of(spark, "shared"), 64 * 10**5
    assert size < sum(stage.shuffleWriteBytes() for stage in stages) < 1.1 * size
    # The tasks that start together all miss the cache.
    assert size < sum(stage.shuffleReadBytes() for stage in stages) < 2.2 * size


@pytest.mark.parametrize(("size", "stages"), [(10, 1), (10**5, 2)])
def test_only_long_values_take_a_stage_to_fetch(spark, size, stages):
    with engine_on(spark, "rdd") as engine:
        spark.sparkContext.setJobGroup(f"fetch {size}", "")
        kept = engine.keep(engine.map(lambda shard: bytes([shard]) * size * shard, engine.numbers(3)))
        assert engine.collect(kept) == [b"", b"\1" * size, b"\2\2" * size]
        assert len(stages_of(spark, f"fetch {size}")) == stages


def test_a_run_that_ends_during_an_exchange_stops_its_tasks_and_leaves_the_session_alive(spark):
    with engine_on(spark, "rdd") as engine:
        spark.sparkContext.setJobGroup("given up", "")
        letters = engine.send(lambda _: time.sleep(600), engine.numbers(2))
        engine._schedule._job(letters.shards)
    job = min(jobs_of(spark, "given up"))
    assert spark.sparkContext.statusTracker().getJobInfo(job).status == "FAILED"
    assert spark.range(3).count() == 3


def test_no_shuffle_is_freed_while_a_job_is_under_way(spark):
    tracker = spark.sparkContext._jsc.sc().env().mapOutputTracker()
    with engine_on(spark, "rdd") as engine:
        old, new = (engine.send(lambda shard: [(0, shard)], engine.numbers(count)) for count in (2, 3))
        engine.wait_for(old)
        shuffle = old.stored.place.shuffle.number
        engine._schedule._job(new.shards)
        del old
        engine.carrier.sweep()
        assert tracker.getNumAvailableOutputs(shuffle) == 2
        engine.wait_for(new)
        engine.carrier.sweep()
        assert tracker.getNumAvailableOutputs(shuffle) == 0


def test_a_loop_of_exchanges_takes_a_job_each_and_frees_its_files(spark):
    spark.sparkContext.setJobGroup("loop", "")
    with engine_on(spark, "folder") as engine:
        state, most = engine.numbers(2), 0
        for _ in range(5):
            letters = engine.send(lambda value: [(0, value), (1, value)], state)
            state = engine.keep(engine.map(lambda own, letters: own + sum(in_order(letters)), state, letters))
            total = sum(engine.collect(state))
            most = max(most, len(list(engine.carrier._folder.iterdir())))
    assert total == 3**5
    assert len(jobs_of(spark, "loop")) == 10
    assert most <= 8
    assert not engine.carrier._folder.exists()


def test_a_task_that_only_reads_also_says_that_it_lacks_the_folder(spark, monkeypatch):
    monkeypatch.setattr(sharing, "may_be_unshared", lambda *_: True)
    with engine_on(spark, "folder") as engine:
        frame = engine.frames({"rows": engine.map(lambda x: pa.table({"x": [x]}), engine.numbers(2))})["rows"]
    assert frame.count() == 2
    shutil.rmtree(engine.carrier._folder)
    with pytest.raises(PySparkException, match="does not share"):
        frame.count()


def jobs_of(spark, group):
    spark.sparkContext._jsc.clearJobGroup()
    spark.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
    return sorted(spark.sparkContext.statusTracker().getJobIdsForGroup(group))


def stages_of(spark, group):
    """Those that ran."""
    store, tracker = spark.sparkContext._jsc.sc().statusStore(), spark.sparkContext.statusTracker()
    numbers = {number for job in jobs_of(spark, group) for number in tracker.getJobInfo(job).stageIds}
    return [stage for stage in map(store.lastStageAttempt, numbers) if stage.numCompleteTasks()]


def test_a_chain_of_exchanges_is_two_jobs_and_its_shuffles_go_with_their_handles(spark):
    tracker = spark.sparkContext._jsc.sc().env().mapOutputTracker()
    with engine_on(spark, "rdd") as engine:
        spark.sparkContext.setJobGroup("chain", "")
        state = engine.numbers(2)
        for _ in range(4):
            letters = engine.send(lambda value: [(0, value), (1, value)], state)
            state = engine.keep(engine.map(lambda own, letters: own + sum(in_order(letters)), state, letters))
        assert sum(engine.collect(state)) == 3**4
        assert len(jobs_of(spark, "chain")) == 2
        shuffle = letters.stored.place.shuffle.number
        assert tracker.getNumAvailableOutputs(shuffle) == 2
        del letters
        gc.collect()
        assert sum(engine.collect(state)) == 3**4
        assert tracker.getNumAvailableOutputs(shuffle) == 0


def test_kept_values_are_read_from_the_executors_disk_and_from_spark_if_that_is_lost(spark):
    context = spark.sparkContext
    (disk,) = (
        Path(str(each)) for each in context._jsc.sc().env().blockManager().diskBlockManager().localDirs()
    )

    def bytes_streamed(group):
        context.setJobGroup(group, "")
        assert engine.each(len, kept) == [10**5] * 2
        (job,) = jobs_of(spark, group)
        last = max(context.statusTracker().getJobInfo(job).stageIds, key=tasks_done)
        return store.lastStageAttempt(last).shuffleReadBytes()

    def tasks_done(stage):
        return store.lastStageAttempt(stage).numCompleteTasks()

    store = context._jsc.sc().statusStore()
    with engine_on(spark, "rdd") as engine:
        kept = engine.keep(
            engine.map(lambda seed: np.random.default_rng(seed).random(10**5), engine.numbers(2))
        )
        engine.wait_for(kept)
        cache = disk / engine.carrier._cache_name
        assert bytes_streamed("cached") == 0
        shutil.rmtree(cache)
        assert bytes_streamed("lost") > 16 * 10**5
        assert bytes_streamed("cached again") == 0
        kept = engine.keep(engine.map(np.sort, kept))
        engine.wait_for(kept)
        bytes_streamed("swept")
        assert len(list(cache.iterdir())) == 2
    assert not cache.exists()


@pytest.mark.parametrize(("kind", "carrier"), [("spark", "rdd"), ("connect", "dataframe")])
def test_the_order_of_rows_and_of_arrival_changes_no_shard(request, kind, carrier):
    session = request.getfixturevalue(kind)
    rising = session.range(0, 50, 1, 3).selectExpr("id", "string(id % 7) name", "float(id) share")
    with engine_on(session, carrier) as engine:
        one, other = (engine.split(rows, 2) for rows in (rising, rising.orderBy("name").coalesce(1)))
        letters = engine.send(lambda shard: [(0, (shard, turn)) for turn in range(9)], engine.numbers(2))
        found = engine.each(lambda one, other, mail: (one == other, in_order(mail)), one, other, letters)
    assert found == [(True, [(shard, turn) for shard in range(2) for turn in range(9)]), (True, [])]


def test_shards_stay_with_their_executors_while_others_come_and_go():
    two = rehoused([""] * 7, ["a", "b"])
    three = rehoused(two, ["a", "b", "c"])
    assert ("".join(two), sorted(Counter(three).values())) == ("abababa", [2, 2, 3])
    assert all(after in (before, "c") for before, after in zip(two, three, strict=True))
    without = rehoused(three, ["b", "c"])
    assert all(before in (after, "a") for before, after in zip(three, without, strict=True))
    assert sorted(Counter(without).values()) == [3, 4]


def test_a_table_reaches_python_in_rows_of_which_spark_3_can_batch_ten_thousand(spark, monkeypatch):
    """Spark 3.5 has no limit on the bytes of a batch, and Arrow's is 2 GB."""
    given, original = [], type(spark.range(1)).mapInArrow
    monkeypatch.setattr(
        type(spark.range(1)), "mapInArrow", lambda rows, *rest: given.append(rows) or original(rows, *rest)
    )
    with engine_on(spark, "rdd") as engine:
        tables = engine.map(
            lambda _: pa.table({"x": np.random.default_rng(0).random(10**6)}), engine.numbers(1)
        )
        frame = engine.frames({"large": tables})["large"]
    assert frame.count() == 10**6
    assert given[-1].toDF("cell").selectExpr("max(length(cell))").first()[0] * 10_000 < 2**31


def test_a_large_table_of_the_client_does_not_go_inline_in_one_message(connect):
    threshold = "spark.sql.session.localRelationCacheThreshold"
    connect.conf.set(threshold, 40 << 20)  # Spark 3.5 and 4.0 have 64 MB.
    try:
        # Zeros would hide the size, since Spark compresses a plan.
        frame = frames.uploaded(connect, [os.urandom(1 << 20) for _ in range(45)])
        assert frame._plan.to_proto(connect.client).ByteSize() < 1 << 20
        assert frame.count() == 45
    finally:
        connect.conf.unset(threshold)


def test_each_shard_has_a_partition_of_its_own(connect):
    keys = connect.createDataFrame([(key,) for key in partition_keys(37)], "key int")
    placed = keys.repartition(37, "key").select("key", functions_of(connect).spark_partition_id())
    assert dict(placed.collect()) == {key: shard for shard, key in enumerate(partition_keys(37))}


def test_a_connect_session_that_is_not_the_active_one_holds_checkpoints_and_keeps_its_settings(connect):
    before = type(connect).getActiveSession(), connect.conf.getAll
    with engine_on(connect, "dataframe") as engine:
        assert not engine.carrier.uses_scratch
        assert engine.collect(engine.keep(engine.map(str, engine.numbers(2)))) == ["0", "1"]
    assert (type(connect).getActiveSession(), connect.conf.getAll) == before
    assert before[0] is not connect


def test_values_that_are_held_at_their_shards_are_not_shuffled_again(connect, capsys):
    if not placing.can_hold_placed(connect):
        pytest.skip("Needs Spark 4.1.")
    with engine_on(connect, "dataframe") as engine:
        often = engine.keep(engine.map(lambda shard: 10 * shard, engine.numbers(3)))
        for _ in range(4):
            letters = engine.send(lambda value: [(0, value)], often)
            engine.wait_for(letters)
        tables = engine.map(lambda own, mail: pa.table({"x": [own + sum(in_order(mail))]}), often, letters)
        program, inputs = compile_program([(engine.map(lambda x: [(0, *x.to_batches())], tables), Fate.SENT)])
        frame = engine.carrier.frame(program, inputs, pa.schema({"x": pa.int64()}))
    frame.explain()
    plan = capsys.readouterr().out
    assert (plan.count("ExistingRDD"), plan.count("Exchange")) == (3, 0)
    assert [row.x for row in frame.collect()] == [30, 10, 20]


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
