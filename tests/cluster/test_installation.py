import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import structclust
from tests.graphs import assert_same

pytestmark = pytest.mark.cluster

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "services.csv"


def test_the_package_has_jars_and_compiled_kernels_but_no_pyspark(dist):
    with tarfile.open(dist / "environment.tar.gz") as archive:
        names = archive.getnames()
    assert any("kernels/__pycache__/compiled/levels.moves._choose-" in name for name in names)
    assert not any("site-packages/pyspark" in name for name in names)
    assert len(list(dist.glob("jars/graphframes-*.jar"))) == 2


@pytest.mark.parametrize(("origin", "extra"), [("wheel", "spark3"), ("git", "spark")])
def test_a_clean_installation_runs_on_both_engines(dist, tmp_path, origin, extra):
    """With the oldest supported Spark, and with the newest."""
    environment = {
        key: value for key, value in os.environ.items() if not key.startswith(("PYSPARK", "SPARK_HOME"))
    }

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=1200
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    location = next(dist.glob("*.whl")).as_uri() if origin == "wheel" else f"git+file://localhost{ROOT}"
    run(sys.executable, "-m", "venv", "venv")
    run("venv/bin/pip", "install", f"structclust[{extra}] @ {location}")
    for engine in ("embedded", "spark"):
        run(
            "venv/bin/structclust", "skeleton", EXAMPLE, "-o", engine, "--engine", engine, "--partitions", "2"
        )
        assert_same(structclust.load(tmp_path / engine), structclust.skeleton(EXAMPLE))
    scan = ["scan", EXAMPLE, "-o", "scan", "--eps", "0.7", "--components", "graphframes", "--json"]
    assert json.loads(run("venv/bin/structclust", *scan))["components"] == "graphframes"
    assert_same(structclust.load(tmp_path / "scan"), structclust.scan(EXAMPLE, 0.7))
