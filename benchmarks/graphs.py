"""The benchmark graphs, with shuffled ids and rows, as Parquet files that are generated once."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

import structclust

FOLDER = Path(__file__).parents[1] / ".benchmark"
PUBLIC = Path(__file__).parents[2] / "shared" / "data"
"""Public graphs. The rows that need them are left out where the folder is absent."""

EPSILON = 0.4
"""For scan."""

_LFR = {"degree": 20, "max_degree": 50, "min_size": 20, "max_size": 100, "mixing": 0.3}
_GRAPHS: dict[str, tuple[str, dict[str, Any]]] = {
    "lfr-1m": ("lfr", {"vertices": 1_000_000, **_LFR}),
    "lfr-100k": ("lfr", {"vertices": 100_000, **_LFR}),
    "lfr-10k": ("lfr", {"vertices": 10_000, **_LFR}),
    "lfr-100000s": (
        "lfr",
        {
            "vertices": 100_000,
            "degree": 40,
            "max_degree": 100,
            "min_size": 50,
            "max_size": 100,
            "mixing": 0.4,
        },
    ),
    "rmat-18": ("rmat", {"scale": 18, "edge_factor": 16}),
    "planted-1m": ("planted", {"vertices": 1_000_000, "degree": 20}),
    "planted-10m": ("planted", {"vertices": 10_000_000, "degree": 20}),
}


def _with_weights(edges: pa.Table) -> pa.Table:
    return edges.append_column("weight", pa.array(np.random.default_rng(1).lognormal(0, 0.5, len(edges))))


def _with_text_ids(edges: pa.Table) -> pa.Table:
    def named(ids: pa.ChunkedArray) -> pa.ChunkedArray:
        return pc.binary_join_element_wise("user", ids.cast(pa.string()), "@example.org", "")

    return pa.table({end: named(edges[end]) for end in ("src", "dst")})


def _with_sparse_ids(edges: pa.Table) -> pa.Table:
    return pa.table({end: edges[end].to_numpy() * 0x2545F4914F6CDD1D for end in ("src", "dst")})


_VARIANTS = {"weighted": _with_weights, "text": _with_text_ids, "sparse": _with_sparse_ids}
"""Any graph's name may end in one of these, as `lfr-1m-text` does."""


def path_of(name: str) -> Path:
    path = FOLDER / f"{name}.parquet"
    if not path.exists():
        FOLDER.mkdir(exist_ok=True)
        pq.write_table(_generate(name), path.with_suffix(".partial"))
        path.with_suffix(".partial").rename(path)
    return path


def edges_of(name: str) -> pa.Table:
    return pq.read_table(path_of(name))


def _generate(name: str) -> pa.Table:
    plain, _, variant = name.rpartition("-")
    if variant in _VARIANTS:
        return _VARIANTS[variant](edges_of(plain))
    if name != "giant-vertex":
        kind, parameters = _GRAPHS[name]
        return structclust.generate(kind, seed=1, shuffle=True, **parameters).edges
    others = 2_000_000
    planted = structclust.generate("planted", seed=1, shuffle=True, vertices=others, degree=8).edges
    return pa.concat_tables([planted, pa.table({"src": np.full(others, -1), "dst": np.arange(others)})])
