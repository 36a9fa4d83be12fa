"""Saves the result of each stage in a work folder, so that a killed run can resume.

The folder is named by a digest of the input's content and of the options, so a changed run never
sees it. A stage counts as finished once it has its record, which is written last.
"""

import io
import pickle
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from structclust.engines.base import Sharded
from structclust.engines.table_engine import TableEngine
from structclust.feedback.notices import log
from structclust.io.store import Store

T = TypeVar("T")

LAYOUT = 4
"""Raised whenever the stages or what they save change, so that no run resumes from another layout."""


class Journal:
    def __init__(self, engine: TableEngine, store: Store, folder: str) -> None:
        self.engine, self.store, self.folder = engine, store, folder
        self.resumed: list[str] = []
        self._stages = 0
        self._saved: WeakKeyDictionary[Sharded[Any], tuple[str, int]] = WeakKeyDictionary()
        self._restored: dict[tuple[str, int], Sharded[Any]] = {}

    def remember(self, name: str, work: Callable[[], T]) -> T:
        self._stages += 1
        stage = f"{self._stages:04d}-{name.replace(' ', '-')}"
        record = f"{self.folder}/{stage}/finished"
        if self.store.exists(record):
            log.status("Resuming: %s is finished already.", name)
            self.resumed.append(name)
            unpickler = _Unpickler(self.store.read(record), self._restore)
            value, self.engine.components_used = unpickler.load()
            return value

        value = work()
        self.store.delete(f"{self.folder}/{stage}")
        self.store.make_folder(f"{self.folder}/{stage}")
        buffer, tables = io.BytesIO(), (f"{stage}/{number}" for number in count())
        _Pickler(buffer, lambda part: self._save(part, tables)).dump((value, self.engine.components_used))
        self.store.write(record, buffer.getvalue())
        return value

    def _save(self, part: object, free_paths: Iterator[str]) -> object:
        """What stands in a record for the engine and for sharded values; None for all else."""
        if part is self.engine:
            return "engine"
        if not isinstance(part, Sharded):
            return None
        if part not in self._saved:
            path = next(free_paths)
            self.engine.save(part, f"{self.folder}/{path}")
            self._saved[part] = path, part.shards
        return self._saved[part]

    def _restore(self, key: Any) -> object:
        if key == "engine":
            return self.engine
        if key not in self._restored:
            self._restored[key] = self.engine.restore(f"{self.folder}/{key[0]}", key[1])
            self._saved[self._restored[key]] = key
        return self._restored[key]


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, reference: Callable[[object], object]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._reference = reference

    def persistent_id(self, part: object) -> object:
        return self._reference(part)


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, resolve: Callable[[Any], object]) -> None:
        super().__init__(io.BytesIO(data))
        self._resolve = resolve

    def persistent_load(self, key: Any) -> object:
        return self._resolve(key)
