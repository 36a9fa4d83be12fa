"""The commands of the manual run as written, and print what it shows."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from structclust.cli.main import main

ROOT = Path(__file__).parents[2]
PAGES = ["README.md"]
PAGES += [f"docs/{name}.md" for name in ("tutorial", "usage", "methods", "refinement", "output")]
PAGES += [f"docs/{name}.md" for name in ("describe", "explain", "report", "input")]
PAGES += [f"docs/{name}.md" for name in ("weights", "advice", "novel", "overlap")]


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", (ROOT / page).read_text("utf-8"))


def commands(text):
    return [shlex.split(line, comments=True) for line in text.splitlines()]


def follow(page, run, capfd):
    """Three dots in a block of output stand for any text."""
    for kind, text in blocks(page):
        if kind == "sh":
            for words in commands(text):
                run(words)
        elif kind == "python":
            run(["python", "-c", text])
        else:
            printed = capfd.readouterr().out
            pattern = ".*".join(re.escape(part.strip("\n")) for part in text.split("..."))
            assert re.search(pattern, printed, re.DOTALL), f"The page shows\n{text}but this came:\n{printed}"


def is_run_by_ci(words):
    """`scripts/run` and `scripts/test`, which a test cannot start itself."""
    return re.search(rf"(?m)^timeout \d+ {shlex.join(words)}$", (ROOT / ".ci" / "run").read_text("utf-8"))


@pytest.mark.parametrize("page", PAGES)
def test_a_page_prints_what_it_shows(page, capfd, monkeypatch, tmp_path):
    def run(words):
        if words[:2] == ["python", "-c"]:
            exec(words[2], {})
        elif words[:2] != ["pip", "install"] and not is_run_by_ci(words):
            assert (words[0], main(words[1:])) == ("structclust", 0), words

    for folder in ("examples", "conf"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    assert {"sh", "text"} <= {kind for kind, _ in blocks(page)}
    follow(page, run, capfd)


@pytest.mark.cluster
def test_the_light_installation_is_enough_for_the_readme_and_the_tutorial(capfd, tmp_path):
    """Each line is run as a user would, `pip install` too, in a new environment that never gets Spark."""
    clone, venv = tmp_path / "clone", tmp_path / "venv"
    for folder in ("structclust", "examples"):
        shutil.copytree(ROOT / folder, clone / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, clone)
    subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(words):
        if not is_run_by_ci(words):
            command = [venv / "bin" / words[0], *words[1:]]
            subprocess.run(command, cwd=clone, env=environment, check=True, timeout=900)

    for page in PAGES[:2]:
        follow(page, run, capfd)
    assert [*venv.glob("lib/*/site-packages/structclust")] and not [*venv.glob("lib/*/site-packages/pyspark")]
