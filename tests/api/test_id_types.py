"""Every type of id comes back as it was given, from every method, command and engine."""

import hashlib
import json
from decimal import Decimal
from uuid import UUID

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import structclust
from structclust.cli.main import main
from structclust.io.id_types import BINARY, spelled_id, spelled_table, table_as_given
from structclust.io.readers.streams.text import decode

PAIRS = [*nx.ring_of_cliques(3, 5).edges, (15, 0), (15, 5)]
DIGESTS = sorted(hashlib.md5(bytes([number])).digest() for number in range(16))
TYPES = {
    "int32": pa.array(range(-8, 8), pa.int32()),
    "int64": pa.array(range(2**62, 2**62 + 16)),
    "uint64": pa.array(range(2**63 - 8, 2**63 + 8), pa.uint64()),
    "decimal": pa.array([Decimal(10**19 + number) for number in range(16)], pa.decimal128(20, 0)),
    "text": pa.array([f"é{number:02}" for number in range(16)]),
    "binary": pa.array(DIGESTS),
    "text as bytes": pa.array([f"é{number:02}".encode() for number in range(16)]),
    "fixed binary": pa.array(DIGESTS, pa.binary(16)),
}
if hasattr(pa, "uuid"):
    TYPES["uuid"] = pa.array(DIGESTS, pa.uuid())
METHODS = {
    "cluster": {},
    "skeleton": {"overlap": True},
    "scan": {"eps": 0.7},
    "shrink": {},
    "novel": {},
    "overlap": {"seeds": "edges"},
    "index": {},
}


def edges_of(ids):
    return pa.table(
        {name: ids.take([pair[end] for pair in PAIRS]) for end, name in enumerate(("src", "dst"))}
    )


def check_like(result, model, ids):
    """`model` is the result for the numbers 0 to 15. Each column must name the same vertices."""
    names = [*ids, None]
    for name in model.table_names:
        table, numbered = result.to_arrow(name), model.to_arrow(name)
        for column in numbered.column_names:
            values, expected = table[column].to_pylist(), numbered[column].to_pylist()
            if column == "digest" or sorted(map(repr, values)) == sorted(map(repr, expected)):
                continue
            renamed = [
                [names[each] for each in value]
                if isinstance(value, list)
                else names[-1 if value is None else value]
                for value in expected
            ]
            assert sorted(map(repr, map(plain, values))) == sorted(map(repr, map(plain, renamed))), (
                name,
                column,
            )


def plain(value):
    """Whole numbers may come back in a wider type."""
    if isinstance(value, list):
        return list(map(plain, value))
    return int(value) if isinstance(value, Decimal) else value


@pytest.fixture(scope="module")
def models():
    return {method: getattr(structclust, method)(PAIRS, **options) for method, options in METHODS.items()}


@pytest.mark.parametrize("kind", TYPES)
def test_every_method(models, kind):
    for method, options in METHODS.items():
        result = getattr(structclust, method)(edges_of(TYPES[kind]), partitions=2, **options)
        check_like(result, models[method], TYPES[kind].to_pylist())


