import os
import shutil
import subprocess
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import structclust
from tests.cluster.processes import LOOPBACK, ROOT
from tests.deployment.servers import CONNECTORS, S3, Hadoop, class_path, java_options, listening


@pytest.fixture(scope="session")
def maven(java):
    if not shutil.which("mvn"):
        pytest.fail("these tests fetch their servers with Maven, and there is no mvn")


@pytest.fixture(scope="session")
def edges(tmp_path_factory):
    path = tmp_path_factory.mktemp("input") / "edges.parquet"
    pq.write_table(structclust.generate("planted", vertices=3000, shuffle=True).edges, path)
    return path


@pytest.fixture(scope="session")
def package(tmp_path_factory):
    """What `scripts/package` builds. STRUCTCLUST_DIST names a folder that it has built already."""
    if built := os.environ.get("STRUCTCLUST_DIST"):
        return Path(built).resolve()
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([ROOT / "scripts" / "package", folder], check=True, timeout=3000)
    return folder


def running(server):
    try:
        server.start()
        assert listening(server.process) == {LOOPBACK}
        yield server
    finally:
        if hasattr(server, "process"):
            server.process.kill()
        shutil.rmtree(server.folder / "hdfs", ignore_errors=True)


@pytest.fixture(scope="module")
def hadoop(maven, tmp_path_factory):
    yield from running(Hadoop(tmp_path_factory.mktemp("hadoop")))


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    server = S3(tmp_path_factory.mktemp("s3"))
    with pytest.MonkeyPatch.context() as patch:
        for name, value in server.variables.items():
            patch.setenv(name, value)
        yield from running(server)


@pytest.fixture(scope="module")
def connected(maven, s3):
    """Settings for a Spark that reaches the S3 mock and reads Delta tables."""
    return {
        **s3.spark_settings,
        "spark.driver.extraClassPath": class_path(CONNECTORS, s3.folder, transitive=False),
        "spark.driver.extraJavaOptions": java_options(s3.folder),
        "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
        "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
        "spark.databricks.delta.snapshotPartitions": "1",
        "spark.sql.shuffle.partitions": "2",
    }
