"""Every method on the hostile engine. HOSTILE_SEEDS=200 runs that many seeds of each."""

import os
from collections import Counter
from random import Random
from unittest.mock import patch

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

import structclust
from structclust.engines import spreading
from structclust.engines.base import in_order
from structclust.engines.opening import open_engine
from structclust.options import SessionOptions
from structclust.stages.ids import joins
from structclust.stages.levels.networks import network
from tests.engines.hostile import hostility
from tests.graphs import clique, rows, table

SEEDS = range(int(os.environ.get("HOSTILE_SEEDS", 2)))
OF_THE_RUN = {
    "engine",
    "components",
    "partitions",
    "input",
    "seconds",
    "parameters",
    "join_rounds",
    "notices",
}

METHODS = {
    "cluster": [{}, {"max_size": 6}, {"assign": True}, {"clusters": 4}, {"min_size": 5}],
    "skeleton": [{"assign": True, "overlap": True}, {}, {"refine": True}],
    "scan": [{"eps": 0.55, "overlap": True}, {"eps": 0.4, "similarity": "jaccard", "assign": True}],
    "shrink": [{"join_rounds": 2}, {}, {"join_rounds": "all", "overlap": True}],
    "novel": [{}],
    "overlap": [{}],
    "index": [{}],
}


def two_nights(seed):
    """Noisy groups with repeated edges, and the same with some edges and vertices come and gone."""
    random = Random(seed)
    size, groups = random.randint(30, 70), random.randint(4, 8)
    ids = random.sample(range(1000), size)
    ids = [f"v{each}" for each in ids] if random.random() < 0.3 else ids
    edges = [
        (ids[u], ids[v])
        for u, v in clique(range(size))
        if random.random() < (0.02 if (u - v) % groups else 0.6)
    ]
    edges += random.sample(edges, 5) * 2
    if random.random() < 0.4:
        edges = [(u, v, random.uniform(0.5, 2)) for u, v in edges]
    return [
        table([edge for edge in edges if absent not in edge[:2] and random.random() < 0.93])
        for absent in ids[:2]
    ]


def content(result):
    tables = {name: Counter(map(repr, rows(result, name))) for name in result.table_names}
    return tables, {key: value for key, value in result.summary.items() if key not in OF_THE_RUN}


def both_ways(seed, work):
    plain = work()
    with hostility(seed) as events:
        hostile = work()
    assert events["tasks"]
    return hostile, plain


def method_of(name, seed):
    """On every fourth seed, `cluster` takes the paths of a graph that no task could hold, which is slow."""
    options = METHODS[name][seed // 2 % len(METHODS[name])]

    def run(edges, **more):
        if "clusters" in options:
            parts = nx.number_connected_components(nx.from_pandas_edgelist(edges.to_pandas(), "src", "dst"))
            more["clusters"] = max(options["clusters"], parts)
        with patch.object(network, "SMALL", len(edges) if seed % 4 == 1 else network.SMALL):
            return getattr(structclust, name)(edges, **options | more)

    return run


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", METHODS)
def test_methods(name, seed):
    edges, _ = two_nights(seed)
    hostile, plain = both_ways(seed, lambda: content(method_of(name, seed)(edges, duplicates="sum")))
    assert hostile == plain


def nightly(name, seed):
    (yesterday, today), run = two_nights(seed), method_of(name, seed)
    earlier = run(yesterday)
    previous = earlier.to_arrow("vertices").select(["id", "cluster"]) if seed % 5 == 4 else earlier
    return both_ways(seed, lambda: content(run(today, previous=previous)))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["cluster", "skeleton", "scan", "shrink", "novel"])
def test_methods_with_previous(name, seed):
    hostile, plain = nightly(name, seed)
    assert hostile == plain


@pytest.mark.parametrize("seed", SEEDS)
def test_compare(seed):
    old, new = map(structclust.cluster, two_nights(seed))
    hostile, plain = both_ways(seed, lambda: content(structclust.compare(old, new)))
    assert hostile == plain


@pytest.mark.parametrize("seed", SEEDS)
def test_evaluate(seed):
    edges, _ = two_nights(seed)
    result = (structclust.cluster, structclust.overlap)[seed % 4 == 3](edges)
    truth = structclust.shrink(edges, overlap=seed % 2 == 1)
    hostile, plain = both_ways(seed, lambda: structclust.evaluate(result, truth))
    assert hostile == plain


def answers_fit_their_questions(seed):
    with hostility(seed), open_engine(SessionOptions(), None) as (engine, _):
        questions = engine.keep(engine.split(pa.table({"id": range(60)})))
        answers = joins.ask(engine, questions, "id", lambda asked: asked["id"])
        return all(engine.each(lambda asked, told: joins.flat(asked["id"]).equals(told), questions, answers))


def test_it_finds_rows_that_are_stacked_as_they_arrive(monkeypatch):
    """Replies are matched by position, so such a shard gets the wrong ones when it is computed again."""
    assert all(map(answers_fit_their_questions, range(20)))
    monkeypatch.setattr(
        spreading, "gathered", lambda schema, mail: pa.concat_tables([schema.empty_table(), *in_order(mail)])
    )
    assert not all(map(answers_fit_their_questions, range(20)))


def test_rows_with_one_hash_still_get_one_order(monkeypatch):
    monkeypatch.setattr(spreading, "row_hashes", lambda rows: np.zeros(len(rows), np.uint64))
    given = pa.table({"id": ["b", "a", None, "a"], "cluster": [1, 2, 3, 1]})
    one, other = (spreading.gathered(given.schema, [(0, rows)]) for rows in (given, given.take([3, 2, 1, 0])))
    assert one == other
