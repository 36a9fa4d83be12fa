"""A pytest plugin: one Spark Connect server on loopback for all tests."""

import pytest

from benchmarks.connect_server import connect_server

SETTINGS = {
    "spark.driver.memory": "2g",
    # Short jobs never repay the optimising compiler.
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1",
    "spark.sql.shuffle.partitions": "2",
}


def pytest_collection_modifyitems(items):
    for item in items:
        if "connect_url" in item.fixturenames:
            item.add_marker(pytest.mark.spark)


@pytest.fixture(scope="session")
def connect_url(java, tmp_path_factory):
    with connect_server(tmp_path_factory.mktemp("connect"), SETTINGS) as url:
        yield url


@pytest.fixture(scope="session")
def connect(connect_url):
    """A Connect session. It is not the active one, so that it can stand beside the classic `spark`."""
    from pyspark.sql.connect.session import SparkSession

    session = SparkSession(connect_url)
    yield session
    session.client.release_session()
    session.client.close()
