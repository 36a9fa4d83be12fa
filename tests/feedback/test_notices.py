import json
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import pytest

import structclust
from structclust.cli.main import main
from structclust.feedback.notices import listening, log, told


def _cliques(path, third=""):
    pairs = [pair for first in (0, 5) for pair in combinations(range(first, first + 5), 2)]
    path.write_text("".join(f"{a} {b}{third}\n" for a, b in [*pairs, (0, 5)]))
    return str(path)


def test_python_hears_the_notice_of_the_command_line_in_its_own_words(tmp_path, capsys):
    path = _cliques(tmp_path / "edges.txt", " 2.5")
    assert main(["cluster", path, "-o", str(tmp_path / "out"), "--json"]) == 0
    printed = capsys.readouterr()
    (notice,) = json.loads(printed.out)["notices"]
    assert "--weight 3" in notice and notice in printed.err

    with warnings.catch_warnings():
        warnings.simplefilter("error", structclust.StructclustWarning)
        result = structclust.cluster(path)
    assert result.summary["notices"] == [notice.replace("--weight 3", "weight=3")]
    assert result.summary["warnings"] == []
    assert "weight=3" in result._repr_html_()


def test_a_warning_is_raised_once_at_the_callers_line_and_kept(tmp_path, capsys):
    path = _cliques(tmp_path / "edges.txt", " 2.5")
    with pytest.warns(structclust.StructclustWarning, match="`weight` has no effect") as caught:
        result = structclust.novel(path, weight=3, out=tmp_path / "out")
    assert [each.filename for each in caught] == [__file__]
    assert structclust.load(tmp_path / "out").summary["warnings"] == [str(caught[0].message)]
    assert "has no effect" in result._repr_html_()
    assert "has no effect" not in capsys.readouterr().err


def test_the_command_line_keeps_its_flags_and_raises_no_warning(tmp_path, capsys, recwarn):
    path = _cliques(tmp_path / "edges.txt", " 2.5")
    assert main(["novel", path, "-o", str(tmp_path / "out"), "--weight", "3"]) == 0
    assert main(["scan", path, "-o", str(tmp_path / "other"), "--eps", "0.5", "--min-size", "0"]) == 2
    said = capsys.readouterr().err
    assert said.count("--weight has no effect") == 1 and "--min-size must be" in said
    assert not [each for each in recwarn if each.category is structclust.StructclustWarning]


def test_errors_advice_and_reasons_name_keywords(tmp_path):
    path = _cliques(tmp_path / "edges.txt")
    with pytest.raises(structclust.InputError, match=r"^`min_size` must be"):
        structclust.scan(path, 0.5, min_size=0)
    assert "Lower `eps` or `mu`" in structclust.scan(path, 1, mu=9).summary["advice"][0]
    assert "--" not in structclust.cluster(path, clusters=2).summary["level_reason"]


def test_a_run_hears_its_own_threads_and_no_other_run():
    with listening():
        thread = threading.Thread(target=log.info, args=["from a thread"])
        thread.start()
        thread.join()
        log.status("progress")
        assert told() == {"notices": ["from a thread"], "warnings": []}

    both = threading.Barrier(2)

    def run(name):
        with listening():
            both.wait()
            log.info(name)
            both.wait()
            return told()["notices"]

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, "ab")) == [["a"], ["b"]]