@pytest.mark.parametrize(
    ("kind", "format"), [*((kind, "parquet") for kind in TYPES), ("binary", "csv"), ([*TYPES][-1], "csv")]
)
def test_every_command(models, tmp_path, monkeypatch, capsys, kind, format):
    def run(*words):
        assert main([*words, "--quiet"] if "-o" in words and words[0] in METHODS else list(words)) == 0
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    column, ids = TYPES[kind], TYPES[kind].to_pylist()
    one = str(spelled_id(ids[6]))
    pq.write_table(edges_of(column), "edges.parquet")
    pq.write_table(pa.table({"id": column[:15], "team": [n // 5 for n in range(15)]}), "teams.parquet")
    run("cluster", "edges.parquet", "-o", "first", "--format", format, "--vertices", "teams.parquet")
    run("cluster", "edges.parquet", "-o", "second", "--previous", "first")
    run("index", "edges.parquet", "-o", "index")
    run("shrink", "index", "-o", "third")
    run("cluster", "edges.parquet", "-o", "guided", "--examples", "teams.parquet")
    run("overlap", "edges.parquet", "-o", "fourth", "--seeds", "first")
    run("report", "first", "-o", "page.html")
    run("export", "first", "-o", "graph.gexf", "--edges", "edges.parquet")
    run("describe", "first", "--attributes", "teams.parquet")
    first = structclust.load("first")
    assert str(spelled_id(ids[5])) in nx.read_gexf("graph.gexf")
    check_like(first, models["cluster"], ids)
    check_like(structclust.load("third"), models["shrink"], ids)
    assert set(pq.read_table("second/vertices")["id"].to_pylist()) == set(ids)
    assert structclust.load("second").summary["changes"]["continued"] == 3
    assert json.loads(run("compare", "first", "second", "--json"))["changes"]["moved"] == 0
    assert json.loads(run("evaluate", "first", "--truth", "teams.parquet", "--json"))["ari"] == 1
    assert one in run("explain", "first", "--", one)
    assert (
        set(first.vertices["id"])
        == set(first.cut(level=0)["id"])
        == set().union(*first.communities(singletons=True))
        == set(ids)
    )
    assert ids[6] in set(first.subcommunities(ids[6])["id"]) & set().union(
        *first.communities(level=0, singletons=True)
    )
    assert first.labels().tolist() == models["cluster"].labels().tolist()


@pytest.mark.parametrize("kind", [kind for kind in ("uint64", "binary", "uuid") if kind in TYPES])
def test_spark(spark, models, tmp_path, kind):
    """Spark has no type for UUIDs, so it gives their text."""
    ids = TYPES[kind].to_pylist()
    pq.write_table(edges_of(TYPES[kind]), tmp_path / "edges.parquet")
    structclust.cluster(tmp_path / "edges.parquet", out=tmp_path / "first")
    result = structclust.cluster(
        tmp_path / "edges.parquet", spark=spark, previous=tmp_path / "first", out=tmp_path / "second"
    )
    assert result.summary["changes"]["continued"] == 3 and result.summary["changes"]["came"] == 0
    found = {
        bytes(row.id) if kind == "binary" else row.id
        for row in spark.read.parquet(f"{tmp_path}/second/vertices").collect()
    }
    assert found == {str(id) if isinstance(id, UUID) else id for id in ids}
    assert set(result.to_arrow()["id"].to_pylist()) == set(ids)
    assert spark.read.parquet(f"{tmp_path}/first/vertices").count() == 16


@pytest.mark.parametrize("partitions", [1, 3])
@pytest.mark.parametrize("method", ["cluster", "skeleton"])
def test_a_result_that_read_bytes_as_text_keeps_its_clusters(method, partitions):
    """Version 0.1 did. The clusters of this noisy graph depend on the order of the ids."""
    ids = [hashlib.md5(bytes([number])).digest()[:3] for number in range(200)]
    ids[:3] = "é".encode(), b"0x61", b"\xc3\xa9\xc3\xa9\xff"
    texts = {decode(id): id for id in ids} | {None: None}
    pairs = nx.gnm_random_graph(200, 500, seed=1).edges
    edges = pa.table({name: [ids[pair[end]] for pair in pairs] for end, name in enumerate(("src", "dst"))})
    as_read = pa.table({name: list(map(decode, edges[name].to_pylist())) for name in edges.column_names})
    old = getattr(structclust, method)(as_read)
    new = getattr(structclust, method)(edges, previous=old, partitions=partitions)
    assert (new.summary["changes"]["came"], new.summary["changes"]["left"]) == (0, 0)
    if method == "cluster":
        for name in "vertices", "levels":
            before, after = (each.to_arrow(name).to_pylist() for each in (old, new))
            assert {(texts[row["id"]], texts[row["cluster"]], row.get("level")) for row in before} == {
                (row["id"], row["cluster"], row.get("level")) for row in after
            }


@given(st.lists(st.none() | st.binary(max_size=3) | st.text(max_size=2).map(str.encode) | st.just(b"0x61")))
def test_bytes_have_one_spelling_each(values):
    table = pa.table({"id": pa.array(values, pa.binary())})
    texts = spelled_table(table, BINARY)
    texts.validate(full=True)
    assert table_as_given(texts, BINARY, ["id"]) == table


@pytest.mark.parametrize("partitions", [1, 3])
def test_a_chain_outlasts_a_text_id_among_integers(partitions):
    old = structclust.cluster(PAIRS)
    with_guest = structclust.cluster([*PAIRS, ("guest", 1)], previous=old, partitions=partitions)
    without = structclust.cluster(PAIRS, previous=with_guest, partitions=partitions)
    for result, came, left in (with_guest, 1, 0), (without, 0, 1):
        changes = result.summary["changes"]
        assert [changes[key] for key in ("continued", "came", "left", "moved")] == [3, came, left, 0]
