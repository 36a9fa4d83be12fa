import json

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from sklearn.metrics import adjusted_mutual_info_score, normalized_mutual_info_score

import structclust
from structclust.api.evaluation import evaluate
from structclust.cli.main import main
from structclust.errors import BudgetError, InputError
from tests.naive import scores as naive

OVERLAPPING = {"overlapping_nmi", "f1", "matching_accuracy"}


@pytest.fixture(scope="module")
def graph():
    return structclust.generate("planted", vertices=400, mixing=0.4, hub_share=0.05, shuffle=True)


@pytest.fixture(scope="module")
def result(graph):
    return structclust.scan(graph, eps=0.33, engine="embedded")


def test_scores_match_other_libraries(graph, result):
    network = nx.from_pandas_edgelist(graph.edges.to_pandas(), "src", "dst")
    clusters = result.communities()
    alone = [{id} for id in set(network).difference(*clusters)]
    assert len(clusters) > 5 and len(alone) > 5

    def with_singletons(column):
        return column.astype(float).fillna(-1 - column.index.to_series())

    found = with_singletons(result.vertices.set_index("id")["cluster"].sort_index())
    true = with_singletons(graph.truth.to_pandas().set_index("id")["label"].sort_index())
    expected = {
        "nmi": normalized_mutual_info_score(true.astype(int), found.astype(int)),
        "modularity": nx.community.modularity(network, clusters + alone),
        "coverage": nx.community.partition_quality(network, clusters + alone)[0],
        "conductance": np.mean([nx.conductance(network, cluster) for cluster in clusters]),
        "qs": result.summary["qs"],
        "compared": 400,
    }
    scores = evaluate(result, graph)
    assert {key: scores[key] for key in expected} == pytest.approx(expected, abs=1e-9)
    assert not OVERLAPPING & set(scores)
    assert set(evaluate(result)) == {"modularity", "qs", "coverage", "conductance"}


def test_a_result_agrees_with_itself(graph, result):
    scores = evaluate(result, result, overlapping=True)
    assert [scores[key] for key in ("nmi", "ari", *OVERLAPPING)] == pytest.approx([1] * 5)
    covering = structclust.scan(graph, eps=0.33, overlap=True, engine="embedded")
    scores = evaluate(covering, covering)
    assert "nmi" not in scores and [scores[key] for key in OVERLAPPING] == pytest.approx([1] * 3)
    scores = evaluate(covering, result)
    assert scores["nmi"] == 1 and scores["f1"] < 1


def test_a_result_of_overlap_has_the_overlapping_scores():
    graph = structclust.generate("group-random", vertices=200, groups=15, size=12, group_probability=0.6)
    result = structclust.overlap(graph, engine="embedded")
    true = graph.truth.drop_null().to_pandas().groupby("label")["id"].agg(set).tolist()
    scores = evaluate(result, graph, unclustered="ignore")
    assert scores["f1"] == pytest.approx(naive.best_match_f1(result.communities(), true))
    assert scores["overlapping_nmi"] == pytest.approx(naive.overlapping_nmi(result.communities(), true, 200))
    assert not {"nmi", "ari", "modularity", "qs", "coverage"} & set(scores)


def test_ids_match_as_written_and_the_rest_are_counted(caplog):
    ring = structclust.skeleton(structclust.generate("ring", cliques=3), engine="embedded")
    scores = evaluate(ring, {"0": "a", "1": "a", "5": "b", "007": "a"})
    assert [scores[key] for key in ("nmi", "compared", "only_in_result", "only_in_truth")] == [1, 3, 12, 1]
    assert "The result has 12 more, and the truth 1" in caplog.text


def test_one_of_several_epsilons(graph, result):
    several = structclust.scan(graph, eps=[0.5, 0.33], engine="embedded")
    assert evaluate(several, graph, eps=0.33) == evaluate(result, graph, eps=0.33)
    with pytest.raises(InputError, match=r"several ε. Give `eps` one of 0.5, 0.33"):
        evaluate(several)


def test_results_without_clusters_or_edges(graph):
    scores = evaluate(
        structclust.scan(graph, eps=1, engine="embedded"), graph, unclustered="ignore", overlapping=True
    )
    assert [scores[key] for key in ("nmi", "f1", "coverage", "conductance")] == [None, 0, 0, None]
    bare = structclust.skeleton(structclust.generate("gnp", vertices=5, probability=0), engine="embedded")
    assert evaluate(bare)["modularity"] is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"truth": {"x": 1}}, "none of the result's ids"),
        ({"truth": {}}, "none of the result's ids"),
        ({"truth": {1: None}}, "none of the result's vertices in a community"),
        ({"truth": "no-such-file"}, "No file matches"),
        ({"eps": 0.9}, "no ε of 0.9"),
        ({"unclustered": "drop"}, "`unclustered` must be"),
        ({"mu": 3}, "no option 'mu'"),
    ],
)
def test_wrong_usage_is_explained(result, options, message):
    with pytest.raises(InputError, match=message):
        evaluate(result, **options)


