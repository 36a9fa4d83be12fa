"""Runs on a tiny graph that call the kernels of real runs, and so tell what is to be compiled."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from structclust.api import clustering
from structclust.api.evaluation import evaluate
from structclust.api.generation import generate
from structclust.engines import embedded
from structclust.feedback.notices import listening
from structclust.io.arrays import from_numpy
from structclust.kernels.primitives.packing import pack, unpack
from structclust.kernels.similarity import triangles
from structclust.reporting.layout import place_discs
from structclust.result import Result
from structclust.stages.levels.networks import network
from structclust.stages.novel import growing

_RUNS: list[tuple[str, dict[str, Any]]] = [
    ("cluster", {}),
    ("cluster", {"max_size": 4, "assign": False}),
    ("cluster", {"clusters": 2}),
    ("cluster", {"clusters": 9}),
    ("cluster", {"clusters": 14}),
    ("cluster", {"min_size": 5}),
    ("cluster", {"examples": {vertex: vertex // 5 for vertex in range(30)}}),
    ("skeleton", {"mu": 5, "assign": True, "overlap": True}),
    ("scan", {"eps": 0.7, "min_size": 3, "refine": True}),
    ("shrink", {"join_rounds": 0}),
    ("shrink", {"join_rounds": 1}),
    ("shrink", {"variant": "greedy"}),
    ("novel", {"assign": True}),
    ("novel", {"assign": True, "driver_budget": 3300}),
    ("overlap", {"connected": True, "remove": 2}),
    ("overlap", {"seeds": "edges", "driver_budget": 3300}),
    ("overlap", {"seeds": "neighborhoods", "centers": 2, "directed": True}),
]


def rehearse_method(method: str, options: dict[str, Any]) -> None:
    _run(method, _edges(), {"eps": 0.7, **options} if method == "scan" else options)


def rehearse_all() -> None:
    plain = _edges()
    weighted = plain.append_column("weight", from_numpy(1.5 + np.arange(len(plain)) % 3))
    texts = pa.table({end: [f"v{id_}" for id_ in plain[end].to_pylist()] for end in ("src", "dst")})
    for partitions in (1, 3):
        shards = {"partitions": partitions}
        for method, options in _RUNS:
            _run(method, plain, options | shards)
        _run("scan", _run("index", weighted, shards), {"eps": 0.7, **shards})
        for edges in (weighted, texts, _edges(spacing=10**12)):
            earlier = _run("cluster", edges[3:], shards)
            _run("cluster", edges, {"previous": earlier, **shards})
        with _set(network, "SMALL", 40):
            for edges in (plain, weighted):
                capped = _run("cluster", edges[3:], {"max_size": 4, **shards})
                _run("cluster", edges, {"previous": capped, **shards})
        evaluate(earlier, earlier, engine="embedded", partitions=partitions)
    _run("skeleton", _edges(spacing=10**4), {"partitions": 2})
    with _set(triangles, "PAYING_LENGTH", 0):
        _run("index", pa.concat_tables([plain, plain]), {})
    with _set(embedded, "TASK_EDGES", 0):
        _run("novel", plain, {"partitions": 2})
    with _set(growing, "PATIENCE", 0), _set(embedded, "TASK_EDGES", 1):
        _run("novel", plain, {"partitions": 8, "driver_budget": 3300})
    for kind in (np.int32, np.int64):
        unpack(pack(np.arange(3, dtype=kind)), np.empty(3, kind))
    generate("preferential", vertices=20, degree=2, shuffle=True)
    place_discs(np.ones(2), np.array([[0, 1]]), np.ones(1))


def _edges(spacing: int = 1) -> pa.Table:
    """A ring of cliques of several sizes, with a hub and an outlier."""
    starts = [0, 4, 9, 15, 19, 24, 30]
    pairs = [pair for a, b in pairwise(starts) for pair in combinations(range(a, b), 2)]
    pairs += [(start, (start - 1) % 30) for start in starts[:-1]] + [(30, 1), (30, 11), (30, 21), (31, 2)]
    sources, targets = np.array(pairs).T * spacing
    return pa.table({"src": from_numpy(sources), "dst": from_numpy(targets)})


def _run(method: str, edges: Any, options: dict[str, Any]) -> Result:
    with listening(deaf=True):
        return getattr(clustering, method)(edges, engine="embedded", threads=2, **options)


@contextmanager
def _set(owner: Any, name: str, value: Any) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)
