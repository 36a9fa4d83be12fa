"""The embedded engine: every shard in this process, and normally only one."""

import hashlib
import pickle
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from structclust.engines import parcels
from structclust.engines.base import Letters, Sharded
from structclust.engines.table_engine import TableEngine
from structclust.io.edge_list import EdgeList
from structclust.io.readers.source import read_edges
from structclust.kernels.threads import in_background
from structclust.options import EngineOptions
from structclust.options.reading import ReadOptions

T = TypeVar("T")

TASK_EDGES = 1 << 30


class Held(Sharded[T]):
    def __init__(self, values: Sequence[T]) -> None:
        self.values = list(values)
        self.shards = len(values)


class EmbeddedEngine(TableEngine):
    """Steps run at once and values live as long as their handles, so keeping is free."""

    name = "embedded"

    def __init__(self, options: EngineOptions) -> None:
        super().__init__(options, options.budget, TASK_EDGES)
        if (options.partitions or 1) > 1:
            # Several shards in one process serve to run the distributed paths.
            self.shared_bytes = 0

    def map(self, function: Callable[..., T], *arguments: Any) -> Held[T]:
        shards = next(argument.shards for argument in arguments if isinstance(argument, Held))
        return Held(
            [
                function(*(each.values[shard] if isinstance(each, Held) else each for each in arguments))
                for shard in range(shards)
            ]
        )

    def send(self, function: Callable[..., Letters], *arguments: Any) -> Sharded[Letters]:
        outboxes = self.map(function, *arguments).values
        inboxes: list[list[tuple[int, Any]]] = [[] for _ in outboxes]
        for sender, outbox in enumerate(outboxes):
            for receiver, message in outbox:
                inboxes[receiver].append((sender, message))
        return Held[Letters](inboxes)

    def keep(self, values: Sharded[T]) -> Sharded[T]:
        return values

    def collect(self, values: Sharded[T]) -> list[T]:
        assert isinstance(values, Held)
        return values.values

    def distribute(self, values: Sequence[T]) -> Sharded[T]:
        return Held(values)

    def meanwhile(self, work: Callable[[], T]) -> Callable[[], T]:
        return in_background(work)

    def read(self, source: Any, options: ReadOptions) -> EdgeList[pa.Table]:
        return read_edges(source, options)

    def deal(self, edge_list: EdgeList[pa.Table]) -> tuple[list[Any], Sharded[Letters]]:
        edges, shards = edge_list.edges, self.options.partitions or 1
        splitters = []
        if shards > 1 and len(edges):
            sample = edges.take(
                np.linspace(
                    0, len(edges) - 1, min(parcels.SAMPLE_PER_SHARD * shards, len(edges)), dtype=np.int64
                )
            )
            splitters = parcels.splitters(sample["src"].to_pylist() + sample["dst"].to_pylist(), shards)
        addressed = parcels.address(parcels.Parcel(edges, edge_list.vertices), splitters)
        return splitters, Held[Letters]([[(0, parcel)] for _, parcel in addressed])

    def split(self, table: pa.Table, shards: int | None = None) -> Sharded[pa.Table]:
        return Held(parcels.even_parts(table, shards or self.options.partitions or 1))

    def frames(self, tables: dict[str, Sharded[pa.Table]]) -> dict[str, pa.Table]:
        return {name: pa.concat_tables(self.collect(table)) for name, table in tables.items()}

    def fingerprint(self, edge_list: EdgeList[pa.Table]) -> str:
        digest = hashlib.sha256()
        for table in (edge_list.edges, edge_list.vertices):
            for batch in table.to_batches() if table is not None else ():
                digest.update(str(batch.schema).encode())
                digest.update(batch.serialize())
        return digest.hexdigest()

    def save(self, values: Sharded[Any], path: str) -> None:
        with Path(path).open("wb") as file:
            pickle.dump(self.collect(values), file)

    def restore(self, path: str, shards: int) -> Sharded[Any]:
        with Path(path).open("rb") as file:
            return Held(pickle.load(file))
