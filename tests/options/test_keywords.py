import ast
import re
from pathlib import Path

import pytest

import structclust
from structclust.options.keywords import as_keywords

pytestmark = pytest.mark.usefixtures("all_options")


@pytest.fixture(scope="module")
def all_options():
    for name in structclust.__all__:
        getattr(structclust, name)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("Give --src 2 --dst 3.", "Give src=2, dst=3."),
        ("Give --src from --dst to.", "Give src='from', dst='to'."),
        ("If it holds weights, give --weight score.", "If it holds weights, give weight='score'."),
        ("Give --weight 'a --b' to use it.", "Give weight='a --b' to use it."),
        ("So --weight has no effect.", "So `weight` has no effect."),
        ("Choose with --weight instead.", "Choose with `weight` instead."),
        ("Leave out --src, --dst and --weight.", "Leave out `src`, `dst` and `weight`."),
        ("Give --two-mode; if not, --no-two-mode.", "Give two_mode=True; if not, two_mode=False."),
        ("Skip them with --bad-rows drop.", "Skip them with bad_rows='drop'."),
        ("--engine embedded overrides that.", "engine='embedded' overrides that."),
        ("Raise --driver-budget to 5m.", "Raise `driver_budget` to 5m."),
        ("Try --level 2, or --level tight.", "Try level=2, or level='tight'."),
        ("--clusters 60 is too many.", "clusters=60 is too many."),
        ("Give --encoding cp1251 or another.", "Give encoding='cp1251' or another."),
        ("As with --conf spark.a=b.", "As with conf={'spark.a': 'b'}."),
        ("Give -o.", "Give `out`."),
    ],
)
def test_flags_become_keywords(flags, keywords):
    assert as_keywords(flags) == keywords
    assert as_keywords(keywords) == keywords


@pytest.mark.parametrize(
    "text",
    ["No vertex 'a --weight b'.", "Cannot read /data/--src or --dst.csv.", "Ship them with --jars.", "a--mu"],
)
def test_users_text_and_other_programs_flags_stay(text):
    assert as_keywords(text) == text


def test_every_flag_in_a_message_is_an_option():
    """A misspelt or withdrawn flag would reach Python as it is."""
    of_other_programs = {"archives", "class", "help", "jars", "packages", "portable", "py-files"}
    left = set()
    for path in Path(structclust.__file__).parent.rglob("*.py"):
        if path.parent.name in ("cli", "commands") or path.name == "keywords.py":
            continue
        tree = ast.parse(path.read_text(encoding="utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                for flag in re.findall(r"(?:^| )(--[a-z][a-z-]*[a-z])(?![\w=-])", node.value):
                    left |= {flag[2:]} if as_keywords(flag, own=("round", "density")) == flag else set()
    assert left <= of_other_programs
