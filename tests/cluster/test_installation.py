"""What a user gets from pip, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import structclust
from tests.cluster.processes import QUICK_START, ROOT
from tests.graphs import assert_same

EXAMPLE = ROOT / "examples" / "services.csv"


@pytest.mark.parametrize(
    ("origin", "extra"),
    [
        pytest.param("source", "spark3", marks=pytest.mark.cluster),
        pytest.param("git", "spark", marks=pytest.mark.deployment),
    ],
)
def test_a_clean_installation_runs_on_both_engines(java, tmp_path, origin, extra):
    """With the oldest supported Spark, and with the newest."""
    foreign = ("PYSPARK", "PYTHONPATH", "SPARK_HOME")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(foreign)}
    environment["JAVA_TOOL_OPTIONS"] = QUICK_START

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=1200
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    # A copy, so that no stale build folder of the checkout gets into the wheel.
    source = tmp_path / "source"
    shutil.copytree(ROOT / "structclust", source / "structclust", ignore=lambda *_: ["__pycache__"])
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    location = source.as_uri() if origin == "source" else f"git+file://localhost{ROOT}"
    run(sys.executable, "-m", "venv", "venv")
    run("venv/bin/pip", "install", "--no-compile", f"structclust[{extra}] @ {location}")

    for engine in ("embedded", "spark"):
        run(
            "venv/bin/structclust", "skeleton", EXAMPLE, "-o", engine, "--engine", engine, "--partitions", "2"
        )
        assert_same(structclust.load(tmp_path / engine), structclust.skeleton(EXAMPLE))
    scan = ["scan", EXAMPLE, "-o", "scan", "--eps", "0.7", "--components", "graphframes", "--json"]
    assert json.loads(run("venv/bin/structclust", *scan))["components"] == "graphframes"
    assert_same(structclust.load(tmp_path / "scan"), structclust.scan(EXAMPLE, 0.7))
    shutil.rmtree(tmp_path / "venv")
