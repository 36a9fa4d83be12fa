"""Tables that one command writes to a Hive metastore, the next one reads."""

import os
import subprocess
import sys

import pytest

import structclust
from tests.cluster.processes import ROOT

pytestmark = pytest.mark.deployment


def test_commands_meet_in_the_metastore(java, tmp_path):
    def run(*arguments):
        command, variables = [sys.executable, "-m", "structclust", *arguments], {"PYTHONPATH": str(ROOT)}
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | variables, capture_output=True, text=True, timeout=900
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    run("generate", "planted", "--vertices", "300", "-o", "table:toy")
    run("cluster", "table:default.toy_edges", "-o", "table:default.found")
    expected = structclust.cluster(structclust.generate("planted", vertices=300).edges)
    assert run("explain", "table:default.found", "7").split() == structclust.explain(expected, 7).split()
