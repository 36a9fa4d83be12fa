"""The Dockerfile keeps up with what it is built from. Building it takes a container engine."""

import re
from pathlib import Path

import pyspark
import pytest

from tests.cluster.processes import ROOT
from tests.deployment.servers import CONNECTORS


@pytest.fixture(scope="module")
def recipe():
    return (ROOT / "Dockerfile").read_text()


def test_it_has_the_jars_with_which_s3a_is_tested(recipe):
    jars = re.findall(r"[\w.]+:[\w-]+:[\d.]+", re.search(r'ARG JARS="([^"]*)"', recipe)[1])
    assert jars == [each for each in CONNECTORS if not each.startswith("io.delta")]
    if f"pyspark=={pyspark.__version__}" in (ROOT / "scripts" / "constraints.txt").read_text().split():
        hadoop = jars[0].rpartition(":")[2]
        assert (Path(pyspark.__file__).parent / "jars" / f"hadoop-client-api-{hadoop}.jar").exists()


def test_its_kernels_run_on_other_processors(recipe):
    assert re.search(r"(?m)^RUN .*--portable.*structclust\.precompile", recipe)


def test_what_it_copies_is_there_and_is_not_ignored(recipe):
    copied = {
        path for paths in re.findall(r"(?m)^COPY (?!--from)(.*) \S+$", recipe) for path in paths.split()
    }
    assert copied == set(re.findall(r"(?m)^!(.*)", (ROOT / ".dockerignore").read_text()))
    assert all((ROOT / path).exists() for path in copied)