@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_commands_from_generate_to_evaluate(tmp_path, capsys, format):
    graph, out = str(tmp_path / "graph"), str(tmp_path / "out")
    assert (
        main(["generate", "dumbbell", "-o", graph, "--size", "6", "--shuffle", "--format", format, "--json"])
        == 0
    )
    assert json.loads(capsys.readouterr().out) == json.loads((tmp_path / "graph/summary.json").read_text())
    assert main(["skeleton", graph, "-o", out, "--mu", "4", "--quiet"]) == 0
    assert main(["evaluate", out, "--truth", graph, "--json"]) == 0
    scores = json.loads(capsys.readouterr().out)
    assert (scores["nmi"], scores["ari"], scores["compared"], scores["coverage"]) == (1, 1, 17, 30 / 36)
    assert main(["evaluate", out, "--truth", f"{graph}/truth"]) == 0
    assert "NMI                1.0000" in capsys.readouterr().out
    assert main(["generate", "ring", "-o", graph]) == main(["evaluate", graph]) == 2


def test_a_two_mode_truth_may_use_the_ids_as_given():
    edges = pa.table({"user": [1, 1, 2, 2, 3, 3, 4, 4], "film": [4, 5, 4, 5, 6, 7, 6, 7]})
    result = structclust.scan(edges, 0.5, mu=2, two_mode=True)
    for truth in ({1: "a", 2: "a", 3: "b"}, {"user:1": "a", "user:2": "a", "user:3": "b"}):
        assert [evaluate(result, truth, partitions=3)[key] for key in ("nmi", "compared")] == [1, 3]
    with pytest.raises(InputError, match="on both sides of this two-mode graph"):
        evaluate(result, {1: "a", 4: "b"})


@pytest.fixture(scope="module")
def saved(tmp_path_factory, graph):
    folder = tmp_path_factory.mktemp("evaluation")
    structclust.scan(graph, eps=[0.33, 0.4], overlap=True, engine="embedded", out=folder / "out")
    table = pa.concat_tables([graph.truth.select(["id", "label"])[10:], pa.table({"id": [-1], "label": [0]})])
    # As pandas saves integers with gaps.
    pq.write_table(
        table.cast(pa.schema({"id": pa.float64(), "label": pa.float64()})), folder / "truth.parquet"
    )
    return folder


@pytest.mark.parametrize("unclustered", ["singletons", "together", "ignore"])
def test_shards_give_the_same_scores(saved, unclustered):
    communities = [[str(id) for id in range(start, start + 40)] for start in range(0, 420, 30)]
    for truth in (saved / "truth.parquet", communities):
        options = {"eps": 0.33, "unclustered": unclustered}
        assert evaluate(saved / "out", truth, partitions=5, **options) == evaluate(
            saved / "out", truth, **options
        )
    with pytest.raises(BudgetError, match="Raise `driver_budget`"):
        evaluate(saved / "out", communities, eps=0.33, driver_budget=1000)


def test_connect_gives_the_same_scores(connect, saved):
    sides = saved / "out", saved / "truth.parquet"
    assert evaluate(*sides, eps=0.33, spark=connect, partitions=2) == evaluate(
        *sides, eps=0.33, engine="embedded"
    )
    with pytest.raises(InputError, match="neither text nor an exact whole number"):
        evaluate(sides[0], connect.sql("select 1.5d as id, 1 as label"), eps=0.33)


def test_each_level_is_scored(graph, capsys, tmp_path):
    result = structclust.cluster(graph, out=tmp_path / "out")
    graph.write(tmp_path / "graph")
    scores = evaluate(result, graph, overlapping=True, partitions=2)
    assert len(scores["levels"]) > 1 and "qs" not in scores
    assert scores["ami"] == scores["levels"][scores["level"]]["ami"]
    true = graph.truth.to_pandas().set_index("id")["label"].sort_index()
    for level in scores["levels"]:
        found = result.cut(level=level["level"]).set_index("id")["cluster"]
        sides = (side.astype(float).fillna(-1 - side.index.to_series()).astype(int) for side in (true, found))
        assert level["ami"] == pytest.approx(adjusted_mutual_info_score(*sides), abs=1e-9) and level["f1"] > 0
    assert main(["evaluate", str(tmp_path / "out"), "--truth", str(tmp_path / "graph")]) == 0
    assert f"{scores['levels'][0]['ami']:.4f}" in capsys.readouterr().out.splitlines()[-len(scores["levels"])]
