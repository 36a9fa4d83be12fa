"""One pass over the adjacency lists, in the order of the tree, that sums up the clusters of every level.

A thread copies a run of lists to buffers that fit its cache, and climbs the levels there: it joins the
lists of each node's children, and adds up the entries that then point to the same node. So an edge is read
once, and a level costs as much as the level below has pairs of linked nodes.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import entries_of, stable_order, starts_of
from structclust.kernels.jit import Array, borrowing, prefetch
from structclust.kernels.primitives.lookup import look_up, take
from structclust.kernels.similarity.cores import NONE
from structclust.kernels.threads import CACHE_SIZED, in_shares, over_rows, row_slices
from structclust.kernels.tree import findings
from structclust.kernels.tree.findings import MOST_CENTRAL, MOST_LINKS, Figures, Findings, Links, Members
from structclust.kernels.tree.nodes import Nodes

_LOOK_AHEAD = 8


class Lists(NamedTuple):
    """Adjacency lists that point into some table of vertices."""

    vertices: Array
    """For each row, the number of its vertex."""

    places: Array
    """For each row, the position of its vertex, or of any other in the same leaf."""

    starts: Array
    neighbours: Array
    weights: Array
    """float64, or empty."""

    pieces: Array = np.empty(0, np.int32)
    """The vertices of which a row has only a piece of the list. All their clusters are large."""

    guests: Array = np.empty(0, np.int32)
    """Those of them that count towards the size of their clusters elsewhere."""


class _Run(NamedTuple):
    """Lists that point to nodes. Climbing overwrites their entries."""

    vertices: Array
    owners: Array
    starts: Array
    around: Array
    edges: Array
    weights: Array
    """Empty without weights."""


def survey(
    lists: Lists, nodes: Nodes, leaves: Array, large: Array, scale: float | None
) -> tuple[Findings, Findings]:
    """The findings for the clusters that are whole here, and for this part of the `large` ones.

    Rows without a leaf are left out. Weights count as whole multiples of 1 / `scale`, so that their sums
    are the same in any order. Without weights there is no scale.
    """
    own = take(leaves, lists.places, NONE)
    rows = np.flatnonzero(own != NONE).astype(np.int32)
    rows = rows[stable_order(own[rows])]
    owners, starts = take(own, rows, NONE), starts_of(take(np.diff(lists.starts), rows, 0))
    runs = [(start, stop) for start, stop in row_slices(starts, CACHE_SIZED) if start < stop]
    split = _split_nodes(nodes, large, [owners[start - 1 : start + 1] for start, _ in runs[1:]])

    def work(drawn: Iterator[tuple[int, int]]) -> list[tuple[Findings, Findings]]:
        climber = _Climber(lists, nodes, split, scale is not None)
        laid_out = (_laid_out(lists, rows[a:b], owners[a:b], leaves, scale) for a, b in drawn)
        return [pair for run in laid_out for pair in climber.climb(run)]

    pairs = list(chain(*in_shares(work, runs)))
    parts = findings.joined([part for _, part in pairs])
    here = findings.settled([parts.where(lambda each: ~large[each])])
    # A cluster that runs have split lies between their whole ones, so it can be put in its place as a piece.
    pieces = [whole for whole, _ in pairs if len(whole.figures.nodes)]
    pieces += [here.where(partial(np.equal, node)) for node in here.figures.nodes]
    pieces.sort(key=lambda piece: piece.figures.nodes[0])
    return findings.joined(pieces), parts.where(lambda each: large[each])


def leaving(lists: Lists, labels: Array) -> Array:
    """For each place, whether an edge between two labels ends there. The far end may have no row here."""
    found = np.zeros(len(labels), np.bool_)

    def compare(start: int, stop: int) -> None:
        far = lists.neighbours[lists.starts[start] : lists.starts[stop]]
        near = np.repeat(lists.places[start:stop], np.diff(lists.starts[start : stop + 1]))
        across = take(labels, near, NONE) != take(labels, far, NONE)
        found[near[across]] = found[far[across]] = True

    over_rows(compare, lists.starts, per_thread=CACHE_SIZED)
    return found


def _split_nodes(nodes: Nodes, large: Array, cuts: list[Array]) -> Array:
    """Whether no one run has all of a node's rows, given the leaves on both sides of each cut."""
    split = large.copy()
    for before, after in cuts:
        while before != NONE:
            split[before] |= before == after
            before, after = nodes.parents[before], nodes.parents[after]
    return split & (nodes.names != NONE)


