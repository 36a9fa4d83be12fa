"""How tables get into an engine and out of it. The course of a run needs this, and no method does."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import pyarrow as pa

from structclust.engines.base import Engine, Letters, Sharded
from structclust.io.edge_list import EdgeList
from structclust.io.store import Store
from structclust.options.reading import ReadOptions


class TableEngine(Engine):
    """An engine's own kind of table is an Arrow table or a Spark DataFrame."""

    @abstractmethod
    def read(self, source: Any, options: ReadOptions) -> EdgeList[Any]:
        """Read and validate an input, as the engine's own kind of table."""

    @abstractmethod
    def deal(self, edge_list: EdgeList[Any]) -> tuple[list[Any], Sharded[Letters]]:
        """Choose the ids at which shards begin, and mail each shard the parcels of `parcels.address`."""

    @abstractmethod
    def split(self, table: Any, shards: int | None = None) -> Sharded[pa.Table]:
        """The rows of an Arrow table or of the engine's own kind, spread over the shards in some fixed way.

        Text becomes `large_string`. Without `shards`, their number follows from the size of the table.
        """

    @abstractmethod
    def frames(self, tables: dict[str, Sharded[pa.Table]]) -> dict[str, Any]:
        """Each table as one Arrow table or Spark DataFrame, which outlives the run."""

    @abstractmethod
    def fingerprint(self, edge_list: EdgeList[Any]) -> str:
        """A digest of the content."""

    @abstractmethod
    def save(self, values: Sharded[Any], path: str) -> None: ...

    @abstractmethod
    def restore(self, path: str, shards: int) -> Sharded[Any]: ...

    def from_pieces(self, count: int, make: Callable[[int], pa.Table], schema: pa.Schema) -> Any:
        """A table that is made piece by piece while it is written."""
        return map(make, range(count))

    def discard(self, store: Store, folder: str) -> None:
        """Remove a folder of saved values, once nothing can need it."""
        store.delete(folder)
