"""Rows of a network on their way to another shard."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import entries_of, starts_of
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.levels.lists import Lists
from structclust.kernels.primitives.lookup import take


class Packet(NamedTuple):
    nodes: Array
    lengths: Array
    neighbours: Array
    """Node numbers, like `nodes`."""

    weights: Array
    sizes: Array
    volumes: Array
    loops: Array
    columns: Sequence[Array]
    """Further values for each row."""

    @classmethod
    def of(cls, lists: Lists, columns: Sequence[Array], rows: Array | None = None) -> "Packet":
        """Of these rows, or of all."""
        picked, entries = (slice(None),) * 2 if rows is None else (rows, entries_of(lists.starts, rows)[1])
        return cls(
            lists.nodes[picked],
            lists.starts[1:][picked] - lists.starts[:-1][picked],
            take(lists.halo, lists.neighbours[entries], 0),
            lists.weights[entries] if len(lists.weights) else lists.weights,
            lists.sizes[picked],
            lists.volumes[picked],
            lists.loops[picked] if len(lists.loops) else lists.loops,
            [column[picked] for column in columns],
        )

    @classmethod
    def joined(cls, packets: Sequence["Packet"]) -> "Packet":
        *fields, columns = zip(*packets, strict=True)
        return cls._make(
            [*map(np.concatenate, fields), list(map(np.concatenate, zip(*columns, strict=True)))]
        )

    def unpacked(self) -> tuple[Lists, Array, Array]:
        """The rows with their nodes numbered from 0, what each number stands for, and each row's number."""
        halo, positions = ranked(np.concatenate([self.nodes, self.neighbours]))
        homes, neighbours = positions[: len(self.nodes)], positions[len(self.nodes) :]
        numbers = np.arange(len(halo), dtype=np.int32)
        entries = starts_of(self.lengths), neighbours, self.weights
        return Lists(0, *entries, numbers, self.sizes, self.volumes, self.loops), halo, homes
