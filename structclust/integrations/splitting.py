"""Splits communities from the top down, until they are small.

At each depth, one run of `cluster` on the edges inside the large communities gives nested levels, and each
community takes the level with the highest modularity on its own edges. A labelling has a number for each
vertex, or NONE.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from structclust.api.clustering import cluster
from structclust.feedback.notices import listening
from structclust.kernels.graph.components import linked_components
from structclust.kernels.jit import Array

NONE = -1

LOYALTY = 0.05
"""How far the modularity of an earlier split may fall behind a fresh one's, and still stay. Raising it keeps
more summaries, and a worse tree."""

_NOISE = 1e-9


class Edges(NamedTuple):
    """A graph on the vertices 0 to `vertices` - 1, with each edge in both directions."""

    vertices: int
    sources: Array
    targets: Array
    weights: Array

    @classmethod
    def of_records(cls, count: int, sources: Array, targets: Array, weights: Array) -> "Edges":
        """Without loops and zeros, and with the largest weight of a repeated edge."""
        real = (sources != targets) & (weights > 0)
        sources, targets, weights = sources[real], targets[real], weights[real]
        pairs = np.concatenate([_pairs(sources, targets), _pairs(targets, sources)])
        pairs, which = np.unique(pairs, return_inverse=True)
        largest = np.zeros(len(pairs))
        np.maximum.at(largest, which, np.tile(weights, 2))
        # Scaled by a power of two, which is exact, so that no square overflows.
        return cls(count, *_halves(pairs), np.ldexp(largest, -np.frexp(largest.max(initial=0))[1]))

    def where(self, kept: Array) -> "Edges":
        return Edges(self.vertices, self.sources[kept], self.targets[kept], self.weights[kept])

    def inside(self, labels: Array) -> "Edges":
        return self.where((labels[self.sources] == labels[self.targets]) & (labels[self.sources] != NONE))

    def among(self, vertices: Array) -> "Edges":
        """The subgraph of these ascending vertices, which are numbered anew."""
        numbers = np.full(self.vertices, NONE, np.int32)
        numbers[vertices] = np.arange(len(vertices))
        kept = self.where((numbers[self.sources] != NONE) & (numbers[self.targets] != NONE))
        return Edges(len(vertices), numbers[kept.sources], numbers[kept.targets], kept.weights)

    def strengths(self) -> Array:
        return np.bincount(self.sources, self.weights, self.vertices)

    def pieces(self, labels: Array) -> Array:
        """The connected pieces of the clusters, each named by its smallest member."""
        inner = self.inside(labels)
        return linked_components(inner.sources, inner.targets, self.vertices)


def split_down(graph: Edges, max_size: int, earlier: Sequence[Array]) -> Iterator[Array]:
    """The communities of each depth. `earlier` has those of a tree that is kept where it still fits."""
    parents = np.zeros(graph.vertices, np.int32)
    large, depth = np.arange(graph.vertices), 0
    while len(large):
        inner = graph.inside(parents).among(large)
        before = earlier[depth][large] if depth < len(earlier) else None
        parts = _split(inner, np.unique(parents[large], return_inverse=True)[1], before)
        labels = np.full(graph.vertices, NONE, np.int32)
        labels[large] = large[parts]
        if depth:
            labels[_sizes(labels) == _sizes(parents)] = NONE
        if (labels != NONE).any():
            yield labels
        parents, large, depth = labels, np.flatnonzero(_sizes(labels) > max_size), depth + 1


def groups_of(labels: Array) -> list[Array]:
    """The members of each community, in the order of the labels."""
    members = np.flatnonzero(labels != NONE)
    members = members[np.argsort(labels[members], kind="stable")]
    return np.split(members, np.flatnonzero(np.diff(labels[members])) + 1)


def _split(graph: Edges, parents: Array, before: Array | None) -> Array:
    """The best parts of each parent, which stays whole if no split has a positive modularity."""
    best = graph.pieces(parents)
    # No level cuts a small, dense community. Pairs do, and merging mends what they cut too much.
    pairs = _merged(graph, parents, np.arange(graph.vertices), rounds=2)
    candidates = [_completed(graph, labels) for labels in _levels(graph)]
    for parts in *candidates, _merged(graph, parents, _completed(graph, pairs)):
        is_better = _modularity(graph, parents, parts) > _modularity(graph, parents, best) + _NOISE
        best = np.where(is_better[parents], parts, best)
    best = _merged(graph, parents, best)
    if before is None:
        return best
    kept = _revised(graph, before, best)
    least = np.maximum(_modularity(graph, parents, best) - LOYALTY, _NOISE)
    return np.where((_modularity(graph, parents, kept) >= least)[parents], kept, best)


def _levels(graph: Edges) -> list[Array]:
    """From coarse to tight."""
    once = graph.where(graph.sources < graph.targets)
    if not len(once.sources):
        return []
    edges = pa.table({"src": once.sources, "dst": once.targets, "weight": once.weights})
    with listening(deaf=True):
        result = cluster(edges, vertices=np.arange(graph.vertices), engine="embedded")
    return [result.labels(level) for level in reversed(range(len(result.summary["levels"])))]


def _revised(graph: Edges, before: Array, fresh: Array) -> Array:
    """The earlier parts, less the vertices whose fresh part holds a further half of their weight.

    Those and the newcomers start a part where they are most of a fresh one, and else join their neighbours.
    """
    gain = graph.inside(fresh).strengths() - graph.inside(before).strengths()
    loose = (before == NONE) | (2 * gain > graph.strengths())
    founding = 2 * np.bincount(fresh, loose)[fresh] > _sizes(fresh)
    own = np.where(founding, before.max() + 1 + fresh, NONE)
    return _completed(graph, np.where(loose, own, before))


def _completed(graph: Edges, labels: Array) -> Array:
    """Connected parts with no vertex alone: one that would be joins the part with most of its weight."""
    labels = graph.pieces(labels)
    labels[_sizes(labels) == 1] = NONE
    waiting = graph.where(labels[graph.sources] == NONE)
    while len((offers := waiting.where(labels[waiting.targets] != NONE)).sources):
        vertices, parts, weights = _summed(offers.sources, labels[offers.targets], offers.weights)
        # Of equal offers the smallest part's wins, which keeps the parts even.
        chosen = _best_of_each(vertices, weights, _sizes(labels)[parts])
        labels[vertices[chosen]] = parts[chosen]
        waiting = waiting.where(labels[waiting.sources] == NONE)
    return graph.pieces(np.where(labels == NONE, graph.vertices, labels))


def _merged(graph: Edges, parents: Array, parts: Array, rounds: int = 8) -> Array:
    """In each round, two parts merge if that gains each of them the most of their parent's modularity."""
    strengths = graph.strengths()
    totals = np.bincount(parents, strengths)[parents]
    for _ in range(rounds):
        between = graph.where(parts[graph.sources] != parts[graph.targets])
        own, other, weights = _summed(parts[between.sources], parts[between.targets], between.weights)
        volumes = np.bincount(parts, strengths)
        gains = (weights - volumes[own] * volumes[other] / totals[own]) / totals[own]
        # Both ends break ties alike, and not by who is first, or all would choose the same partner.
        chosen = _best_of_each(own, gains, own ^ other)
        chosen = chosen[gains[chosen] > _NOISE]
        names, partners = np.arange(graph.vertices), np.arange(graph.vertices)
        partners[own[chosen]] = other[chosen]
        parts = np.where(partners[partners] == names, np.minimum(names, partners), names)[parts]
    return parts


