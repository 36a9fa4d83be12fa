"""A client of the documented API, which mypy checks with the package.

Each `type: ignore` marks a line that mypy must reject: it reports one that it did not need.
"""

from pathlib import Path

from typing_extensions import assert_type

import structclust


def accepted(edges: Path, folder: Path) -> None:
    result = structclust.cluster(edges, "fine", max_size=20, assign=False, out=folder / "a", overwrite=True)
    assert_type(result, structclust.Result)
    assert_type(result.table_names, list[str])
    result.cut(level="tight")
    structclust.skeleton(edges=edges, mu=3, similarity="jaccard", src="src", dst=2, threads=1)
    structclust.scan(structclust.index(edges), [0.5, 0.6], 4, min_size=2)
    structclust.shrink(edges, "greedy", previous=result, driver_budget="1g").write(folder / "b", format="csv")
    structclust.novel(edges, assign=True, engine="embedded")
    structclust.overlap(edges, "edges", seed=1, metric=lambda size, inside, boundary, vertices: inside / size)
    loaded = structclust.load(folder / "a", None, conf={"spark.ui.enabled": False})
    structclust.evaluate(loaded, result, unclustered="ignore")
    structclust.compare(loaded, folder / "b")
    structclust.generate("ring", seed=1, shuffle=True)
    assert_type(structclust.explain(loaded, "gateway"), str)
    structclust.report(loaded, folder / "a.html", title="Services")


def rejected(edges: Path) -> None:
    structclust.shrink(edges, overwite=True)  # type: ignore[call-arg]
    structclust.cluster(edges, similarity="min")  # type: ignore[call-arg]
    structclust.clutser(edges)  # type: ignore[attr-defined]
    structclust.evaluate(edges, truht=edges)  # type: ignore[call-arg]
    structclust.scan(edges)  # type: ignore[call-arg]
    structclust.skeleton(edges, mu="three")  # type: ignore[arg-type]
    structclust.load(edges, remot="sc://127.0.0.1")  # type: ignore[call-arg]
