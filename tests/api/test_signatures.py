import inspect
import pydoc
from dataclasses import fields
from pathlib import Path

import pytest

import structclust
from structclust.api.signatures import arguments_of
from structclust.cli.commands.methods import METHODS
from structclust.cli.main import _parse
from structclust.options import flag
from structclust.options.declaring import declared
from tests.api import typed_client

EXAMPLE = Path(__file__).parents[2] / "examples" / "services.csv"


@pytest.mark.parametrize("name", METHODS)
def test_each_option_is_a_keyword_with_help_and_a_flag(name, capsys):
    function = getattr(structclust, name)
    with pytest.raises(SystemExit):
        _parse([name, "--help"])
    usage, manual = capsys.readouterr().out, pydoc.plain(pydoc.render_doc(function))
    names = {each.name for each in fields(arguments_of(function))}
    assert names == set(inspect.signature(function).parameters) >= {"overwrite", "remote", "two_mode"}
    assert names == {each.name for each in declared(arguments_of(function))}
    assert {each for each in names if f"    {each}: " not in manual} == set()
    assert {each for each in names if flag(each) not in usage} == {"edges", "spark"}


def test_each_public_name_is_there():
    assert all(getattr(structclust, name).__name__ == name for name in structclust.__all__)
    assert set(structclust.__all__) <= set(dir(structclust))


def test_what_may_be_given_by_position():
    def positional(name):
        parameters = inspect.signature(getattr(structclust, name)).parameters.values()
        return " ".join(each.name for each in parameters if each.kind != each.KEYWORD_ONLY)

    assert {name: positional(name) for name in (*METHODS, "load")} == {
        "cluster": "edges level",
        "skeleton": "edges mu",
        "scan": "edges eps mu",
        "shrink": "edges variant",
        "novel": "edges",
        "overlap": "edges seeds",
        "index": "edges",
        "load": "path spark",
    }


def test_flags_become_typed_keywords_and_set_no_default():
    given = _parse(
        [
            "scan",
            "in",
            "-o",
            "out",
            "--eps",
            "0.5",
            "1",
            "--src",
            "2",
            "--no-header",
            "--skip-lines",
            "3",
            "--conf",
            "a=b=c",
        ]
    )
    del given["run"]
    assert given == dict(
        edges="in", out="out", eps=[0.5, 1.0], src="2", header=False, skip_lines=3, conf={"a": "b=c"}
    )


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("shrink", dict(overwite=True), "shrink has no option 'overwite'. Did you mean 'overwrite'"),
        ("shrink", dict(colour=1), r"no option 'colour'\.$"),
        ("skeleton", dict(similarity="Jacard"), "Did you mean 'jaccard'"),
        ("skeleton", dict(similarity=["min"]), "must be one of"),
        ("skeleton", dict(mu=None), "`mu` must be"),
        ("skeleton", dict(worker_memory="much"), "`worker_memory` must be a size"),
        ("scan", dict(eps=[0.5, 0.6], previous="old"), "Give one `eps`"),
        ("cluster", dict(clusters=0), "`clusters` must be"),
    ],
)
def test_a_wrong_keyword_is_refused_before_anything_is_read(name, keywords, message):
    with pytest.raises(structclust.InputError, match=message):
        getattr(structclust, name)("missing.csv", **keywords)


def test_the_typed_client_runs(tmp_path):
    typed_client.accepted(EXAMPLE, tmp_path)
    assert "changes" in structclust.load(tmp_path / "b").table_names
