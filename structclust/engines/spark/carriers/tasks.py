"""The Python of a task of the rdd carrier: from chunks to chunks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from structclust.engines.spark.carriers import chunks
from structclust.engines.spark.carriers.base import NO_SHARD, Address, Inbox, addressed, sealed
from structclust.engines.spark.carriers.cache import Cache
from structclust.engines.spark.plan import EVERYONE, Fate, Output, Program
from structclust.engines.spark.records import decode, encode


@dataclass(frozen=True)
class Task:
    """A tag tells one result from all others of the run."""

    program: Program
    input_tags: list[int]
    first_tag: int
    """Of its own results, which have consecutive tags."""

    cached: frozenset[int]
    """The tags of all kept and shared values that are in use, its own included."""

    shared: frozenset[int]
    """The tags of the inputs that all shards read. The shuffle and the cache have them as shard 0's."""

    def __call__(self, given: Iterable[Any]) -> Iterator[bytes]:
        """The results share one shuffle, in which each has a partition for each shard.

        All that goes there is packed, which takes less time than Spark would to compress it.
        """
        cache, outputs = self.start(given)
        for serial, output in enumerate(outputs):
            letter, tag = (cache.shard, output.message), self.first_tag + output.number
            if tag in self.cached and output.receiver != EVERYONE:
                cache.write(tag, encode(letter))
            partition = output.number * self.program.shards + max(output.receiver, 0)
            yield from chunks.cut(encode(letter, packed=True), partition, tag, cache.shard, serial)
            del output, letter

    def start(self, given: Iterable[Any]) -> tuple[Cache, Iterator[Output]]:
        cache = cache_of(next(given := iter(given)))
        cache.sweep(self.first_tag, self.cached)
        arrived, common = chunks.assembled(given), cache._replace(shard=0)
        for tag in self.cached.intersection(self.input_tags):
            if tag not in arrived:
                arrived[tag] = [(common if tag in self.shared else cache).read(tag)]
            elif tag in self.shared:
                common.write(tag, arrived[tag])
            else:
                cache.write(tag, encode(next(decode(arrived[tag][0]))))
        return cache, self.program.run(cache.shard, [Inbox(arrived.get(tag, [])) for tag in self.input_tags])


def cache_of(header: Any) -> Cache:
    """From the first item that `Wiring.java` gives a task."""
    shard, _, folder = bytes(header).decode().partition(" ")
    return Cache(Path(folder), int(shard))


def posted(address: Address, tag: int, partition: int, batches: Iterable[Any]) -> Iterator[bytes]:
    """The mail that is made of one partition of a DataFrame."""
    for serial, output in enumerate(addressed(address, batches)):
        yield from chunks.cut(sealed(output, NO_SHARD, [Fate.SENT]), output.receiver, tag, partition, serial)
