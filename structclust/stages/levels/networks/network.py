"""The graph or a contraction of it, and what can be asked about its clusters. The driver holds none of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from structclust.engines.base import Letters, Sharded, in_order
from structclust.engines.embedded import EmbeddedEngine
from structclust.engines.graph import Shards, group_by_owner, taken_at
from structclust.kernels.graph.components import joined_components
from structclust.kernels.jit import Array
from structclust.kernels.levels.labels import (
    LEAST,
    SUM,
    count_of,
    distinct_keys,
    intersection,
    named,
    paired,
    reduced,
    singletons,
)
from structclust.kernels.levels.lists import Lists, linked_within, only_within
from structclust.kernels.primitives.lookup import take
from structclust.options.engine import EngineOptions
from structclust.stages.graph.components import components

Labels = Sharded[Array]
"""int32 per node. Unless a function says otherwise, the number of the smallest node of its cluster."""

Columns = tuple[Array, ...]

SMALL = 1 << 23
"""The most nodes and entries that one task solves alone. It is part of the method, so no setting moves it."""

WHOLE_VIEW_BYTES = 32
"""For each node, in a task that holds all the labels and their totals."""

WHOLE_VIEW_REACH = 4
"""A shard hears of every node only if they are at most so many times its own nodes and entries."""

LINKS_PER_EDGE = 4
"""A task that only joins components holds so many packed links in the room of one edge."""

_HERE = EmbeddedEngine(EngineOptions())


@dataclass(frozen=True)
class Network(Shards):
    lists: Sharded[Lists]
    entries: int
    volume: int
    """That of the whole graph."""

    limit: int
    """SMALL, as the driver has it."""

    @classmethod
    def here(cls, lists: Lists, volume: int, limit: int = 1 << 62) -> "Network":
        """A network that this process holds whole, on which a task runs the same code as the driver."""
        bounds, routes = np.array([0, len(lists.sizes)]), _HERE.distribute([list[Array]()])
        return cls(_HERE, bounds, routes, _HERE.distribute([lists]), len(lists.neighbours), volume, limit)

    @property
    def is_small(self) -> bool:
        return self.vertex_count + self.entries <= self.limit

    @property
    def is_here(self) -> bool:
        return self.shards == 1 and isinstance(self.engine, EmbeddedEngine)

    @property
    def is_seen_whole(self) -> bool:
        """Whether every shard may as well hear of every node. Each join then takes a single exchange."""
        nodes = self.vertex_count
        fits = WHOLE_VIEW_BYTES * nodes <= self.engine.shared_bytes
        return self.shards == 1 or (fits and self.shards * nodes <= WHOLE_VIEW_REACH * (nodes + self.entries))

    @cached_property
    def singletons(self) -> Labels:
        if self.shards == 1:
            return self.engine.map(lambda lists: lists.nodes, self.lists)
        nodes = self.vertices
        if self.is_seen_whole:
            nodes.whole = self.engine.map(lambda _, count: singletons(count), self.numbers, self.vertex_count)
        return nodes

    @cached_property
    def sizes(self) -> Sharded[Array]:
        return self.engine.map(lambda lists: lists.sizes, self.lists)

    @cached_property
    def volumes(self) -> Sharded[Array]:
        return self.engine.map(lambda lists: lists.volumes, self.lists)

    def compute(self, function: Callable[..., Any], *arguments: Any) -> Sharded[Any]:
        return self.engine.keep(self.engine.map(function, *arguments))

    def pull(self, values: Sharded[Array]) -> Sharded[Array]:
        if self.shards == 1 or not self.is_seen_whole:
            return super().pull(values)
        return self.gather(self.engine.keep(values), self.engine.map(lambda lists: lists.halo, self.lists))

    def gather(self, values: Sharded[Array], keys: Sharded[Array], missing: Any = -1) -> Sharded[Array]:
        if not self.is_seen_whole:
            return super().gather(values, keys, missing)
        return self.engine.map(taken_at, self.whole(values), keys, missing)

    def on_whole(self, function: Callable[..., Array], *columns: Sharded[Array]) -> Sharded[Array]:
        """Per node: what `function` makes of these whole columns, in a network that is seen whole."""
        return self.own_part(self.engine.map(function, *map(self.whole, columns)))

    def where(self, chosen: Sharded[Array], labels: Labels) -> Labels:
        """The same clusters, but with each node that is not chosen alone. Chosen are whole clusters."""
        return self.compute(np.where, chosen, labels, self.singletons)

    def across(self, labels: Labels, values: Sharded[Array], how: int = SUM) -> Sharded[Array]:
        """Per node: the SUM, LEAST or MOST of these integers over its cluster."""
        return self.across_all(labels, values, how=how)[0]

    def across_all(self, labels: Labels, *columns: Sharded[Array], how: int = SUM) -> list[Sharded[Array]]:
        engine = self.engine
        if self.is_seen_whole:
            whole, own = self.whole(labels), self.own_part(self.whole(labels))
            return [self.compute(_across, whole, self.whole(values), how, own) for values in columns]
        keys = self.compute(distinct_keys, labels)
        spread = self.compute(_spread, keys, self.pool(keys, engine.map(_parts, keys, how, *columns), how))
        return [engine.map(list.__getitem__, spread, number) for number in range(len(columns))]

    def pool(self, keys: Sharded[Columns], parts: Sharded[Columns], how: int = SUM) -> Sharded[Columns]:
        """For each of a shard's `distinct_keys`, what all shards have for that key, reduced to one.

        Keys meet by their remainder, so no shard gets more than its share, whatever the clusters' sizes.
        """
        engine = self.engine
        replies = engine.send(_reduce, engine.send(_post, keys, parts, self.shards), how)
        return engine.map(_read, replies, keys, self.shards)

    def renamed(self, keys: Sharded[Array]) -> Labels:
        """The clusters of the nodes with equal keys."""
        if self.is_seen_whole:
            return self.engine.keep(self.on_whole(lambda keys: named(distinct_keys(keys)[1]), keys))
        return self.engine.map(
            lambda least: least.astype(np.int32), self.across(keys, self.singletons, LEAST)
        )

    def intersection(self, first: Labels, second: Labels) -> Labels:
        if self.is_seen_whole:
            return self.engine.keep(self.on_whole(intersection, first, second))
        return self.renamed(self.engine.map(paired, first, second))

    def confined(self, labels: Labels) -> "Network":
        """The same nodes with only the edges inside a cluster."""
        return replace(self, lists=self.compute(only_within, self.lists, self.pull(labels)))

    def connected(self, labels: Labels) -> Labels:
        """The connected parts of the clusters, which may have any labels."""
        if self.shards == 1:
            return self.compute(linked_within, self.lists, labels)
        engine, links = self.engine, self.engine.map(_forest, self.lists, self.pull(labels))
        if not self.is_seen_whole or not self._fit_one_task(links):
            return components(self, links)
        inbox = engine.send(lambda pairs: [(0, pairs)], links)
        return engine.keep(
            self.own_part(self.whole(engine.map(_joined, inbox, self.numbers, self.vertex_count)))
        )

    def _fit_one_task(self, links: Sharded[tuple[Array, Array]]) -> bool:
        """Counting them takes a job, which the size of the halos often spares."""
        most = LINKS_PER_EDGE * self.engine.task_edges
        if min(self.entries, self.shards * self.vertex_count) <= most:
            return True
        return self.total(lambda pairs: len(pairs[0]), self.engine.keep(links)) <= most


def _joined(letters: Letters, shard: int, nodes: int) -> Array:
    """The first shard gives the labels of all."""
    return joined_components((pairs for _, pairs in letters), 0 if shard else nodes)


def _across(labels: Array, values: Array, how: int, wanted: Array) -> Array:
    return take(reduced(labels, values, count_of(labels), how), wanted, 0)


def _parts(keys: Columns, how: int, *columns: Array) -> Columns:
    return tuple(reduced(keys[1], values, len(keys[0]), how) for values in columns)


def _spread(keys: Columns, pooled: Columns) -> list[Array]:
    return [take(column, keys[1], 0) for column in pooled]


def by_remainder(keys: Array, shards: int) -> list[Array]:
    """For each shard, the positions of the keys that meet there."""
    # NumPy vectorises division by a number, but not the remainder.
    return group_by_owner(keys - keys // shards * shards, shards)


def _post(keys: Columns, parts: Columns, shards: int) -> Letters:
    """Keys that meet have one remainder, so their quotients tell them apart."""
    for shard, positions in enumerate(by_remainder(keys[0], shards)):
        yield shard, (keys[0].take(positions) // shards, *(column.take(positions) for column in parts))


def _reduce(letters: Letters, how: int) -> Letters:
    letters = list(letters)
    keys, *columns = map(np.concatenate, zip(*(letter for _, letter in letters), strict=True))
    present, slots = distinct_keys(keys)
    pooled = [reduced(slots, column, len(present), how) for column in columns]
    for sender, (asked, *_) in letters:
        yield sender, tuple(take(column, slots[: len(asked)], 0) for column in pooled)
        slots = slots[len(asked) :]


def _read(replies: Letters, keys: Columns, shards: int) -> Columns:
    parts = in_order(replies)
    columns = tuple(np.empty(len(keys[0]), np.int64) for _ in parts[0])
    for positions, part in zip(by_remainder(keys[0], shards), parts, strict=True):
        for column, values in zip(columns, part, strict=True):
            column[positions] = values
    return columns


def _forest(lists: Lists, labels: Array) -> tuple[Array, Array]:
    roots = lists.halo[linked_within(lists, labels)]
    linked = np.flatnonzero(roots != lists.halo)
    return lists.halo[linked], roots[linked]