def _laid_out(lists: Lists, rows: Array, owners: Array, leaves: Array, scale: float | None) -> _Run:
    firsts = take(lists.starts, rows, 0)
    starts = starts_of(take(lists.starts[1:], rows, 0) - firsts)
    around, weights = np.empty(starts[-1], np.int32), np.empty(starts[-1] if scale else 0, np.int64)
    _copy(firsts, starts, lists.neighbours, lists.weights, scale or 1.0, around, weights)
    look_up(leaves, around, around)
    return _Run(
        take(lists.vertices, rows, NONE), owners, starts, around, np.ones(len(around), np.int64), weights
    )


class _Climber:
    """One thread's tables, which it keeps from run to run."""

    def __init__(self, lists: Lists, nodes: Nodes, split: Array, weighted: bool) -> None:
        self.pieces, self.guests = lists.pieces, lists.guests
        self.nodes, self.split, self.levels = nodes, split, len(nodes.level_starts) - 1
        self.edges, self.weights = np.zeros(len(split), np.uint32), np.zeros(len(split) * weighted, np.int64)
        self.path = np.full(self.levels, NONE, np.int32)
        self.meetings = np.full(nodes.level_starts[1], self.levels, np.uint16)

    def climb(self, run: _Run) -> Iterator[tuple[Findings, Findings]]:
        """For each level, the findings for the whole clusters of the run, and for its parts of others."""
        nodes, owners, starts, rows = self.nodes, run.owners, run.starts, np.arange(len(run.starts))
        gains = np.zeros((self.levels + 1, len(owners)), np.int64)
        _gain(run.owners, run.starts, run.around, run.weights, *nodes[2:], self.path, self.meetings, gains)
        inside, held = np.zeros(len(owners), np.int64), np.zeros(len(owners), np.int64)
        for level in range(self.levels):
            if level:
                owners, around = take(nodes.parents, owners, NONE), run.around[: starts[-1]]
                look_up(nodes.parents, around, around)
            bounds = np.flatnonzero(np.diff(owners, prepend=np.int32(NONE), append=np.int32(NONE)))
            owners, starts, rows = owners[bounds[:-1]], starts[bounds], rows[bounds]
            inside, held = np.add.reduceat(inside, bounds[:-1]), held + gains[level]
            _add_up(owners, starts, run.around, run.edges, run.weights, self.edges, self.weights, inside)
            yield self._found(
                run, Figures(owners, np.diff(rows), np.diff(run.starts[rows]), inside), starts, rows, held
            )

    def _found(
        self, run: _Run, figures: Figures, starts: Array, rows: Array, held: Array
    ) -> tuple[Findings, Findings]:
        owners, weights = figures.nodes, run.weights if len(self.weights) else run.edges
        look_up(self.nodes.names, run.around[: starts[-1]], names := np.empty(starts[-1], np.int32))

        def central(wanted: Array) -> Array:
            most = np.minimum(figures.sizes, MOST_CENTRAL) * wanted
            return findings.strongest(rows, held, run.vertices, most)[0]

        def members(chosen: Array) -> Members:
            return Members(np.repeat(owners, figures.sizes)[chosen], run.vertices[chosen], held[chosen])

        def links(chosen: Array, of: Array) -> Links:
            return Links(of, names[chosen], weights[chosen], run.edges[chosen])

        split = self.split[owners]
        whole = (self.nodes.names[owners] != NONE) & ~split
        chosen, counts = findings.strongest(
            starts, weights, names, np.minimum(figures.sizes, MOST_LINKS) * whole
        )
        found = Findings(
            findings.taken(figures, whole), members(central(whole)), links(chosen, np.repeat(owners, counts))
        )
        if not split.any():
            return found, findings.nothing()
        bounds, entries = entries_of(starts, np.flatnonzero(split))
        every = links(entries, np.repeat(owners[split], np.diff(bounds)))
        guests = np.diff(np.flatnonzero(np.isin(run.vertices, self.guests)).searchsorted(rows))
        # A piece may be light here and its vertex central all the same.
        pieces = np.flatnonzero(np.isin(run.vertices, self.pieces) & np.repeat(split, figures.sizes))
        return found, Findings(
            findings.taken(figures._replace(sizes=figures.sizes - guests), split),
            members(np.union1d(central(split), pieces)),
            findings.taken(every, every.names != NONE),
        )


