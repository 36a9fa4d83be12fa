"""A kernel, and the choice of how to run it.

Compiled code is used wherever the cache has it. Otherwise small arguments are interpreted, which takes
less time than compiling would, and anything else is compiled.
"""

import functools
import gc
import inspect
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numba
from numba.extending import typeof_impl

from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.kernels.running import cache, private
from structclust.kernels.running.fingerprint import fingerprint
from structclust.kernels.running.interpreter import interpreted
from structclust.kernels.running.signatures import (
    Kinds,
    describe,
    kinds_of,
    largest_array,
    numba_type,
    widened,
)

MODES = AUTO, COMPILED, INTERPRETED = "auto", "compiled", "interpreted"

SMALL_ARRAY = 1 << 13
"""With no array larger than this, a whole method is interpreted in about a second."""

PATIENCE = 5.0
"""Seconds that a process spends interpreting before it compiles after all."""

Call = tuple["Kernel", Kinds]


@dataclass
class _Process:
    mode: str
    calls: dict[Call, None] | None = None
    """If kept, the distinct calls in the order of their first."""

    saw_large: bool = False
    """From then on small calls are compiled too, lest every later run interpret them again."""

    interpreted_seconds: float = 0.0
    announced: bool = False
    before_compiling: list[Callable[[], None]] = field(default_factory=list)
    lock: threading.RLock = field(default_factory=threading.RLock)


_process = _Process(os.environ.get("STRUCTCLUST_KERNELS") or AUTO)


@contextmanager
def running_kernels(mode: str) -> Iterator[dict[Call, None]]:
    """Run kernels in this mode, on all threads, and list the calls."""
    before = _process.mode, _process.calls
    _process.mode, _process.calls = mode, {}
    try:
        yield _process.calls
    finally:
        _process.mode, _process.calls = before


@contextmanager
def before_compiling(listener: Callable[[], None]) -> Iterator[None]:
    """Have this called whenever a large graph must wait for the compiler."""
    _process.before_compiling.append(listener)
    try:
        yield
    finally:
        _process.before_compiling.remove(listener)


def announce_compiling() -> None:
    if not _process.announced:
        _process.announced = True
        log.status("Compiling kernels, which takes some seconds. Later runs take them from the cache.")


@contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler makes so many lasting objects that looking for garbage would take a sixth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Kernel:
    """A function of arrays, numbers and tuples of them. Python and other kernels can call it."""

    def __init__(self, function: Any, options: dict[str, Any], interpretable: bool = True) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self.name = f"{function.__module__.removeprefix('structclust.kernels.')}.{function.__name__}"
        self._options, self._interpretable = options, interpretable
        self._entry_points: dict[Kinds, Callable[..., Any]] = {}

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if keywords or len(arguments) != self.py_func.__code__.co_argcount:
            bound = inspect.signature(self.py_func).bind(*arguments, **keywords)
            bound.apply_defaults()
            arguments = bound.args
        kinds = kinds_of(arguments)
        if _process.calls is not None:
            _process.calls[self, kinds] = None
        if _process.mode == INTERPRETED and (twin := self._twin):
            return twin(*arguments)
        if entry_point := self._entry_points.get(kinds):
            return entry_point(*arguments)
        if self._interpreting_pays(kinds, arguments) and (twin := self._twin):
            return self._timed(twin, arguments)
        with _process.lock:
            if kinds not in self._entry_points:
                self._entry_points[kinds] = self._load_or_compile(kinds)
        return self._entry_points[kinds](*arguments)

    def is_cached(self, kinds: Kinds) -> bool:
        return bool(cache.find(self.name, self._identity(kinds)))

    def fill_cache(self, kinds: Kinds, wait: bool = False) -> bool:
        """Compile, unless another process has done so or is at it. Tells whether the file is there.

        Only the folder that is written to counts, since it may be shipped without the others.
        """
        identity = self._identity(kinds)

        def is_there() -> bool:
            return any(file.parent == cache.writable_folder() for file in cache.find(self.name, identity))

        if not is_there():
            with cache.claim(self.name, identity, wait) as free:
                if free and not is_there() and not cache.adopt(self.name, identity):
                    self._compile(kinds)
        return is_there()

    def _interpreting_pays(self, kinds: Kinds, arguments: tuple[Any, ...]) -> bool:
        if _process.mode not in MODES:
            raise InputError(f"STRUCTCLUST_KERNELS must be one of {', '.join(MODES)}, not {_process.mode!r}.")
        _process.saw_large |= largest_array(arguments) > SMALL_ARRAY
        patient = _process.mode == AUTO and not _process.saw_large and _process.interpreted_seconds < PATIENCE
        return patient and not self.is_cached(kinds)

    def _timed(self, twin: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        started = time.thread_time()
        result = twin(*arguments)
        _process.interpreted_seconds += time.thread_time() - started
        return result

    def _load_or_compile(self, kinds: Kinds) -> Any:
        identity = self._identity(kinds)
        if loaded := cache.load(self.name, identity):
            return loaded
        announce_compiling()
        for listener in list(_process.before_compiling) if _process.saw_large else ():
            listener()
        with cache.claim(self.name, identity, wait=True):
            return cache.load(self.name, identity) or self._compile(kinds)

    def _compile(self, kinds: Kinds) -> Any:
        signature = tuple(map(numba_type, kinds))
        with _without_collection():
            entry_point = self._for_python.compile(signature)
        if not self._options["_nrt"] and "array(" in str(private.return_type(self._for_python, signature)):
            raise TypeError(f"{self.name} returns an array, so it cannot be @borrowing.")
        cache.save(self.name, self._identity(kinds), private.packed(self._for_python, signature))
        return entry_point

    def _identity(self, kinds: Kinds) -> str:
        return " ".join([fingerprint(self.py_func), str(self._options), *map(describe, kinds)])

    @property
    def _twin(self) -> Callable[..., Any] | None:
        return interpreted(self.py_func) if self._interpretable else None

    @functools.cached_property
    def _for_python(self) -> Any:
        return private.jit(self.py_func, {**self._options, "nogil": True})

    @functools.cached_property
    def _for_kernels(self) -> Any:
        callee = private.jit(self.py_func, {**self._options, "no_cpython_wrapper": True})
        private.convert_argument_types(callee, widened)
        return callee


@typeof_impl.register(Kernel)
def _type_in_kernels(kernel: Kernel, _context: Any) -> Any:
    return numba.typeof(kernel._for_kernels)
