"""The commands of docs/deployment.md, as they are written there, on HDFS and YARN."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import structclust
from tests.cluster.processes import ROOT
from tests.cluster.results import assert_same_rows

pytestmark = pytest.mark.deployment

MANUAL = (ROOT / "docs" / "deployment.md").read_text()
DEFINITION, *COMMANDS = re.search(r"(?s)## YARN.*?```sh\n(.*?)```", MANUAL)[1].splitlines()


@pytest.fixture(scope="module")
def checkout(hadoop, package, edges, tmp_path_factory):
    hadoop.files("-mkdir", "-p", "/data/edges")
    hadoop.files("-put", edges, "/data/edges")
    folder = tmp_path_factory.mktemp("checkout")
    links = {"conf": ROOT / "conf", "jobs": ROOT / "jobs", "dist": package, ".venv": Path(sys.prefix)}
    for name, target in links.items():
        (folder / name).symlink_to(target)
    return folder


def shell(hadoop, folder, command, **variables):
    done = subprocess.run(
        ["bash", "-c", f"{DEFINITION}\n{command}"],
        cwd=folder,
        env=hadoop.environment | variables,
        capture_output=True,
        text=True,
        timeout=1800,
    )
    assert done.returncode == 0, f"{done.stderr[-2000:]}\n{hadoop.driver_logs()}"
    return done.stdout


def fetched(hadoop, out, folder):
    hadoop.files("-get", out, folder / "out")
    return structclust.load(folder / "out")


@pytest.mark.parametrize("method", ["cluster", "scan"])
def test_the_manuals_command_gives_the_embedded_rows(hadoop, checkout, edges, tmp_path, method):
    (command,) = (each for each in COMMANDS if f"jobs/{method}.py" in each)
    # A shell that is set up for a standalone cluster must do no harm.
    shell(hadoop, checkout, command, PYSPARK_DRIVER_PYTHON=".venv/bin/python")
    result = fetched(hadoop, re.search(r"-o (\S+)", command)[1], tmp_path)
    assert result.summary["engine"] == "spark"
    assert (result.summary["components"] == "graphframes") == (method == "scan")
    options = {name: float(value) for name, value in re.findall(r"--(eps) (\S+)", command)}
    assert_same_rows(result, getattr(structclust, method)(edges, **options))


def test_without_jars_the_builtin_takes_over_and_out_is_found_as_it_was_written(
    hadoop, checkout, package, edges, tmp_path
):
    (tmp_path / "dist" / "jars").mkdir(parents=True)
    (tmp_path / "dist" / "environment.tar.gz").symlink_to(package / "environment.tar.gz")
    (tmp_path / "mvn").symlink_to("/bin/false")
    for name in ("conf", "jobs"):
        (tmp_path / name).symlink_to(ROOT / name)
    no_maven = f"--conf spark.yarn.appMasterEnv.PATH={tmp_path}:/usr/bin:/bin"
    shell(hadoop, tmp_path, f"submit {no_maven} jobs/scan.py /data/edges -o out --eps 0.4 --partitions 2")
    told = shell(hadoop, tmp_path, "python -m structclust explain out 7", PYTHONPATH=str(ROOT))
    result = fetched(hadoop, "out", tmp_path)
    assert result.summary["components"] == "builtin"
    assert_same_rows(result, structclust.scan(edges, 0.4))
    assert told.split() == structclust.explain(result, 7).split()


def test_rights_on_out_alone_are_enough(hadoop, checkout, edges, tmp_path):
    hadoop.files("-mkdir", "-p", "/tenants/mine")
    hadoop.files("-chown", "tenant", "/tenants/mine")
    script = """
import structclust
try:
    structclust.scan('/data/edges', 0.5, out='/tenants/other', engine='spark')
except structclust.InputError as error:
    print(error)
for eps in (0.5, 0.4):
    options = {'engine': 'spark', 'components': 'builtin', 'overwrite': True}
    structclust.scan('/data/edges', eps, out='/tenants/mine', **options)
"""
    variables = {"HADOOP_USER_NAME": "tenant", "PYTHONPATH": str(ROOT), "SCRIPT": script}
    assert "Cannot write /tenants/other: Permission denied" in shell(
        hadoop, tmp_path, 'python -c "$SCRIPT"', **variables
    )
    assert_same_rows(fetched(hadoop, "/tenants/mine", tmp_path), structclust.scan(edges, 0.4))
