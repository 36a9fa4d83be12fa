"""`overlap` beyond the driver's budget: its limits, its rounds, and what it fetches."""

from unittest.mock import patch

import networkx as nx
import pytest

import structclust
from structclust.engines import embedded
from structclust.feedback import progress
from structclust.stages.overlap import copying, fetching, scanner
from tests.engines.hostile import hostility
from tests.graphs import assert_same, clique, table

KARATE = list(nx.karate_club_graph().edges)


def test_the_budget_must_cover_the_vertices():
    with pytest.raises(structclust.BudgetError, match=r"Choosing overlap's seeds.*driver_budget"):
        structclust.overlap(table(KARATE), driver_budget=34 * copying.DRIVER_BYTES_PER_VERTEX - 1)


@pytest.mark.parametrize(
    ("task_edges", "message"),
    [(20, r"A cluster has reached \d+ vertices.* can hold 40\."), (78, r"members in all.* can hold 312\.")],
)
def test_clusters_that_outgrow_the_tasks_name_the_cure(task_edges, message):
    with (
        patch.object(embedded, "TASK_EDGES", task_edges),
        pytest.raises(structclust.BudgetError, match=f"{message}.*raise `large_penalty`.*lower `radius`"),
    ):
        structclust.overlap(table(KARATE), "neighborhoods", partitions=2, driver_budget=3400)


@pytest.mark.parametrize("budget", [None, 150_000])
def test_says_early_what_holds_back_clusters_that_swallow_a_hub(budget, caplog):
    """Each of the triangles' seeds takes in the hub, and then all of its leaves."""
    triangles = [
        edge for first in range(1, 60, 3) for edge in [(9999, first), *clique(range(first, first + 3))]
    ]
    edges = table([*triangles, *((9999, leaf) for leaf in range(100, 1400))])
    options = {"remove": 1, "rank": "degree", "partitions": 2, "driver_budget": budget}
    with (
        caplog.at_level("INFO", "structclust"),
        patch.object(copying, "INSTALMENT", 10_000),
        patch.object(embedded, "TASK_EDGES", 10_000),
        patch.object(progress, "SECONDS_BETWEEN_LINES", 0),
    ):
        large = structclust.overlap(edges, **options)
        said = [line for line in caplog.messages if "seeds" in line]
        advice = next(at for at, line in enumerate(said) if "raise `large_penalty`, say to 70" in line)
        assert len(said[advice:]) > 2
        assert said[-1].endswith("the seeds (20 of 20 done)")
        caplog.clear()
        small = structclust.overlap(edges, large_penalty=70, **options)
        assert "large_penalty" not in caplog.text
    assert small.clusters["size"].max() <= 20 < 1300 < large.clusters["size"].min()


def test_around_fetches_only_the_lists_near_its_community():
    ring = [
        edge
        for first in range(0, 5000, 5)
        for edge in [(first, (first + 6) % 5000), *clique(range(first, first + 5))]
    ]
    with patch.object(fetching.fetching, "patch_of", wraps=fetching.fetching.patch_of) as patch_of:
        assert structclust.overlap(table(ring), around=2502, partitions=3).communities() == [
            {*range(2500, 2505)}
        ]
    assert 5 <= max(sum(len(part.vertices) for part in call.args[0]) for call in patch_of.mock_calls) < 10


def test_a_creeping_cluster_takes_few_rounds_if_a_task_can_hold_the_graph():
    path = table([(v, v + 1) for v in range(2000)])
    with (
        patch.object(fetching, "PATIENCE", 3),
        patch.object(progress.Stopwatch, "begin_round") as begin_round,
    ):
        (cluster,) = structclust.overlap(path, around=1000, partitions=3).communities()
    assert [cluster] == structclust.overlap(path, around=1000).communities()
    assert begin_round.call_count == 5 < len(cluster) // 10


@pytest.mark.parametrize("seeds", ["rare", "edges", "neighborhoods"])
def test_fetching_survives_a_hostile_engine(seeds):
    options = {
        "directed": True,
        "connected": True,
        "remove": 2,
        "rank": "degree",
        "metric": "intensity-ratio",
    }
    with hostility(len(seeds)), patch.object(scanner, "MEMBERSHIPS_PER_TASK_EDGE", 10**6):
        hostile = structclust.overlap(table(KARATE), seeds, driver_budget=3400, **options)
    assert_same(hostile, structclust.overlap(table(KARATE), seeds, **options))
