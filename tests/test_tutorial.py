import re
import shlex
import shutil
from pathlib import Path

from structclust.cli.main import main

ROOT = Path(__file__).parents[1]


def test_the_tutorial_prints_what_it_shows(capfd, monkeypatch, tmp_path):
    """Three dots in a block of output stand for any text."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"(?ms)^```(\w+)\n(.*?)^```", (ROOT / "docs" / "tutorial.md").read_text("utf-8"))
    assert {kind for kind, _ in blocks} == {"sh", "python", "text"}
    for kind, text in blocks:
        if kind == "sh":
            for program, *words in map(shlex.split, text.splitlines()):
                assert (program, main(words)) == ("structclust", 0), words
        elif kind == "python":
            exec(text, {})
        else:
            printed = capfd.readouterr().out
            pattern = ".*".join(re.escape(part.strip("\n")) for part in text.split("..."))
            assert re.search(pattern, printed, re.DOTALL), f"The page shows\n{text}but this came:\n{printed}"
    assert "gateway" in Path("out/monday.html").read_text("utf-8")
