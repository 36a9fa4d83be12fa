"""The graph or a contraction of it, as seen by the driver, which holds labels and questions the shards."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from structclust.engines.base import Engine, Letters, Sharded, in_order
from structclust.engines.graph import at_halo, pull
from structclust.kernels.jit import Array
from structclust.kernels.levels.lists import Lists, row_weights


@dataclass(frozen=True)
class Network:
    engine: Engine
    bounds: Array
    lists: Sharded[Lists]
    sizes: Array
    volumes: Array
    lengths: Array
    strengths: Array
    """Per node, the entries of its list and their weight."""

    spare_bytes: int | None
    """What the driver may still spend on contracted graphs, or None for no limit."""

    @classmethod
    def of(
        cls,
        engine: Engine,
        bounds: Array,
        lists: Sharded[Lists],
        sizes: Array,
        volumes: Array,
        spare: int | None,
    ) -> "Network":
        lengths, strengths = end_to_end(engine.each(row_totals, lists))
        return cls(engine, bounds, lists, sizes, volumes, lengths, strengths, spare)

    @property
    def count(self) -> int:
        return len(self.sizes)

    @property
    def shards(self) -> int:
        return len(self.bounds) - 1

    def shares(self, *arrays: Array) -> bool:
        """Whether every task may have these whole, which spares a round its shuffle."""
        return self.shards == 1 or sum(array.nbytes for array in arrays) <= self.engine.shared_bytes

    def around(self, values: Array) -> Sharded[Array]:
        """The driver's values for the nodes of each shard's halo."""
        if self.shares(values):
            return self.engine.map(at_halo, self.lists, values)
        return pull(self.engine, self._routes, self.own(values))

    def own(self, values: Array) -> Sharded[Array]:
        """The driver's values for each shard's own nodes."""
        if self.shares(values):
            return self.engine.map(lambda lists, values: values[lists.halo[lists.own]], self.lists, values)
        return self.engine.distribute([values[start:stop] for start, stop in pairwise(self.bounds)])

    def rows_of(self, nodes: Array) -> Sharded[Array]:
        """The rows that each shard has of these ascending nodes."""
        cuts = np.searchsorted(nodes, self.bounds)
        rows = [
            nodes[a:b] - np.int32(first) for (a, b), first in zip(pairwise(cuts), self.bounds, strict=False)
        ]
        if self.shares(nodes):
            return self.engine.map(lambda shard, rows: rows[shard], self.engine.numbers(self.shards), rows)
        return self.engine.distribute(rows)

    def ask(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """The array, or tuple of arrays, that `function` makes of each shard's lists, laid end to end."""
        return end_to_end(self.engine.each(function, self.lists, *arguments))

    @cached_property
    def _routes(self) -> Sharded[list[Array]]:
        engine = self.engine
        return engine.keep(engine.map(in_order, engine.send(_requests, self.lists, self.bounds)))


def end_to_end(answers: list[Any]) -> Any:
    if len(answers) == 1:
        return answers[0]
    if isinstance(answers[0], tuple):
        return tuple(np.concatenate(column) for column in zip(*answers, strict=True))
    return np.concatenate(answers)


def row_totals(lists: Lists) -> tuple[Array, Array]:
    return np.diff(lists.starts), row_weights(lists.starts, lists.weights)


def _requests(lists: Lists, bounds: Array) -> Letters:
    for shard, (start, stop) in enumerate(pairwise(np.searchsorted(lists.halo, bounds))):
        yield shard, lists.halo[start:stop] - np.int32(bounds[shard])
