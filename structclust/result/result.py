"""What a method returns, and what `load` reads back."""

from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from structclust.errors import InputError
from structclust.io.id_types import spelled_id
from structclust.io.pandas_frames import to_pandas
from structclust.options.keywords import speaks_python
from structclust.result import cuts, graphs
from structclust.result.contents import ORDER, Tables
from structclust.result.labels import by_falling_size, in_order
from structclust.result.notebook import as_html


class Result(Tables):
    """Tables and a summary.

    The tables are attributes: `vertices`, `clusters`, and where the run makes them `levels`, `tree`,
    `links`, `changes`, `memberships`, `curve`, `forest` and `hierarchy`. Each is a Spark DataFrame if
    `spark` is a session, and a pandas DataFrame otherwise. Pickling a result on Spark collects its tables.
    """

    def __repr__(self) -> str:
        keys = "vertices", "edges", "clusters", "hubs", "outliers"
        counts = ", ".join(f"{self.summary[key]} {key}" for key in keys if key in self.summary)
        return f"<structclust {self.summary['method']}: {counts}>"

    def _repr_html_(self) -> str:
        return as_html(self)

    @property
    def vertices(self) -> Any:
        return self._frame("vertices")

    @property
    def clusters(self) -> Any:
        return self._frame("clusters")

    @property
    def levels(self) -> Any:
        return self._frame("levels")

    @property
    def tree(self) -> Any:
        return self._frame("tree")

    @property
    def links(self) -> Any:
        return self._frame("links")

    @property
    def changes(self) -> Any:
        return self._frame("changes")

    @property
    def memberships(self) -> Any:
        return self._frame("memberships")

    @property
    def curve(self) -> Any:
        return self._frame("curve")

    @property
    def forest(self) -> Any:
        return self._frame("forest")

    @property
    def hierarchy(self) -> Any:
        return self._frame("hierarchy")

    @speaks_python
    def cut(
        self,
        *,
        level: int | str | None = None,
        round: int | None = None,
        density: float | None = None,
        collect: bool = True,
    ) -> Any:
        """Another clustering, with no new run: a `level` of `cluster`, by name or number; or SHRINK's after
        a `round`, or with the merges of at least a `density`.

        A pandas DataFrame of `id` and `cluster`, which is null for a vertex that is still alone. With
        `collect=False`, a level of a result on Spark is a Spark DataFrame.
        """
        point = cuts.Point(level, round, density)
        if self.spark is not None and not collect:
            return self.as_given(cuts.level_in_place(self, point).to_frame())
        return to_pandas(self.as_given(cuts.cut(self, point)))

    @speaks_python
    def subcommunities(
        self,
        cluster: Any,
        *,
        level: int | str | None = None,
        round: int | None = None,
        density: float | None = None,
    ) -> Any:
        """The members of one cluster, as `cut` gives them.

        By default they are cut at the last level or round in which they were still two or more communities.
        """
        if cluster is None:
            raise InputError("subcommunities needs a cluster. The table clusters lists them.")
        return to_pandas(
            self.as_given(cuts.cut(self, cuts.Point(level, round, density), spelled_id(cluster)))
        )

    @speaks_python
    def labels(self, level: int | str | None = None, *, singletons: bool = False) -> NDArray[np.int64]:
        """Each vertex's cluster as 0, 1, ... by falling size, at the run's level or at another.

        A vertex in no cluster has -1, or with `singletons` a number of its own. The vertices come as the
        graph, the matrix or a complete list `vertices` had them. For a table of edges or a file they come
        by ascending id.
        """
        self._check_one_clustering()
        if self.summary["method"] == "overlap":
            raise InputError("These clusters overlap, so a vertex has no one label. Use communities().")
        table = self.relation("vertices", ["id", "cluster"]).to_arrow() if level is None else self._cut(level)
        order = self.relation(ORDER).to_arrow() if ORDER in self._all_names else None
        return by_falling_size(in_order(table, order)["cluster"], singletons)

    @speaks_python
    def communities(
        self,
        level_or_graph: Any = None,
        /,
        singletons: bool = False,
        *,
        level: int | str | None = None,
        graph: Any = None,
    ) -> list[set[Any]]:
        """The members of each cluster, at the run's level or at another `level`.

        Members are ids, or nodes of the NetworkX or igraph `graph`. With `singletons`, each vertex in no
        cluster follows as a set of its own, so that NetworkX takes the list for a partition.
        """
        if isinstance(level_or_graph, Integral | str):
            level = str(level_or_graph)
        elif level_or_graph is not None:
            graph = level_or_graph
        vertices, memberships = self._members()
        if level is not None:
            memberships = self.as_given(self._cut(level))
        return graphs.communities(vertices, memberships, graph, singletons)

    @speaks_python
    def annotate(self, graph: Any, *, text: bool = False) -> None:
        """Set the attributes `cluster` and `role` on the vertices of a NetworkX or igraph graph.

        Outside clusters, `cluster` reads as None and is left out of a saved graph. Where clusters overlap
        it is a list, which GraphML and GEXF cannot hold; `text` makes that a JSON string.
        """
        graphs.annotate(graph, *self._members(), text)

    @speaks_python
    def to_igraph(self, graph: Any) -> Any:
        """An igraph VertexClustering of `graph`, or a VertexCover if clusters overlap."""
        return graphs.to_igraph(graph, *self._members())

    def _cut(self, level: int | str) -> pa.Table:
        return cuts.cut(self, cuts.Point(level))

    def _members(self) -> tuple[pa.Table, pa.Table | None]:
        self._check_one_clustering()
        return self.to_arrow(), self.to_arrow("memberships") if "memberships" in self.table_names else None

    def _check_one_clustering(self) -> None:
        if "clusters" not in self.table_names or isinstance(self.summary.get("epsilon"), list):
            raise InputError("This result is not one clustering. Use that of a method, and of scan at one ε.")
