"""Finds the GraphFrames jars: on the class path, in the cache, through Maven, or through Spark's resolver.

`python -m structclust.engines.spark.sessions.jars` fills the cache and prints the paths.
"""

import importlib.metadata
import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyspark
from py4j.protocol import Py4JError
from pyspark.errors import PySparkException

from structclust.engines.spark import private
from structclust.errors import StructclustError
from structclust.feedback.notices import log

GROUP = "io.graphframes"
VERSION = next((each.version for each in importlib.metadata.distributions(name="graphframes-py")), None)
"""The jars must be of the wheel's release."""

SILENT_SECONDS, PATIENT_SECONDS = 8.0, 240.0
"""A resolver that prints nothing for so long is taken to have no network. None runs past the latter."""


class Unavailable(StructclustError):
    pass


def cache_folder() -> Path:
    default = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "structclust")
    chosen = os.environ.get("STRUCTCLUST_CACHE") or default
    return Path(os.path.expanduser(chosen), "jars")  # noqa: PTH111 - Path raises for a user without a home.


def artifacts(scala: str | None = None) -> list[str]:
    major = pyspark.__version__.partition(".")[0]
    suffix = f"spark{major}_{scala or ('2.12' if major == '3' else '2.13')}"
    return [f"graphframes-{suffix}", f"graphframes-graphx-{suffix}"]


def find(context: Any, patient: bool) -> list[Path]:
    """The jars that the driver has yet to load: none, if it has them already."""
    if VERSION is None:
        raise Unavailable("GraphFrames is not installed. To use it, install graphframes-py.")
    try:
        loader = private.jvm().java.lang.Thread.currentThread().getContextClassLoader()
        loader.loadClass("org.graphframes.GraphFramePythonAPI")
    except (Py4JError, PySparkException):
        scala = private.jvm().scala.util.Properties.versionNumberString().rpartition(".")[0]
        settings = {
            key: context.getConf().get(key) for key in ("spark.jars.ivySettings", "spark.jars.repositories")
        }
        return fetch(artifacts(scala), {key: value for key, value in settings.items() if value}, patient)
    return []


def fetch(names: list[str], settings: dict[str, str], patient: bool) -> list[Path]:
    """The cached jars, downloaded first if need be."""
    cached = [cache_folder() / f"{name}-{VERSION}.jar" for name in names]
    if all(path.exists() for path in cached):
        return cached
    log.status("Fetching GraphFrames %s, once.", VERSION)
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
            for commands in _resolvers(names, settings, folder):
                all(
                    _run(command, folder, PATIENT_SECONDS if patient else SILENT_SECONDS)
                    for command in commands
                )
                found = [next(Path(folder).rglob(f"*{path.name}"), None) for path in cached]
                if None not in found:
                    return [
                        source.replace(path) for source, path in zip(found, cached, strict=True) if source
                    ]
        cause = "no repository that answered has it"
    except OSError as error:
        cause = f"{error.strerror}; set STRUCTCLUST_CACHE to a folder that can be written"
    cure = (
        "install structclust[spark3]"
        if "spark3" in names[0] and VERSION != "0.11.0"
        else "give its jars with --jars"
    )
    raise Unavailable(f"GraphFrames {VERSION} cannot be fetched: {cause}. To use it, {cure}.")


def _resolvers(names: list[str], settings: dict[str, str], folder: str) -> Iterator[list[list[str]]]:
    """The commands of each way to download the jars into `folder`. Only Maven reads settings.xml."""
    packages = [f"{GROUP}:{name}:{VERSION}" for name in names]
    if maven := shutil.which("mvn"):
        yield [
            [maven, "-B", "dependency:copy", f"-Dartifact={each}", f"-DoutputDirectory={folder}"]
            for each in packages
        ]
    if (home := _spark_home()) is None:
        return
    # spark-submit resolves its packages first, and only then finds that there is no such application.
    confs = [
        word for pair in {**settings, "spark.jars.ivy": folder}.items() for word in ("--conf", "=".join(pair))
    ]
    submit = str(home / "bin" / "spark-submit")
    yield [
        [submit, "--master", "local", *confs, "--packages", ",".join(packages), "--class", "None", "none.jar"]
    ]


def _spark_home() -> Path | None:
    """None in a container of YARN, which has PySpark only as a zip. PySpark's own search would exit there."""
    homes = map(Path, filter(None, [os.environ.get("SPARK_HOME"), Path(pyspark.__file__).parent]))
    return next((home for home in homes if (home / "bin" / "spark-submit").is_file()), None)


def _run(command: list[str], folder: str, silence: float) -> bool:
    """Whether the command succeeded. It is killed when it falls silent."""
    environment = os.environ | ({"SPARK_HOME": str(home)} if (home := _spark_home()) else {})
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        started = heard = time.monotonic()
        printed = 0
        while process.poll() is None:
            time.sleep(0.05)
            now, size = time.monotonic(), os.fstat(output.fileno()).st_size
            if size > printed:
                heard, printed = now, size
            if now - heard > silence or now - started > PATIENT_SECONDS:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
    return process.returncode == 0


if __name__ == "__main__":
    try:
        print(*fetch(artifacts(), {}, patient=True), sep="\n")
    except Unavailable as error:
        raise SystemExit(str(error)) from None
