"""What the explorer knows: vertices, clusters, links, traits and edges, as columns that refer to each other.

Up to ALL_HELD vertices it has every vertex and cluster. Of a larger graph it has as many as fit.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.io.arrays import to_numpy
from structclust.kernels.graph.adjacency import stable_order
from structclust.kernels.jit import Array
from structclust.reporting.attributes import Attribute, floats
from structclust.reporting.describing.traits import traits
from structclust.reporting.edges import numbered
from structclust.reporting.levels import NONE, positions
from structclust.reporting.page.tiers import tiers_of
from structclust.reporting.sources import Sources
from structclust.reporting.view import View
from structclust.reporting.wording import count, deflated, embedded, shortened
from structclust.stages.ids.joins import coded, flat, take

ALL_HELD = 200_000
MOST_VERTICES, MOST_CLUSTERS, MOST_EDGES = 1_200_000, 10_000, 600_000
"""Of a larger graph, at the first try. The clusters are those of one level."""

MOST_BYTES, MOST_TEXT = 14_000_000, 45_000_000
"""In the page, and unpacked. Until it keeps to both, each of the three above is halved."""

MOST_DRAWN = 300
"""The members of a cluster that is drawn."""

BYTES_PER_CELL = 100

Columns = dict[str, Any]


def atlas(view: View, sources: Sources) -> str:
    """As deflated JSON, in Base64."""
    whole, shrinking = _Atlas(view.own, sources), 1
    while True:
        text = embedded(whole.content(shrinking))
        if whole.is_small or len(text) <= MOST_TEXT:
            packed = deflated(text)
            if whole.is_small or len(packed) <= MOST_BYTES or shrinking > MOST_CLUSTERS:
                return packed
        shrinking *= 2


class _Atlas:
    def __init__(self, view: View, sources: Sources) -> None:
        self.view, self.sources, self.is_small = view, sources, len(view.vertices) <= ALL_HELD
        self.edges = numbered(sources.collected_edges(), view.vertices["id"]) if sources.edges else None
        self.tiers = tiers_of(view, self.edges)
        self.top = len(self.tiers) - 1 if self.is_small else view.summary.get("level", 0)
        """The highest level whose clusters are drawn."""
        self.attributes: list[Attribute] = []
        self.traits: list[pa.Table] = []
        if own := sources.attributes:
            engine = sources.engine
            engine.require(
                BYTES_PER_CELL * len(own.attributes) * len(view.vertices),
                "Holding the attributes",
                "name fewer --columns",
            )
            cells = pa.concat_tables(engine.collect(own.tables))
            self.attributes, self.cells = (
                own.attributes,
                take(cells, positions(view.vertices["id"], cells["id"])),
            )
            for level, (tier, chosen) in enumerate(zip(self.tiers, self._clusters(1), strict=True)):
                members = sources.split(view.selection.members(level if view.levels else None))
                members = engine.map(_of_clusters, members, flat(take(tier.clusters["cluster"], chosen)))
                self.traits.append(pa.concat_tables(engine.collect(traits(own, members))))

    def content(self, shrinking: int) -> Columns:
        clusters = self._clusters(shrinking)
        places = [
            _places(chosen, len(tier.clusters)) for tier, chosen in zip(self.tiers, clusters, strict=True)
        ]
        vertices = self._vertices(places, shrinking)
        rows = _places(vertices, len(self.view.vertices))
        edges, covered = self._edges(places, rows, MOST_EDGES // shrinking)
        levels = [self._level(level, chosen, places, rows, covered) for level, chosen in enumerate(clusters)]
        return {
            "total": len(self.view.vertices),
            "weighted": self.view.summary["weighted"],
            "holds": self._holds(len(vertices), clusters),
            "vertices": self._vertex_columns(vertices, places),
            "shared": self._shared(rows, places[0]),
            "attributes": [self._attribute(each, vertices) for each in self.attributes],
            "edges": edges,
            "levels": levels,
        }

    def _clusters(self, shrinking: int) -> list[Array]:
        """The largest of each level, and all that hold them."""
        chosen, above = [], np.empty(0, np.int64)
        for tier in self.tiers:
            most = (
                len(tier.clusters) if self.is_small else min(len(tier.clusters), MOST_CLUSTERS // shrinking)
            )
            chosen.append(np.union1d(np.arange(most), above[above != NONE]))
            above = tier.parents[chosen[-1]]
        return chosen

    def _vertices(self, places: list[Array], shrinking: int) -> Array:
        """Central members, then those of the small clusters of the result's level, and then by degree."""
        merit = self.view.degrees.astype(np.int64)
        if self.is_small or len(merit) <= MOST_VERTICES // shrinking:
            return np.arange(len(merit))
        anchors = self._anchors(places)
        merit[anchors != NONE] = (1 << 31) - anchors[anchors != NONE]
        for tier, place in zip(self.tiers, places, strict=True):
            if tier.central:
                merit[tier.central.vertices[place[tier.central.clusters] != NONE]] += 1 << 32
        return np.sort(np.argsort(-merit, kind="stable")[: MOST_VERTICES // shrinking])

    def _holds(self, held: int, clusters: list[Array]) -> str:
        total = len(self.view.vertices)
        text = f"This page holds all {count(total, 'vertex', 'vertices')}"
        if held < total:
            which = "central members, " * bool(self.tiers[0].central) + "members of its small clusters, and "
            text = f"This page holds {held:,} of {total:,} vertices: {which}those of highest degree"
        cut = [
            len(chosen)
            for tier, chosen in zip(self.tiers, clusters, strict=True)
            if len(chosen) < len(tier.clusters)
        ]
        where = " of a level" * (len(self.tiers) > 1)
        return f"{text}. It has the {min(cut):,} largest clusters{where}." if cut else f"{text}."

    def _vertex_columns(self, vertices: Array, places: list[Array]) -> Columns:
        """A vertex refers to the tightest of its clusters that is held."""
        table, (levels, homes) = self.view.vertices, np.full((2, len(vertices)), NONE)
        for level in reversed(range(len(self.tiers))):
            here = places[level][self.tiers[level].homes[vertices]]
            levels[here != NONE], homes[here != NONE] = level, here[here != NONE]
        roles, names = coded(take(table["role"], vertices))
        columns = {
            "ids": _texts(take(table["id"], vertices)),
            "degrees": self.view.degrees[vertices].tolist(),
            "roles": {"codes": roles.tolist(), "values": names.to_pylist()},
            "levels": levels.tolist(),
            "homes": homes.tolist(),
        }
        if "label" in table.column_names:
            columns["labels"] = _texts(take(table["label"], vertices))
        if "confidence" in table.column_names:
            columns["confidence"] = (
                np.rint(100 * to_numpy(table["confidence"])[vertices]).astype(int).tolist()
            )
        return columns

    def _shared(self, rows: Array, place: Array) -> Columns:
        """Every cluster of a cover's vertices that are in several."""
        if not self.view.is_cover:
            return {"vertices": [], "clusters": []}
        vertices, clusters = self.view.shared.pairs
        return _held_only(vertices=rows[vertices], clusters=place[clusters])

    def _attribute(self, attribute: Attribute, vertices: Array) -> Columns:
        """A category's values come in the order of falling frequency."""
        column = flat(take(self.cells[attribute.name], vertices))
        if attribute.cuts:
            numbers = _numbers(floats(column), 10)
            return {
                "name": attribute.name,
                "numbers": numbers,
                "low": attribute.cuts[0],
                "high": attribute.cuts[-1],
            }
        codes, values = coded(column)
        order = np.argsort(-np.bincount(codes + 1, minlength=len(values) + 1)[1:], kind="stable")
        return {
            "name": attribute.name,
            "codes": _places(order, len(order))[codes].tolist(),
            "values": _texts(take(values, order)),
        }

    def _edges(self, places: list[Array], rows: Array, most: int) -> tuple[Columns | None, Array]:
        """The edges, and whether each vertex has all of those that lie within its small clusters."""
        covered = rows[:-1] != NONE
        if not self.edges:
            return None, np.zeros_like(covered)
        ends, weights = self.edges
        kept = covered[ends].all(axis=1)
        if np.count_nonzero(kept) > most:
            anchors = self._anchors(places)
            one, other = anchors[ends].T
            kept &= (one == other) & (one != NONE)
            fitting = np.searchsorted(
                np.bincount(one[kept], minlength=anchors.max() + 1).cumsum(), most, "right"
            )
            kept &= one < fitting
            covered &= (anchors != NONE) & (anchors < fitting) & (not self.view.is_cover)
        columns = {
            "counts": np.bincount(rows[ends[kept, 0]], minlength=rows.max() + 1).tolist(),
            "targets": rows[ends[kept, 1]].tolist(),
            "weights": None if weights is None else _numbers(weights[kept]),
            "all": bool(kept.all()),
        }
        return columns, covered

    def _anchors(self, places: list[Array]) -> Array:
        """For each vertex, a number for its coarsest cluster that may be drawn. Coarser ones come first."""
        anchors, taken = np.full(len(self.view.vertices), NONE), 0
        for tier, place in zip(self.tiers[self.top :: -1], places[self.top :: -1], strict=True):
            small = np.append(to_numpy(tier.clusters["size"]) <= MOST_DRAWN, False) & (place != NONE)
            found = small[tier.homes] & (anchors == NONE)
            anchors[found], taken = taken + place[tier.homes[found]], taken + len(place)
        return anchors

    def _level(self, level: int, chosen: Array, places: list[Array], rows: Array, covered: Array) -> Columns:
        tier, place = self.tiers[level], places[level]
        table = take(tier.clusters, chosen)
        sizes = to_numpy(table["size"])
        vertices, homes = self.view.members if self.view.is_cover else (slice(None), tier.homes)
        complete = np.bincount(place[homes] + 1, covered[vertices], len(chosen) + 1)[1:] == sizes
        columns = {
            "name": tier.name,
            "total": len(tier.clusters),
            "ids": _texts(table["cluster"]),
            "sizes": sizes.tolist(),
            "parents": places[min(level + 1, len(places) - 1)][tier.parents[chosen]].tolist(),
            "drawn": (complete & (sizes <= MOST_DRAWN) & (level <= self.top)).astype(int).tolist(),
            "allLinks": tier.has_all_links,
        }
        for key, name in (("inside", "internal_edges"), ("boundary", "boundary_edges")):
            columns[key] = table[name].to_pylist() if name in table.column_names else None
        if level:
            columns["parts"] = self.view.levels[level].children[chosen].tolist()
        if tier.central:
            columns["central"] = _held_only(
                clusters=place[tier.central.clusters], vertices=rows[tier.central.vertices]
            )
        if tier.links:
            sources, targets, edges, weights = tier.links
            kept = np.flatnonzero((place[sources] != NONE) & (place[targets] != NONE))
            kept = kept[np.sort(np.argsort(-weights[kept], kind="stable")[: 10 * len(chosen) + 1_000])]
            columns["allLinks"] &= len(kept) == len(sources)
            columns["links"] = _held_only(
                sources=place[sources[kept]], targets=place[targets[kept]], edges=edges[kept]
            )
            columns["links"]["weights"] = _numbers(weights[kept]) if self.view.summary["weighted"] else None
        if self.traits:
            columns["traits"] = self._traits(self.traits[level], table["cluster"])
        return columns

    def _traits(self, table: pa.Table, held: pa.ChunkedArray) -> Columns:
        clusters = positions(table["cluster"], held)
        order = stable_order(clusters + 1)[np.count_nonzero(clusters == NONE) :]
        table, names = take(table, order), [each.name for each in self.attributes]
        columns = {"clusters": clusters[order].tolist(), "values": _texts(table["value"])}
        columns["attributes"] = list(map(names.index, table["attribute"].to_pylist()))
        columns |= {name: table[name].cast(pa.int64()).to_pylist() for name in ("count", "known", "marked")}
        return columns | {
            name: _numbers(floats(flat(table[name])))
            for name in ("share_elsewhere", "mean", "mean_elsewhere")
        }


def _of_clusters(members: pa.Table, clusters: pa.Array) -> pa.Table:
    return members.filter(pc.is_in(members["cluster"], clusters.cast(members["cluster"].type)))


def _places(chosen: Array, count: int) -> Array:
    """For each of so many, its place among the chosen or NONE, with one more NONE for NONE to find."""
    places = np.full(count + 1, NONE)
    places[chosen] = np.arange(len(chosen))
    return places


def _held_only(**columns: Array) -> Columns:
    held = np.all([column != NONE for column in columns.values()], axis=0)
    return {name: column[held].tolist() for name, column in columns.items()}


def _texts(column: pa.Array | pa.ChunkedArray) -> list[str | None]:
    """Ids are text, since JavaScript would round them. A very long text is cut in the middle."""
    return [text and shortened(text, 400) for text in column.cast(pa.large_string()).to_pylist()]


def _numbers(values: Array, digits: int = 5) -> Sequence[float | None]:
    """No more exact than they are shown, and with null for what JSON lacks."""
    distinct, codes = np.unique(values, return_inverse=True)
    shown = [float(f"{value:.{digits}g}") if abs(value) < 1e308 else None for value in distinct.tolist()]
    return [shown[code] for code in codes.tolist()]
