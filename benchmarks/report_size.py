"""The size of the report on a million vertices."""

import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import structclust

VERTICES, COMMUNITY, EDGES_INSIDE, EDGES_ACROSS = 1_000_000, 20, 4, 1
TARGET_MEGABYTES = 25


def main() -> None:
    numbers = _edges()
    prefix = "https://example.org/people/" + "é" * 60
    names = pa.table(
        {
            end: pc.binary_join_element_wise(prefix, numbers[end].cast(pa.string()), "/")
            for end in ("src", "dst")
        }
    )
    print("| Method | Ids | Vertices | Clusters | Hubs | MB | Share of target | Target |")
    print("|---|---|--:|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "report.html"
        for ids, edges in (("integers", numbers), ("long text", names)):
            for method in (structclust.cluster, structclust.skeleton, structclust.shrink):
                result = method(edges, engine="embedded")
                structclust.report(result, page)
                size = page.stat().st_size / 1e6
                counts = " | ".join(f"{result.summary[key]:,}" for key in ("vertices", "clusters", "hubs"))
                share = f"{size / TARGET_MEGABYTES:.2f} | under {TARGET_MEGABYTES} MB"
                print(f"| {method.__name__} | {ids} | {counts} | {size:.2f} | {share} |", flush=True)


def _edges() -> pa.Table:
    """Each vertex draws edges within its community, and to anywhere."""
    random = np.random.default_rng(0)
    sources = np.tile(np.arange(VERTICES), EDGES_INSIDE + EDGES_ACROSS)
    targets = sources - sources % COMMUNITY + random.integers(COMMUNITY, size=len(sources))
    targets[: EDGES_ACROSS * VERTICES] = random.integers(VERTICES, size=EDGES_ACROSS * VERTICES)
    return pa.table({"src": sources, "dst": targets})


if __name__ == "__main__":
    main()
