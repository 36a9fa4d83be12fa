"""What a method returns, and what `load` reads back."""

from typing import Any

import pyarrow as pa

from structclust.errors import InputError
from structclust.io import graph_export
from structclust.io.pandas_frames import to_pandas
from structclust.result import cuts
from structclust.result.contents import Tables
from structclust.result.notebook import as_html


class Result(Tables):
    """Tables and a summary.

    The tables are attributes: `vertices`, `clusters`, and where the run makes them `levels`, `tree`,
    `links`, `changes`, `memberships`, `curve`, `forest` and `hierarchy`. Each is a Spark DataFrame if
    `spark` is a session, and a pandas DataFrame otherwise.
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

    def cut(
        self, *, level: int | str | None = None, round: int | None = None, density: float | None = None
    ) -> Any:
        """Another clustering, with no new run: a `level` of `cluster`, by name or number; or SHRINK's after
        a `round`, or with the merges of at least a `density`.

        A pandas DataFrame of `id` and `cluster`, which is null for a vertex that is still alone.
        """
        return to_pandas(cuts.cut(self, cuts.Point(level, round, density)))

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
        return to_pandas(cuts.cut(self, cuts.Point(level, round, density), cluster))

    def communities(self, graph: Any = None) -> list[set[Any]]:
        """The members of each cluster: ids, or nodes of the NetworkX or igraph `graph`."""
        return graph_export.communities(*self._members(), graph)

    def annotate(self, graph: Any) -> None:
        """Set the attributes `cluster` and `role` on the vertices of a NetworkX or igraph graph."""
        graph_export.annotate(graph, *self._members())

    def to_igraph(self, graph: Any) -> Any:
        """An igraph VertexClustering of `graph`, or a VertexCover if clusters overlap."""
        return graph_export.to_igraph(graph, *self._members())

    def _members(self) -> tuple[pa.Table, pa.Table | None]:
        if "clusters" not in self.table_names or isinstance(self.summary.get("epsilon"), list):
            raise InputError("This result is not one clustering. Use that of a method, and of scan at one ε.")
        return self.to_arrow(), self.to_arrow("memberships") if "memberships" in self.table_names else None
