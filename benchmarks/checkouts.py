"""Fresh copies of the package, of this tree or of a commit, with no kernel compiled."""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]
RELEASE = "e3c7a51"
"""Version 0.1.0, which the targets for speed are set against."""


class Checkout(NamedTuple):
    folder: Path

    def start(self, *arguments: object, **streams: Any) -> Any:
        """Python with this copy, and with no cache of kernels but the copy's own."""
        hidden = ("NUMBA_CACHE_DIR", "STRUCTCLUST_KERNELS")
        environment = {name: value for name, value in os.environ.items() if name not in hidden}
        environment |= {"PYTHONPATH": str(self.folder), "XDG_CACHE_HOME": str(self.folder / "cache")}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.Popen(command, cwd=self.folder, env=environment, text=True, **streams)

    def run(self, *arguments: object) -> None:
        """A command of structclust that writes a result."""
        command = "-m", "structclust", *arguments, "-o", self.folder / "out", "--overwrite"
        with self.start(*command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
            _, messages = process.communicate()
        if process.returncode:
            raise RuntimeError(messages)


@contextmanager
def checkout(commit: str | None = None) -> Iterator[Checkout]:
    """Byte-compiled, as pip leaves it."""
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "structclust")
        if commit is None:
            shutil.copytree(ROOT / "structclust", package, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            archive = subprocess.check_output(["git", "archive", commit, "structclust"], cwd=ROOT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(folder, filter="data")
        compileall.compile_dir(package, quiet=1)
        yield Checkout(Path(folder))
