import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "integrations.md").read_text("utf-8")
SECTIONS = {section.split()[0].lower(): section for section in re.split(r"(?m)^## ", PAGE)[1:]}
MARKS = dict.fromkeys(["scanpy", "graphrag", "splink", "polars"], pytest.mark.clients)
MARKS["spark"] = pytest.mark.spark


@pytest.mark.parametrize("tool", [pytest.param(tool, marks=MARKS.get(tool, ())) for tool in SECTIONS])
def test_a_recipe_prints_what_the_manual_shows(tool, request, tmp_path, monkeypatch, capsys):
    if request.node.get_closest_marker("clients"):
        pytest.importorskip(tool)
    if tool == "graphrag":  # So that the recipe's assignment is undone.
        workflow = pytest.importorskip("graphrag.index.workflows.create_communities")
        monkeypatch.setattr(workflow, "cluster_graph", workflow.cluster_graph)
    names = {"spark": request.getfixturevalue("spark")} if tool == "spark" else {}
    code, output = re.findall(r"(?ms)^```(?:python|text)\n(.*?)^```", SECTIONS[tool])
    monkeypatch.chdir(tmp_path)
    capsys.readouterr()
    exec(code, names)
    assert capsys.readouterr().out == output
