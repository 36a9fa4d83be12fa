"""One clustering in this process, numbered so that plots and tables can index it."""

from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import BudgetError
from structclust.io.arrays import from_numpy, from_words, to_numpy
from structclust.kernels.jit import Array
from structclust.reporting.bridges import Bridges, Pairs
from structclust.reporting.edges import Edges, Links, links_between, listed_links
from structclust.reporting.layout import place_graph
from structclust.reporting.levels import NONE, Level, by_size, positions, read_levels, with_edge_counts
from structclust.reporting.selection import Selection
from structclust.reporting.wording import listed, shortened

BYTES_PER_VERTEX = 400
"""Its rows in `vertices`, `clusters` and `hierarchy`, as collected, sorted and numbered."""

BYTES_PER_PAIR = 64
"""An adjacent cluster, a membership, or a row of `tree` or `links`."""

BYTES_PER_LEVEL = 32
"""For each vertex: its cluster's number there, and its share of that level's clusters."""

_ANY_LEVEL = ("id", "side", "label", "degree")


class View:
    """Vertices are numbered by id, and clusters by falling size, so row order changes nothing."""

    def __init__(self, selection: Selection, vertices: pa.Table, clusters: pa.Table) -> None:
        self.selection, self.summary = selection, selection.summary
        self.vertices, self.clusters = vertices, by_size(clusters)
        self.sizes, self.degrees = to_numpy(self.clusters["size"]), to_numpy(self.vertices["degree"])
        self.is_cover = "cluster" not in self.vertices.column_names
        self._cluster_names: dict[int, str] = {}
        self.own = self
        """The view of the result's own clustering. It differs at another level, which has no roles."""

    @classmethod
    def of(cls, selection: Selection, level: int | str | None, budget: int | None) -> "View":
        """Collect a clustering, within the budget if there is one."""
        number = selection.level_number(level)
        if budget is not None:
            _check_budget(selection, budget)
        view = cls(selection, selection.collect("vertices").sort_by("id"), selection.collect("clusters"))
        return view if number is None else view.at(number)

    def at(self, number: int) -> "View":
        """The same graph at a level of `cluster`."""
        own, level = self.own, self.levels[number]
        if number == own.summary["level"]:
            return own
        placed = level.homes != NONE
        vertices = own.vertices.select([name for name in own.vertices.column_names if name in _ANY_LEVEL])
        homes = level.clusters["cluster"].take(from_numpy(level.homes, placed))
        roles = from_words(("alone", "member")).take(from_numpy(placed.astype(np.int8)))
        summary = {**own.summary, "hubs": None, "outliers": None, "changes": None, **level.figures}
        clusters = level.clusters if own.edges is None else with_edge_counts(level, own.edges)
        tree = own.tree(level)
        view = View(
            Selection(own.selection.result, summary),
            vertices.append_column("cluster", homes).append_column("role", roles),
            clusters if tree is None else tree.select(own.clusters.column_names),
        )
        view.own = own
        return view

    def tree(self, level: Level) -> pa.Table | None:
        """The rows of the table `tree` for the level's clusters, in their order, if the result has it."""
        if not self.selection.has("tree"):
            return None
        table = self.selection.where("tree", level=[level.number]).to_arrow()
        return table.take(from_numpy(positions(level.clusters["cluster"], table["cluster"])))

    def listed_links(self, level: int, clusters: pa.Table) -> Links:
        return listed_links(self.selection.where("links", level=[level]).to_arrow(), clusters["cluster"])

    @property
    def has_links(self) -> bool:
        """Whether links tell how the clusters touch. In the papers' methods, hubs stand between them."""
        return self.selection.has("levels") and (self.selection.has("links") or self.selection.has("edges"))

    def links(self) -> Links | None:
        if self.edges is not None:
            return links_between(self.homes, Edges(self.edges, None))
        return self.listed_links(self.summary["level"], self.clusters) if self.has_links else None

    def vertex_numbers(self, ids: Any) -> Array:
        return positions(ids, self.vertices["id"])

    def cluster_numbers(self, ids: Any) -> Array:
        return positions(ids, self.clusters["cluster"])

    def values(self, column: str, vertices: Array) -> list[Any]:
        return self.vertices[column].take(from_numpy(vertices)).to_pylist()

    def names(self, vertices: Array) -> list[str]:
        """The label of each vertex, or else its id."""
        ids = self.values("id", vertices)
        labels = self.values("label", vertices) if "label" in self.vertices.column_names else ids
        return [shortened(label or id) for id, label in zip(ids, labels, strict=True)]

    def cluster_names(self, clusters: Array) -> list[str]:
        known, ids = self._cluster_names, self.clusters["cluster"]
        for cluster in set(clusters.tolist()) - known.keys():
            known[cluster] = shortened(ids[cluster].as_py())
        return [known[cluster] for cluster in clusters.tolist()]

    def cluster_list(self, clusters: Array, most: int = 8) -> str:
        names = self.cluster_names(clusters[:most])
        return listed([*names, f"{len(clusters) - most:,} more"] if len(clusters) > most else names)

    @cached_property
    def members(self) -> Pairs:
        """By cluster, and within it by falling degree."""
        table = self.selection.collect("memberships") if self.is_cover else self.vertices
        vertices = self.vertex_numbers(table["id"]) if self.is_cover else np.arange(len(table))
        pairs = Pairs(vertices, self.cluster_numbers(table["cluster"]))
        pairs = pairs.take(pairs.clusters != NONE)
        return pairs.take(np.lexsort((pairs.vertices, -self.degrees[pairs.vertices], pairs.clusters)))

    def leaders(self, clusters: Array, most: int) -> list[list[str]]:
        """For each cluster, the names of its members of highest degree."""
        starts = np.searchsorted(self.members.clusters, clusters.astype(np.int32))
        wanted = np.arange(most) < self.sizes[clusters, None]
        names = iter(self.names(self.members.vertices[(starts[:, None] + np.arange(most))[wanted]]))
        return [list(islice(names, number)) for number in wanted.sum(axis=1)]

    @cached_property
    def homes(self) -> Array:
        """The cluster of each vertex, or NONE. Of several, the smallest, which says most about it."""
        homes = np.full(len(self.vertices), NONE, np.int32)
        np.maximum.at(homes, self.members.vertices, self.members.clusters)
        return homes

    @cached_property
    def hubs(self) -> Bridges:
        pairs = self.members.take(np.arange(0))
        if self.own is self:
            lists = self.vertices["adjacent_clusters"].combine_chunks()
            pairs = Pairs(to_numpy(pc.list_parent_indices(lists)), self.cluster_numbers(lists.flatten()))
        return Bridges(pairs, self.degrees, "hub", "hubs")

    @cached_property
    def shared(self) -> Bridges:
        """Only a cover has any."""
        return Bridges(self.members, self.degrees, "shared vertex", "shared vertices")

    @cached_property
    def edges(self) -> Array | None:
        """Sorted rows of two vertices, if the result kept its edges."""
        if self.own is not self:
            return self.own.edges
        if not self.selection.has("edges"):
            return None
        table = self.selection.collect("edges")
        ends = np.column_stack([self.vertex_numbers(table[end]) for end in ("src", "dst")])
        return np.unique(np.sort(ends), axis=0)

    @cached_property
    def levels(self) -> list[Level]:
        """Only a result of `cluster` has any."""
        if self.own is not self:
            return self.own.levels
        if not self.selection.has("levels"):
            return []
        return read_levels(self.selection.where("levels"), self.summary["levels"], self.vertices["id"])

    @cached_property
    def points(self) -> Array:
        """Where to draw the vertices that have edges. It is the same place at every level."""
        if self.own is not self:
            return self.own.points
        assert self.edges is not None
        vertices, edges = np.unique(self.edges, return_inverse=True)
        levels = [level.homes[vertices] for level in self.levels]
        return place_graph(edges.reshape(-1, 2), self.homes[vertices], levels).round(2)

    @cached_property
    def sides(self) -> dict[str, Array]:
        """For each side of a two-mode graph, whether each vertex is on it."""
        if "side" not in self.vertices.column_names:
            return {}
        names = pc.unique(self.vertices["side"])
        numbers = to_numpy(pc.index_in(self.vertices["side"], names))
        return {name: numbers == number for number, name in enumerate(names.to_pylist())}


def _check_budget(selection: Selection, budget: int) -> None:
    vertices = selection.where("vertices")
    pairs = 0 if "cluster" in vertices.schema.names else selection.where("memberships").count()
    pairs += vertices.list_items("adjacent_clusters")
    pairs += sum(selection.where(name).count() for name in ("tree", "links") if selection.has(name))
    per_vertex = BYTES_PER_VERTEX + BYTES_PER_LEVEL * len(selection.summary.get("levels", ()))
    size = per_vertex * selection.summary["vertices"] + BYTES_PER_PAIR * pairs
    if size > budget:
        raise BudgetError(
            f"The report needs about {size / 2**20:,.2f} MiB on the driver, and the budget is "
            f"{budget / 2**20:,.2f} MiB. Raise --driver-budget to {size // 2**20 + 1}m."
        )
