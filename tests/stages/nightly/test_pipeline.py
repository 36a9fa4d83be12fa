import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import structclust
from benchmarks.drifting import DriftingGraph
from benchmarks.nightly import named_events
from structclust.cli.main import main

ROOT = Path(__file__).parents[3]


def submitted(job, *words):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["spark-submit", "--properties-file", ROOT / "conf" / "local.properties", ROOT / job, *words]
    return subprocess.run(command, env={**os.environ, "PATH": path}, timeout=900, check=False).returncode


def in_this_process(job, *words):
    return main([Path(job).stem, *words])


@pytest.mark.parametrize("submit", [in_this_process, pytest.param(submitted, marks=pytest.mark.deployment)])
def test_the_pipeline_of_the_manual_names_what_was_planted(submit, monkeypatch, tmp_path, capfd):
    monkeypatch.chdir(tmp_path)
    graph, events = DriftingGraph(communities=12, seed=0), []
    for day in ("monday", "tuesday", "wednesday"):
        events = graph.drift(each=1)
        Path("edges", day).mkdir(parents=True)
        pq.write_table(graph.edges, f"edges/{day}/part-0.parquet")

    for kind, text in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", (ROOT / "docs/nightly.md").read_text("utf-8")):
        if kind == "python":
            exec(text, {"structclust": structclust})
        for program, *words in map(shlex.split, text.splitlines() if kind == "sh" else ()):
            assert {"spark-submit": submit, "structclust": lambda *words: main(words)}[program](*words) == 0

    tuesday, wednesday = structclust.load("clusters"), structclust.load("wednesday")
    assert tuesday.summary["engine"] == ("spark" if submit is submitted else "embedded")
    assert len(events) == 4 and named_events(events, tuesday, wednesday) == events
    assert capfd.readouterr().out.count("1 born, 1 ended, 1 split, 1 merged") == 3
    assert "split" in Path("changes.html").read_text("utf-8")
