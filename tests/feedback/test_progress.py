import re
import time

from structclust.cli.progress import progress_on_stderr
from structclust.feedback import progress
from structclust.feedback.progress import Stopwatch


def test_a_long_stage_says_where_it_is_but_not_at_every_step(capsys, monkeypatch):
    stopwatch = Stopwatch()
    with progress_on_stderr(quiet=False), stopwatch.stage("fine"):
        stopwatch.begin_round(3, "moves")
        monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 0)
        stopwatch.count_tasks(1200, 2000)
    first, second = capsys.readouterr().err.splitlines()
    assert first == "  ... fine, round 3 of moves, 1,200 of 2,000 tasks done"
    assert re.fullmatch(r"  fine +[\d.]+ s", second)


def test_a_terminal_shows_the_same_beside_its_spinner(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    stopwatch = Stopwatch()
    with progress_on_stderr(quiet=False), stopwatch.stage("fine"):
        stopwatch.begin_round(3)
        time.sleep(0.2)
    assert "fine, round 3" in capsys.readouterr().err


def test_spark_tells_the_tasks_that_are_done(spark, monkeypatch):
    from structclust.engines.spark.sessions import watching

    monkeypatch.setattr(watching, "SECONDS_BETWEEN_LOOKS", 0.05)
    counts = []
    with watching.watched(spark, "sleeping", lambda *told: counts.append(told)):
        spark.sparkContext.parallelize([0, 0.3, 2], 3).foreach(time.sleep)
    assert (2, 3) in counts
