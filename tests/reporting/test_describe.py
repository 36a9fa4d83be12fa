"""`describe`, against pandas and against what was planted."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import structclust
from structclust import InputError, describe
from structclust.cli.main import main
from tests.graphs import partition_counts, random_graphs, ring_of_cliques, rows, table
from tests.naive import traits as naive


def noisy_attributes(result, seed):
    """Half of each follows the clusters. Some cells are empty, and a vertex has no row."""
    random, ids = np.random.default_rng(seed), result.vertices["id"]
    group = pd.factorize(result.vertices["cluster"])[0] * (random.random(len(ids)) < 0.9)
    frame = pd.DataFrame(
        {
            "id": ids,
            "country": np.array(["DE", "=FR", "é"], object)[group % 3],
            "flag": group % 2,
            "age": (random.normal(-3, 1, len(ids)) + 2 * group).round(1) + 0.25,
        }
    )
    frame.loc[random.random(len(ids)) < 0.1, ["country", "age"]] = None
    return frame[1:].sample(frac=1, random_state=seed)


def assert_true(found, members, attributes):
    expected = naive.traits(members, attributes.set_index("id"))
    for row, wanted in zip(sorted(rows(found, "traits")), expected, strict=True):
        assert row[:-2] + row[-1:] == pytest.approx(wanted)


@settings(max_examples=15)
@given(random_graphs(), partition_counts, st.integers(0, 99))
def test_it_equals_a_plain_computation(edges, partitions, seed):
    result = structclust.cluster(table([*edges, (50, 51, 1.0)[: len(edges[0])]]))
    attributes, level = noisy_attributes(result, seed), seed % len(result.summary["levels"])
    found = describe(result, attributes, level=level, by="age", partitions=partitions)
    members = result.cut(level=level)
    assert_true(found, members, attributes)
    means = members.merge(attributes, how="left").groupby("cluster")["age"].mean().dropna()
    assert found.descriptions.set_index("cluster")["mean"].dropna().to_dict() == pytest.approx(
        means.to_dict()
    )


@pytest.mark.parametrize(
    ("method", "options"), [("overlap", {"seeds": "edges"}), ("scan", {"eps": [0.5, 0.9]})]
)
def test_any_method_is_described(karate, method, options):
    result = getattr(structclust, method)(karate, **options)
    members = result.memberships if method == "overlap" else result.vertices.query("epsilon == 0.5")
    attributes = pd.DataFrame(
        {"id": range(34), "club": [club for _, club in nx.karate_club_graph().nodes("club")]}
    )
    found = describe(result, attributes)
    assert_true(found, members, attributes)
    assert found.traits["marked"].any()


@pytest.fixture(scope="module")
def ring():
    return structclust.scan(table(ring_of_cliques(400, 12)), 0.7)


def test_planted_attributes_are_found_and_random_ones_are_not(ring):
    random, ids = np.random.default_rng(0), np.arange(4800)
    noise = {
        "country": random.zipf(1.5, 4800).astype(str),
        "rare": random.random(4800) < 0.01,
        "balance": random.pareto(0.8, 4800),
    }
    for name, column in noise.items():
        assert describe(ring, pd.DataFrame({"id": ids, name: column})).summary["marked"] < 4
    planted = {
        "fraud": random.random(4800) < np.where(ids < 60, 0.8, 0.02),
        "age": random.normal(40, 9, 4800),
    }
    planted["age"][60:120] += 25
    traits = describe(ring, pd.DataFrame({"id": ids, **planted, **noise})).traits.query("marked")
    marked = traits.groupby("attribute")["cluster"].agg(set)
    assert (marked["fraud"], marked["age"]) == (set(range(0, 60, 12)), set(range(60, 120, 12)))


@pytest.fixture
def accounts(tmp_path):
    structclust.cluster(table(ring_of_cliques(4, 12)), level="tight", out=tmp_path / "out")
    lines = [
        f"{id},{'DE' if id < 12 else 'US'},{'yes' if id in (13, 14, 15, 30) else 'no'},{id + 0.5}"
        for id in range(48)
    ]
    (tmp_path / "accounts.csv").write_text("\n".join(["id,country,fraud,age", *lines]))
    return str(tmp_path / "out"), str(tmp_path / "accounts.csv")


def test_the_command_ranks_and_writes(accounts, tmp_path, capsys):
    command = ["describe", accounts[0], "--attributes", accounts[1]]
    assert main([*command, "--by", "fraud", "--top", "2", "-o", str(tmp_path / "described")]) == 0
    lines = capsys.readouterr().out.split("\n")
    assert [line.split()[:3] for line in lines[2:4]] == [["12", "12", "25%"], ["24", "12", "8.3%"]]
    written = pd.read_parquet(tmp_path / "described" / "descriptions")
    assert written["share"].tolist() == [0, 3 / 12, 1 / 12, 0]
    assert written["description"][0].startswith("country DE (100%)")
    assert main([*command, "--cluster", "0"]) == 0
    text = capsys.readouterr().out
    assert "\n  country DE: 12 of 12 (100%), against 0% elsewhere\n" in text
    assert "mean 6, against 30\n" in text
    assert "Strongest links: 12 (1 edge) and 36 (1 edge)." in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "frad"}, "Did you mean 'fraud'"),
        ({"by": "country"}, "not a number"),
        ({"by": "country=de"}, "Did you mean 'DE'"),
        ({"columns": "contry"}, "Did you mean 'country'"),
        ({"cluster": 13}, "Did you mean 12, which holds that vertex"),
        ({"cluster": "366"}, "Did you mean '36'"),
        ({"level": "tigth"}, "Did you mean 'tight'"),
        ({"attributes": pd.DataFrame({"id": [1, 1], "a": [1, 2]})}, "several rows for 1"),
        ({"attributes": pd.DataFrame({"id": ["x"], "a": [1]})}, "ids like 'x'"),
    ],
)
def test_mistakes_are_named(accounts, options, message):
    with pytest.raises(InputError, match=message):
        describe(accounts[0], **{"attributes": accounts[1], **options})


def test_the_result_is_never_replaced(accounts):
    with pytest.raises(InputError, match="overlaps"):
        describe(*accounts, out=accounts[0], overwrite=True)


def test_attributes_are_found_by_label_and_stay_text():
    labels = pd.DataFrame({"id": range(24), "label": [f"v{id}" for id in range(24)]})
    result = structclust.shrink(table(ring_of_cliques(2, 12)), vertices=labels)
    attributes = pd.DataFrame({"name": labels["label"], "\x1b[2J": ["\x1b[1m"] * 12 + ["b\nc"] * 12})
    for options in ({}, {"cluster": 12}):
        text = str(describe(result, attributes, **options))
        assert r"\x1b[2J b\nc" in text
        assert text.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    "folder",
    sorted((Path(__file__).parents[1] / "io" / "released").rglob("cluster*/summary.json")),
    ids=lambda path: "/".join(path.parts[-3:-1]),
)
def test_older_folders_open_with_what_they_have(folder, tmp_path):
    result = structclust.load(folder.parent)
    attributes, sizes = noisy_attributes(result, 0), result.cut(level=0)["cluster"].value_counts()
    assert (
        describe(result, attributes, level=0).descriptions.set_index("cluster")["size"].to_dict()
        == sizes.to_dict()
    )
    assert "Among its members" in str(describe(result, cluster=sizes.index[0], level=0))
    assert "share" in structclust.explain(result, result.vertices["id"][:2].tolist())
    structclust.export(result, tmp_path / "level.gexf", level=0)
    assert len(nx.read_gexf(tmp_path / "level.gexf")) == len(sizes)
    structclust.report(result, tmp_path / "report.html", attributes=attributes)


def test_spark_gives_the_same_rows(spark, accounts, tmp_path):
    here = describe(*accounts, by="age")
    attributes = spark.createDataFrame(pd.read_csv(accounts[1]))
    there = describe(accounts[0], attributes, by="age", partitions=2, out=tmp_path / "described")
    assert there.traits.sparkSession is spark
    assert str(there) == str(here)
    for name in here.table_names:
        assert sorted(rows(there, name)) == sorted(rows(here, name))