@borrowing
def _copy(
    firsts: Array, starts: Array, neighbours: Array, given: Array, scale: float, around: Array, weights: Array
) -> None:
    """The lists that begin at `firsts`, end to end."""
    for row in range(firsts.size):
        coming, shift = firsts[min(row + _LOOK_AHEAD, firsts.size - 1)], firsts[row] - starts[row]
        prefetch(neighbours, coming)
        prefetch(neighbours, coming + 16)
        for at in range(starts[row], starts[row + 1]):
            around[np.uint64(at)] = neighbours[np.uint64(at + shift)]
        if weights.size:
            prefetch(given, coming)
            prefetch(given, coming + 8)
            for at in range(starts[row], starts[row + 1]):
                weights[np.uint64(at)] = max(int(given[np.uint64(at + shift)] * scale + 0.5), 1)


@borrowing
def _gain(
    owners: Array,
    starts: Array,
    around: Array,
    weights: Array,
    parents: Array,
    widths: Array,
    firsts: Array,
    path: Array,
    meetings: Array,
    gains: Array,
) -> None:
    """Sum each row's weights by the level at which they come inside its cluster.

    `path` has the nodes above the current row, and `meetings` the lowest of them that holds each leaf.
    """
    for row in range(owners.size):
        node, changed, left = owners[row], 0, NONE
        while changed < path.size and path[changed] != node:
            left, path[changed], node = path[changed], node, parents[node]
            changed += 1
        for level in range(changed, -1 if changed else 0, -1):
            node = left if level == changed else path[level]
            if node != NONE:
                for leaf in range(firsts[node], firsts[node] + widths[node]):
                    meetings[np.uint64(leaf)] = level
        for at in range(starts[row], starts[row + 1]):
            gains[meetings[np.uint32(around[np.uint64(at)])], row] += (
                weights[np.uint64(at)] if weights.size else 1
            )


@borrowing
def _add_up(
    owners: Array,
    starts: Array,
    around: Array,
    edges: Array,
    weights: Array,
    edge_sums: Array,
    weight_sums: Array,
    inside: Array,
) -> None:
    """Leave one entry for each node in each list, in place. Those for its owner go to `inside` instead.

    The sums are zero before and after.
    """
    end = stop = 0
    for row in range(owners.size):
        start, stop, starts[row] = stop, starts[row + 1], end
        for at in range(start, stop):
            edge_sums[np.uint32(around[np.uint64(at)])] += edges[np.uint64(at)]
        inside[row] += edge_sums[owners[row]]
        edge_sums[owners[row]] = 0
        if weights.size:
            for at in range(start, stop):
                weight_sums[np.uint32(around[np.uint64(at)])] += weights[np.uint64(at)]
        for at in range(start, stop):
            other = np.uint32(around[np.uint64(at)])
            count, edge_sums[other] = edge_sums[other], 0
            around[np.uint64(end)], edges[np.uint64(end)] = other, count
            if weights.size:
                weights[np.uint64(end)], weight_sums[other] = weight_sums[other], 0
            end += int(count != 0)
    starts[owners.size] = end
