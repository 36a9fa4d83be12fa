import json
from collections import Counter
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import structclust
from structclust.cli.main import main
from structclust.errors import InputError
from tests.graphs import SHAPES, TOP, assert_same, clique, column, random_graphs, rows, table
from tests.naive import matching as naive

RELEASED = Path(__file__).parents[2] / "io" / "released"
QUIET = {"born": 0, "ended": 0, "split": 0, "merged": 0, "came": 0, "left": 0, "moved": 0}
METHODS = {
    "cluster": {},
    "skeleton": {"overlap": True},
    "scan": {"eps": 0.6, "assign": True},
    "shrink": {},
    "novel": {},
}


def cliques(*groups):
    return table([edge for group in groups for edge in clique(group)])


def events(result):
    return Counter(row[:4] for row in rows(result, "changes"))


def scan(*groups, **options):
    return structclust.scan(cliques(*groups), 0.9, **options)


def test_each_event_and_the_id_that_it_leaves():
    old = scan(range(5), range(10, 20), range(20, 24), range(30, 36), range(40, 44))
    new = scan(
        range(1, 5),
        range(10, 14),
        range(14, 20),
        [*range(20, 24), *range(30, 36)],
        range(50, 53),
        previous=old,
    )
    assert rows(new, "changes") == [
        (0, 0, 4, "continued", 4, 5),
        (11, 10, 4, "split", 4, 10),
        (10, 10, 6, "continued", 6, 10),
        (30, 20, 4, "merged", 10, 4),
        (30, 30, 6, "continued", 10, 6),
        (50, None, 0, "born", 3, 0),
        (None, 40, 0, "ended", 0, 4),
    ]
    counts = {
        "continued": 3,
        "born": 1,
        "ended": 1,
        "split": 1,
        "merged": 1,
        "came": 3,
        "left": 5,
        "moved": 8,
    }
    assert new.summary["changes"] == counts
    assert [row["event"] for row in new.summary["largest_changes"]] == ["split", "merged", "ended", "born"]
    assert new.summary["largest_clusters"][0] == {"cluster": 30, "size": 10}
    assert column(new, "size", "clusters", "cluster") == {0: 4, 11: 4, 10: 6, 30: 10, 50: 3}
    fates = new.vertices.set_index("id").loc[[1, 20, 50], ["previous", "change"]]
    assert fates.fillna({"previous": -1}).values.tolist() == [[0, "stayed"], [20, "moved"], [-1, "came"]]


def test_a_stray_member_does_not_hand_its_id_to_a_stranger():
    old = scan(range(10), range(20, 40), range(50, 53))
    new = scan([0, *range(20, 24), *range(60, 70)], range(24, 40), range(50, 53), previous=old)
    assert events(new).keys() >= {(None, 0, 0, "ended"), (21, None, 0, "born")}


@given(
    random_graphs(),
    st.randoms(use_true_random=True),
    st.sampled_from([int, str]),
    st.sampled_from([int, str]),
)
def test_ids_follow_the_rules_on_any_shards(edges, random, id_type, name_type):
    graph = table([(id_type(u), id_type(v), *weight) for u, v, *weight in edges])
    options = {"eps": 0.6, "mu": 2, "overlap": True}
    fresh = structclust.scan(graph, **options)
    today, names = column(fresh, "cluster"), random.choice([range(3), range(-40, 40)])
    renamed = {cluster: random.choice(names) for cluster in today.values()}
    old = {
        id: renamed[cluster] if random.random() < 0.6 else random.choice([None, *names])
        for id, cluster in today.items()
    }
    old = dict(list(old.items())[random.randrange(len(old)) // 2 :]) | {
        id_type(id): random.choice(names) for id in range(50, 54)
    }
    given_table = pa.table(
        {"id": list(old), "cluster": [each if each is None else name_type(each) for each in old.values()]}
    )
    if str in (id_type, name_type):
        old = {id: each if each is None else str(each) for id, each in old.items()}

    result = structclust.scan(graph, previous=given_table, **options)
    assert_same(
        result, structclust.scan(graph, previous=given_table, partitions=random.choice([2, 7]), **options)
    )
    new = column(result, "cluster")
    name = {today[id]: new[id] for id in today}
    assert len(set(name.values())) == len(name) and name.get(None) is None
    assert new == {id: name[cluster] for id, cluster in today.items()}
    assert events(result) == Counter(naive.changes(old, new))
    kept = {row[0] for row in events(result) if row[3] == "continued" and row[0] == row[1]}
    assert (
        kept == set(new.values()) & set(old.values()) - {None}
        and len(kept) == result.summary["changes"]["continued"]
    )

    assert rows(result, "memberships") == [(id, name[cluster]) for id, cluster in rows(fresh, "memberships")]
    assert rows(result, "clusters") == [(name[cluster], *rest) for cluster, *rest in rows(fresh, "clusters")]
    assert column(result, "adjacent_clusters") == {
        id: each and [name[cluster] for cluster in each]
        for id, each in column(fresh, "adjacent_clusters").items()
    }
    fates = {id: "came" if id not in old else "stayed" if old[id] == new[id] else "moved" for id in new}
    assert column(result, "change") == fates and column(result, "previous") == {id: old.get(id) for id in new}
    counts = Counter([*fates.values(), *["left"] * 4, *(row[3] for row in rows(result, "changes"))])
    assert result.summary["changes"] == {key: counts[key] for key in ["continued", *QUIET]}

    compared = structclust.compare(given_table, result, partitions=3)
    assert rows(compared, "changes") == rows(result, "changes")
    assert compared.summary["changes"] == result.summary["changes"]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("method", METHODS)
def test_the_same_graph_gives_the_same_rows(method, shape):
    def run(**options):
        return getattr(structclust, method)(table(SHAPES[shape]), **METHODS[method], **options)

    old = run()
    new = run(previous=old)
    for name in old.table_names:
        assert new.to_arrow(name, old.to_arrow(name).column_names).equals(old.to_arrow(name)), name
    assert new.summary["changes"] == {"continued": old.summary["clusters"], **QUIET}


@pytest.mark.parametrize(
    ("ids", "made_up"), [([1, 2, 3, 4], 5), ([0, 1, 3, TOP], 2), (["a", "b", "cluster-1", "d"], "cluster-2")]
)
def test_a_new_cluster_whose_members_all_name_earlier_ones(ids, made_up):
    # Each earlier cluster is named after a member of today's, and its own members have gone or are alone.
    others = [id * 2 if isinstance(id, str) else -1 - at for at, id in enumerate(ids)]
    old = dict(zip(others, ids, strict=True))
    result = scan(ids, vertices=pa.table({"id": others}), previous=old, partitions=3)
    assert column(result, "size", "clusters", "cluster") == {made_up: 4}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("id,cluster\n1,7\n2,7\n3,\n", 7),
        ("id,cluster\n1,7.0\n2,7.0\n3,\n1,7.0\n", 7),
        ("label,cluster_id,unique_id\nAnn,c-7,1\nBo,c-7,2\n", "c-7"),
        ("1\t007\n2\t007\n", "007"),
    ],
)
def test_a_plain_table_from_another_tool(tmp_path, content, expected):
    (tmp_path / "old.csv").write_text(content)
    assert set(column(scan([1, 2, 3], previous=tmp_path / "old.csv"), "cluster").values()) == {expected}