def _modularity(graph: Edges, parents: Array, parts: Array) -> Array:
    """Of each parent's parts, as if the parent were the whole graph."""
    strengths = graph.strengths()
    totals = np.bincount(parents, strengths)[parents].clip(np.finfo(float).tiny)
    by_chance = strengths * (np.bincount(parts, strengths)[parts] / totals)
    return np.bincount(parents, (graph.inside(parts).strengths() - by_chance) / totals)


def _sizes(labels: Array) -> Array:
    """Of each vertex's community, and 0 for a vertex in none."""
    return np.where(labels == NONE, 0, np.bincount(labels + 1)[labels + 1])


def _summed(first: Array, second: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The distinct pairs, and the total weight of each."""
    pairs, which = np.unique(_pairs(first, second), return_inverse=True)
    return *_halves(pairs), np.bincount(which, weights)


def _best_of_each(owners: Array, values: Array, ties: Array) -> Array:
    """For each owner, the position of its highest value, and among equal ones of the lowest `ties`."""
    order = np.lexsort((ties, -values, owners))
    return order[np.unique(owners[order], return_index=True)[1]]


def _pairs(first: Array, second: Array) -> Array:
    return first.astype(np.int64) << 32 | second


def _halves(pairs: Array) -> tuple[Array, Array]:
    return (pairs >> 32).astype(np.int32), pairs.astype(np.int32)
