"""An engine that does the worst that Spark may do, with no JVM.

It is the Spark engine's own planner, tasks, chunks and caches. Only Spark is played here: by a seed, it
shuffles rows and chunks, moves tasks, runs them twice, and loses executors with all that they have made.
"""

import shutil
from collections import Counter, defaultdict
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from unittest.mock import patch

import pyarrow as pa

from structclust.engines import opening, parcels, spreading
from structclust.engines.embedded import EmbeddedEngine
from structclust.engines.parcels import Parcel
from structclust.engines.spark import dealing
from structclust.engines.spark.carriers import chunks
from structclust.engines.spark.carriers.base import Carrier, Inbox, sealed
from structclust.engines.spark.carriers.tasks import Task, posted
from structclust.engines.spark.plan import Fate, Output, Stored
from structclust.engines.spark.steps import PlannedSteps
from structclust.engines.table_engine import TableEngine

EXECUTORS = 3
RECOMPUTED_PER_TASK = 2
"""No executor is lost while losses have cost this many tasks for each that was needed."""


@dataclass
class Stage:
    tasks: int
    work: object
    """From the number of a task and of an executor to chunks."""

    outputs: dict = field(default_factory=dict)
    """For each task, the executor that holds its chunks, and those of each partition."""


class HostileCarrier(Carrier):
    small_bytes = 0

    def __init__(self, random, folder, events):
        super().__init__(None)
        self._random, self._folder, self._events = random, folder, events
        self._stages, self._tags, self._tags_of = [], count(), defaultdict(set)
        self._loss_rate = random.choice([0.03, 0.1, 0.3])

    def run(self, program, inputs):
        tags = [next(self._tags) for _ in program.fates]
        for tag, fate in zip(tags, program.fates, strict=True):
            self._tags_of[fate].add(tag)
        places, shared = [each.place for each in inputs], frozenset(self._tags_of[Fate.SHARED])
        task = Task(program, [tag for *_, tag in places], tags[0], shared | self._tags_of[Fate.KEPT], shared)

        def work(shard, executor):
            cache = self._folder / str(executor)
            needed = [
                each for each in places if not (cache / f"{each[2]}-{self._owner(each, shard)}").exists()
            ]
            return task([f"{shard} {cache}".encode(), *self._fetch(needed, shard)])

        stage = self._stage(program.shards, work)
        results = [Stored((stage, number * program.shards, tag)) for number, tag in enumerate(tags)]
        if program.fates[-1] is Fate.COLLECTED:
            found = [chunk for at in range(program.shards) for chunk in self._fetch([results[-1].place], at)]
            results[-1] = [value for _, value in Inbox(chunks.assembled(self._shuffled(found))[tags[-1]])]
        return results

    def post(self, table, address, shards):
        """A partition has the same rows each time that it is read, but in another order and other batches."""
        tag, rows, partitions = (
            next(self._tags),
            self._shuffled(range(len(table))),
            self._random.randint(1, 4),
        )

        def work(partition, _):
            part = table.take(pa.array(self._shuffled(rows[partition::partitions]), pa.int64()))
            return posted(address, tag, partition, part.to_batches(self._random.randint(1, 1 + len(part))))

        return Stored((self._stage(partitions, work), 0, tag))

    def put(self, values):
        tag = next(self._tags)
        records = [sealed(Output(0, at, value), at, [Fate.KEPT]) for at, value in enumerate(values)]
        cut = [list(chunks.cut(record, at, tag, at, 0)) for at, record in enumerate(records)]
        return Stored((self._stage(len(values), lambda shard, _: cut[shard]), 0, tag))

    def _stage(self, tasks, work):
        self._stages.append(stage := Stage(tasks, work))
        for task in self._shuffled(range(tasks)):
            self._attempt(stage, task, "tasks")
            if self._random.random() < 0.15:
                self._attempt(stage, task, "twins")
            affordable = self._events["recomputed"] < RECOMPUTED_PER_TASK * self._events["tasks"]
            if affordable and self._random.random() < self._loss_rate / tasks:
                self._lose(self._random.randrange(EXECUTORS))
        return stage

    def _attempt(self, stage, task, reason):
        self._events[reason] += 1
        executor = self._random.randrange(EXECUTORS) if self._random.random() < 0.2 else task % EXECUTORS
        partitions = defaultdict(list)
        for chunk in stage.work(task, executor):
            partitions[int.from_bytes(chunk[:4], "big")].append(chunk)
        stage.outputs[task] = executor, partitions

    def _lose(self, executor):
        self._events["losses"] += 1
        shutil.rmtree(self._folder / str(executor), ignore_errors=True)
        for stage in self._stages:
            for task in [task for task, (holder, _) in stage.outputs.items() if holder == executor]:
                self._attempt(stage, task, "recomputed")

    def _owner(self, place, shard):
        return 0 if place[2] in self._tags_of[Fate.SHARED] else shard

    def _fetch(self, places, shard):
        return self._shuffled(
            chunk
            for place in places
            for _, partitions in place[0].outputs.values()
            for chunk in partitions[place[1] + self._owner(place, shard)]
        )

    def _shuffled(self, items):
        self._random.shuffle(items := list(items))
        return items

    inline_bytes = 1 << 62
    frame = for_all = _free = None


class HostileEngine(PlannedSteps, TableEngine):
    name = "hostile"

    def __init__(self, random, folder, events, options):
        folder = Path(folder, f"engine-{random.getrandbits(64)}")
        folder.mkdir()
        self._random, self._shards = random, random.choice([2, 3, 3, 5])
        task_edges = random.choice([30, 300, 1 << 20])
        super().__init__(options, options.budget, task_edges, HostileCarrier(random, folder, events))

    read, fingerprint, frames = EmbeddedEngine.read, EmbeddedEngine.fingerprint, EmbeddedEngine.frames
    save = restore = None

    def deal(self, edge_list):
        """Any ids will do as the shards' bounds, even if they leave some empty."""
        ids = edge_list.edges["src"].to_pylist()
        splitters = sorted(self._random.choices(ids, k=self._shards - 1)) if ids else []
        given = {"edges": edge_list.edges, "vertices": edge_list.vertices}
        mail = [
            self._post(table, partial(dealing.parcels_of, table.schema, part, splitters), len(splitters) + 1)
            for part, table in given.items()
            if table is not None
        ]
        empty = Parcel(*(None if table is None else table[:0] for table in given.values()))
        return splitters, self.map(dealing.with_first, empty, *mail)

    def split(self, table, shards=None):
        shards, schema = shards or self._shards, parcels.with_large_text(table.schema)
        letters = self._post(table, partial(dealing.spread, schema, shards), shards)
        return self.map(spreading.gathered, schema, letters)

    def _put(self, values):
        return self.carrier.put(values)


@contextmanager
def hostility(seed):
    """Runs that would be embedded are hostile meanwhile. Gives the counts of what was done to them."""
    events = Counter()
    with (
        TemporaryDirectory() as folder,
        patch.object(opening, "EmbeddedEngine", partial(HostileEngine, Random(seed), folder, events)),
        patch.object(chunks, "CHUNK_BYTES", 500),
        patch.object(dealing, "RUN_BYTES", 300),
    ):
        yield events