def test_a_graph_that_lost_most_vertices_gets_a_warning(caplog):
    old = scan(range(4), range(4, 9))
    assert scan(range(4, 9), previous=old).summary["changes"]["left"] == 4 and "have left" not in caplog.text
    assert scan(range(4), previous=old).summary["changes"]["ended"] == 1 and "5 have left" in caplog.text


def test_ids_beyond_int64_may_come_and_go():
    wide = pa.table(
        {
            name: pa.array(ends, pa.uint64())
            for name, ends in zip(["src", "dst"], zip(*clique([1, 2, 3, TOP + 9]), strict=True), strict=True)
        }
    )
    old = structclust.scan(
        wide, 0.9, previous=pd.DataFrame({"id": [1, 2, 3], "cluster": [5.0, 5.0, None]}), partitions=2
    )
    new = scan([2, 3, 4], previous=old, partitions=2)
    assert set(column(new, "cluster").values()) == {5} and new.summary["changes"]["left"] == 2


@pytest.mark.parametrize("folder", sorted(RELEASED.glob("*/s[hk]*")), ids=lambda folder: folder.name)
def test_released_folders_serve(folder):
    old = structclust.load(folder)
    new = getattr(structclust, old.summary["method"])(old.to_arrow("edges", ["src", "dst"]), previous=folder)
    assert new.summary["changes"]["continued"] == old.summary["clusters"] > 0


@pytest.mark.parametrize(
    ("previous", "message"),
    [
        (lambda: {f"v{id}": 0 for id in range(30)}, "30 ids, and only 0 of them"),
        (lambda: dict.fromkeys(range(29, 90), 0), "61 ids, and only 1 of them"),
        (lambda: [[1, 2], [2, 3]], "puts 2 in two clusters"),
        (lambda: pa.table({"id": [1, None], "cluster": [1, 1]}), "a missing id.*row 2"),
        (lambda: pa.table({"a": [1], "b": [1], "c": [1]}), "Call them id and cluster.$"),
        (lambda: {}, "has no rows"),
        (lambda: "no-such-folder", "`previous`: .*no-such-folder"),
        (lambda: structclust.scan(cliques(range(4)), [0.5, 0.6]), "scan at several ε"),
        (lambda: structclust.overlap(cliques(range(4))), "result of overlap"),
        (lambda: RELEASED / "1" / "index", "result of index"),
    ],
)
def test_an_unfit_result_is_explained(previous, message):
    with pytest.raises(InputError, match=message):
        scan(range(30), previous=previous())


