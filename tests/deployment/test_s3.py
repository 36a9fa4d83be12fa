"""Both engines against an S3 mock."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import deltalake
import pyarrow.parquet as pq
import pytest

import structclust
from benchmarks.connect_server import connect_server
from tests.cluster.processes import LOOPBACK, ROOT, Process, flags, wait_for
from tests.graphs import BRIDGED, assert_same, table

pytestmark = pytest.mark.deployment


@pytest.fixture(scope="module")
def expected(edges):
    return structclust.cluster(edges)


@pytest.fixture(scope="module", autouse=True)
def inputs(s3, edges, tmp_path_factory):
    s3.upload(edges, "edges/part-0.parquet")
    delta, rows = tmp_path_factory.mktemp("delta"), pq.read_table(edges)
    deltalake.write_deltalake(delta, table(BRIDGED))
    deltalake.write_deltalake(delta, rows, mode="overwrite", schema_mode="overwrite")
    s3.upload(delta, "delta")


def command(*arguments, **variables):
    return subprocess.run(
        [sys.executable, "-m", "structclust", *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(ROOT)} | variables,
        capture_output=True,
        text=True,
        timeout=900,
    )


def written(name):
    return structclust.load(f"s3://lake/{name}", engine="embedded")


@pytest.mark.parametrize(("source", "format"), [("edges", "parquet"), ("delta", "csv")])
def test_the_embedded_engine_needs_no_java(s3, expected, source, format):
    options = ["--engine", "embedded", "--format", format, "--overwrite"]
    done = command("cluster", f"s3://lake/{source}", "-o", "s3://lake/plain", *options, PATH="", JAVA_HOME="")
    assert done.returncode == 0, done.stderr
    assert_same(written("plain"), expected)
    assert not s3.keys("plain/.")
    told = command("explain", "s3://lake/plain", 7, "--engine", "embedded", PATH="", JAVA_HOME="")
    assert told.stdout.split() == structclust.explain(expected, 7).split()


@pytest.mark.parametrize(
    ("source", "out", "message"),
    [
        ("lake/edges", "absent/out", "Cannot write"),
        ("absent/edges", "lake/x", "No file matches"),
        ("lake/delta/*.parquet", "lake/x", "Delta table"),
    ],
)
def test_what_is_wrong_is_said_in_a_line(source, out, message):
    with pytest.raises(structclust.InputError, match=message):
        structclust.cluster(f"s3://{source}", out=f"s3://{out}", engine="embedded")


def killed(arguments, folder, moment):
    """Run Python until `moment`, which is told its output, and no further."""
    process = Process([sys.executable, *arguments], folder / "log", os.environ | {"PYTHONPATH": str(ROOT)})
    try:
        wait_for(lambda: moment(process.output) or process.popen.poll() is not None)
        assert process.popen.poll() is None, process.output
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.popen.pid, signal.SIGKILL)
        process.kill()


def test_an_embedded_write_killed_halfway_leaves_a_whole_result(s3, edges, tmp_path):
    results = {"scan": structclust.scan(edges, 0.4), "skeleton": structclust.skeleton(edges)}
    for name, result in results.items():
        result.write(tmp_path / name)
    results["scan"].write("s3://lake/killed")
    script = (
        "import structclust\n"
        "for name in ['skeleton', 'scan'] * 100:\n"
        "    structclust.load(name).write('s3://lake/killed', overwrite=True)\n"
        "    print('wrote', flush=True)"
    )
    moments = [
        lambda: s3.keys("killed/.next/vertices"),
        lambda: not s3.keys("killed/manifest.json"),
        lambda: s3.keys("killed/vertices") and not s3.keys("killed/manifest.json"),
    ]
    for moment in moments:
        killed(["-c", script], tmp_path, lambda output, moment=moment: "wrote" in output and moment())
        assert s3.keys("killed/.writing")
        loaded = written("killed")
        assert_same(loaded, results[loaded.summary["method"]])


def test_spark_writes_with_conf_and_a_kill_between_its_renames_loses_nothing(
    s3, connected, expected, edges, tmp_path
):
    done = command("cluster", "s3a://lake/delta", "-o", "s3a://lake/spark", *flags(connected))
    assert done.returncode == 0, done.stderr
    assert_same(written("spark"), expected)

    arguments = ["skeleton", "s3a://lake/edges", "-o", "s3a://lake/spark", "--overwrite", *flags(connected)]
    killed(["-m", "structclust", *arguments], tmp_path, lambda _: s3.keys(".spark.previous/manifest.json"))
    assert s3.keys(".spark.incoming")
    assert_same(written("spark"), expected)
    told = command("explain", "s3a://lake/spark", 7, *flags(connected))
    assert told.stdout.split() == structclust.explain(expected, 7).split(), told.stderr


def test_a_connect_client_needs_no_access_of_its_own(s3, connected, expected, tmp_path):
    with connect_server(tmp_path, connected) as url:
        done = command("cluster", "s3a://lake/delta", "-o", "s3a://lake/connect", SPARK_REMOTE=url)
        assert done.returncode == 0, done.stderr
        told = command("explain", "s3a://lake/connect", 7, "--remote", url)
    assert told.stdout.split() == structclust.explain(expected, 7).split(), told.stderr
    assert_same(written("connect"), expected)


@pytest.fixture(scope="module")
def session(connected):
    """Its context has keys that are of no use without a token, which only the session has."""
    from pyspark.sql import SparkSession

    temporary = "org.apache.hadoop.fs.s3a.TemporaryAWSCredentialsProvider"
    provider = {"spark.hadoop.fs.s3a.aws.credentials.provider": temporary}
    local = {"spark.driver.host": LOOPBACK, "spark.driver.bindAddress": LOOPBACK, "spark.ui.enabled": "false"}
    uncached = {"spark.hadoop.fs.s3a.impl.disable.cache": "true"}
    spark = (
        SparkSession.builder.master("local[2]")
        .config(map=connected | provider | local | uncached)
        .getOrCreate()
    )
    spark.conf.set("fs.s3a.session.token", "dummy")
    yield spark
    spark.stop()


def test_credentials_of_the_session_reach_saved_stages_and_checkpoints(s3, session, edges):
    options = {"out": "s3a://lake/own", "work_dir": "s3a://lake/work", "components": "graphframes"}
    structclust.scan("s3a://lake/edges", 0.4, spark=session, partitions=2, **options)
    assert_same(written("own"), structclust.scan(edges, 0.4))
    assert not s3.keys("work/")
    session.range(1).write.parquet("s3a://lake/callers")
    with pytest.raises(structclust.InputError, match="Cannot write s3a://absent/out"):
        structclust.scan(edges, 0.4, spark=session, out="s3a://absent/out")


def test_deletion_vectors_are_refused_or_read_through_the_connector(session, tmp_path):
    frame = session.createDataFrame([*BRIDGED, (100, 101)], "src long, dst long").coalesce(1)
    frame.write.format("delta").option("delta.enableDeletionVectors", "true").save(str(tmp_path))
    session.sql(f"DELETE FROM delta.`{tmp_path}` WHERE src = 100")
    with pytest.raises(structclust.InputError, match="has deletion vectors"):
        structclust.scan(tmp_path, 0.7, engine="embedded")
    assert_same(structclust.skeleton(tmp_path, spark=session), structclust.skeleton(table(BRIDGED)))


def test_a_real_streaming_sink_is_read_by_its_log(session, edges, expected, tmp_path):
    stream = session.readStream.schema(session.read.parquet(str(edges)).schema).parquet(str(edges.parent))
    writer = stream.writeStream.option("checkpointLocation", str(tmp_path / "state"))
    writer.trigger(availableNow=True).start(str(tmp_path / "sink")).awaitTermination(300)
    pq.write_table(table([(10**6, 10**6 + 1)]), tmp_path / "sink" / "part-uncommitted.parquet")
    assert_same(structclust.cluster(tmp_path / "sink", engine="embedded"), expected)
