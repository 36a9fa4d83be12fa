"""How kernels are compiled."""

import functools
import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, event, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from structclust.feedback.progress import log

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


class _CompileNotice(event.Listener):
    """Explains the wait, once, when a kernel is not in Numba's cache."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith("structclust."):
            self.given = True
            log.info("Compiling kernels. Later runs take them from the cache.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())


def kernel(function: Function) -> Function:
    """Compile on first use. The kernel releases the GIL, so that plain threads run it in parallel."""
    try:
        compiled = numba.njit(function, nogil=True, cache=True, error_model="numpy")
        # Numba watches a kernel's own file only, and would keep old code of the kernels that it calls.
        # It checks the version before it unpickles the rest, which fails on types that an upgrade has moved.
        with suppress(AttributeError, OSError):
            index = compiled._cache._cache_file
            index._source_stamp = digest = _source_digest(function.__module__)
            index._version += digest
    except RuntimeError:
        # Numba finds no place for its cache inside a zip, or where no folder is writable.
        compiled = numba.njit(function, nogil=True, error_model="numpy")
    # Pickled by name. By value, as Numba would, every Spark worker would compile it afresh.
    compiled.__reduce__ = lambda: function.__qualname__
    return cast(Function, compiled)


@functools.cache
def _source_digest(module: str) -> str:
    """A digest of a module's source and of the kernel modules that it imports."""
    loaded = sys.modules[module]
    source = Path(loaded.__file__ or "").read_text(encoding="utf-8")
    imported = re.findall(r"(?m)^from (structclust\.kernels[\w.]*) import (\w*)", source)
    names = [
        f"{package}.{name}" if f"{package}.{name}" in sys.modules else package for package, name in imported
    ]
    return hashlib.sha256("".join([source, *map(_source_digest, names)]).encode()).hexdigest()


def inline(function: Function) -> Function:
    """Compile into each calling kernel, which spares a small helper the cost of passing arrays."""
    return cast(Function, numba.njit(function, inline="always", error_model="numpy"))


@intrinsic
def prefetch(_context: Any, array: Any, index: Any) -> Any:
    """Start loading `array.flat[index]` into the cache. An index out of range is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], signature.args[1], types.intp)
        emit_prefetch(builder, builder.gep(data, [offset]))
        return context.get_dummy_value()

    return types.void(array, index), generate


def emit_prefetch(builder: Any, address: Any) -> None:
    word = ir.IntType(32)
    for_reading, keep_in_all_levels, data_cache = word(0), word(3), word(1)
    address = builder.bitcast(address, cgutils.voidptr_t)
    emit_call(builder, "prefetch.p0", ir.VoidType(), address, for_reading, keep_in_all_levels, data_cache)


def emit_call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    """Call one of LLVM's own functions."""
    declared = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, declared, f"llvm.{name}"), values)