@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_out_itself_serves_and_survives_a_failure(tmp_path, capsys, format):
    def night(*groups):
        pq.write_table(cliques(*groups), tmp_path / "edges.parquet")
        words = ["shrink", str(tmp_path / "edges.parquet"), "-o", out, "--format", format]
        return main([*words, "--previous", out, "--overwrite"])

    out = str(tmp_path / "out")
    first = scan("abcd", "wxyz", out=out, format=format).to_arrow()
    assert night(range(4), range(4, 8)) == 2 and structclust.load(out).to_arrow() == first
    assert night("bcde", "wxyz", "klm") == 0
    assert "2 continued, 1 born, 0 ended" in capsys.readouterr().out
    assert column(structclust.load(out), "cluster")["e"] == "a"


def test_a_killed_run_does_not_resume_with_another_result(tmp_path, monkeypatch):
    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(
            "structclust.engines.embedded.EmbeddedEngine.frames",
            lambda *_: (_ for _ in ()).throw(KeyboardInterrupt),
        )
        scan(range(4), previous={0: 7, 1: 7}, work_dir=tmp_path)
    other, same = (scan(range(4), previous={0: name, 1: name}, work_dir=tmp_path) for name in (8, 7))
    assert (column(other, "cluster")[3], other.summary["resumed"]) == (8, [])
    assert column(same, "cluster")[3] == 7 and "matching" in same.summary["resumed"]


def test_compare_matches_clusters_whatever_their_ids(tmp_path, capsys):
    old, new, out = (str(tmp_path / name) for name in ("old", "new", "out"))
    scan(range(9), out=old)
    scan(range(1, 6), range(6, 9), out=new)
    assert main(["compare", old, new]) == 0
    assert "3 of cluster 0 split off into cluster 6" in capsys.readouterr().out
    assert main(["compare", old, new, "-o", out, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["changes"] == {
        **QUIET,
        "continued": 1,
        "split": 1,
        "left": 1,
        "moved": 3,
    }
    assert events(structclust.load(out)) == Counter([(1, 0, 5, "continued"), (6, 0, 3, "split")])
    assert (
        main(["compare", old, new, "-o", new, "--overwrite"])
        == main(["compare", old, new, "--level", "fine"])
        == 2
    )
    assert structclust.load(new).summary["method"] == "scan"


@pytest.fixture(scope="module")
def nights():
    """Two graphs with noise enough for several levels, hubs and outliers."""
    edges = structclust.generate(
        "planted", vertices=300, degree=8, mixing=0.3, hub_share=0.05, shuffle=True
    ).edges
    return edges[:1100], edges[100:]


@pytest.mark.parametrize("options", [{}, {"assign": False}, {"clusters": 4}, {"level": "tight"}])
def test_every_level_keeps_its_ids(nights, options):
    def level(result, number):
        return {id: cluster for id, at, cluster in rows(result, "levels") if at == number}

    old = structclust.cluster(nights[0], **options)
    new = structclust.cluster(nights[1], previous=old, **options)
    sharded = structclust.cluster(nights[1], previous=old, partitions=3, **options)
    assert all(
        Counter(rows(new, name)) == Counter(rows(sharded, name)) for name in ("levels", "clusters", "changes")
    )
    assert events(new) == Counter(naive.changes(column(old, "cluster"), column(new, "cluster")))
    assert rows(structclust.compare(old, new), "changes") == rows(new, "changes")
    placed = {id: cluster for id, cluster in column(new, "cluster").items() if cluster is not None}
    assert placed.items() <= level(new, new.summary["level"]).items()
    for name in ("tight", "coarse"):
        before, after = (level(each, each.summary["level_names"][name]) for each in (old, new))
        expected = naive.changes(before, after)
        assert events(structclust.compare(old, new, level=name)) == Counter(expected)
        if options.get("assign", True):
            kept = {cluster for cluster, previous, _, event in expected if event == "continued"}
            assert kept == set(before.values()) & set(after.values()) - {None}
            counts = new.summary["levels"][new.summary["level_names"][name]]["changes"]
            assert counts["continued"] == len(kept) > 0


def test_connect_gives_the_same_rows_in_place_of_the_earlier(connect, nights, tmp_path):
    named = [pa.table({end: edges[end].cast(pa.string()) for end in ("src", "dst")}) for edges in nights]
    out, options = tmp_path / "out", {"eps": 0.4, "spark": connect, "partitions": 2, "overwrite": True}
    expected = structclust.scan(named[1], 0.4, previous=structclust.shrink(named[0], out=out))
    found = structclust.scan(named[1], previous=out, out=out, **options)
    assert found.summary["engine"] == "spark" and found.summary["changes"] == expected.summary["changes"]
    for name in ("vertices", "clusters", "changes"):
        assert rows(structclust.load(out), name) == rows(expected, name)


def test_the_table_of_vertices_gives_fresh_clusters_with_the_earlier_ids(nights, tmp_path):
    out, options = tmp_path / "out", {"level": "fine", "overwrite": True}
    old = column(structclust.cluster(nights[0], out=out, **options), "cluster")
    new = structclust.cluster(nights[1], previous=out / "vertices", out=out, **options)
    fresh = structclust.cluster(nights[1], **options)
    assert sorted(map(sorted, new.communities())) == sorted(map(sorted, fresh.communities()))
    assert events(new) == Counter(naive.changes(old, column(new, "cluster")))
    assert {row[0] == row[1] for row in events(new) if row[3] == "continued"} == {True}
