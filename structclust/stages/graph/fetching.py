"""Brings the adjacency lists of any vertices to a task, and makes a small graph of them.

A task asks the owners for the lists that it wants, and they answer with the degrees of all that the lists
mention. The similarity join needs no asking, since its routes say beforehand who wants which list.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Letters
from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.primitives.lookup import take
from structclust.kernels.similarity.visits import lists_of

SPAN_PER_VERTEX = 16
"""Vertices whose numbers lie this densely are found through a table."""


class Fetched(NamedTuple):
    """The lists of ascending vertices, end to end."""

    vertices: Array
    degrees: Array
    lengths: Array
    neighbours: Array
    neighbour_degrees: Array
    values: Array
    """Per entry, or empty."""


class Patch(NamedTuple):
    """Some lists and all that they mention, numbered anew in the same order. The other lists are empty."""

    vertices: Array
    """The number of each in the whole graph."""

    starts: Array
    neighbours: Array
    values: Array
    degrees: Array
    """As in the whole graph."""


def locator(vertices: Array) -> Callable[[Array], Array]:
    """Gives the int32 position of any vertex among these ascending ones, and their count for the others.

    A binary search for each would miss the cache at every step.
    """
    count, span = len(vertices), int(vertices[-1]) + 1 if len(vertices) else 0
    if span <= SPAN_PER_VERTEX * count:
        table = np.full(span + 1, count, np.int32)
        table[vertices] = np.arange(count, dtype=np.int32)
        return lambda keys: take(table, np.minimum(keys, span), count)

    def in_ascending_order(keys: Array) -> Array:
        ascending, places = ranked(keys)
        found = np.searchsorted(vertices, ascending).astype(np.int32)
        found[vertices.take(found, mode="clip") != ascending] = count
        return take(found, places, count)

    return in_ascending_order


def by_shard(bounds: Array, vertices: Array) -> list[slice]:
    """For each shard, its part of these ascending vertices."""
    return [slice(*ends) for ends in pairwise(np.searchsorted(vertices, bounds))]


def ask(wanted: Array, bounds: Array) -> Letters:
    """`wanted` ascends. Every shard gets a request, if only an empty one."""
    return ((owner, wanted[part]) for owner, part in enumerate(by_shard(bounds, wanted)))


def answer(rows: Rows, degrees: Array, values: Array, requests: Letters) -> Letters:
    return ((shard, look_up(rows, degrees, values, vertices)) for shard, vertices in requests)


def look_up(rows: Rows, degrees: Array, values: Array, vertices: Array) -> Fetched:
    """The lists of some of the shard's own vertices. `degrees` is aligned with its halo."""
    chosen = vertices - np.int32(rows.first)
    positions = lists_of(rows.starts, rows.neighbours, chosen)
    return Fetched(
        vertices,
        degrees[rows.offset + chosen],
        (rows.starts[chosen + 1] - rows.starts[chosen]).astype(np.int32),
        take(rows.halo, positions, 0),
        take(degrees, positions, 0),
        lists_of(rows.starts, values, chosen) if len(values) else values,
    )


def patch_of(answers: Sequence[Fetched], *mentioned: Array) -> Patch:
    """`answers` come by shard. The `mentioned` vertices get a position too, if not a degree."""
    listed, own_degrees, own_lengths, neighbours, neighbour_degrees, values = zip(*answers, strict=True)
    vertices, positions = ranked(np.concatenate([*neighbours, *listed, *mentioned]))
    degrees, lengths, at = np.zeros(len(vertices), np.int32), np.zeros(len(vertices), np.int32), 0
    for part in (*neighbour_degrees, *own_degrees):
        degrees[positions[at : at + len(part)]] = part
        at += len(part)
    entries = sum(map(len, neighbours))
    lengths[positions[entries:at]] = np.concatenate(own_lengths)
    return Patch(vertices, starts_of(lengths), positions[:entries], np.concatenate(values), degrees)
