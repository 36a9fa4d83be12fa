"""What kernels are written with. docs/kernels.md has the rules that they keep to."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from structclust.kernels.running import private
from structclust.kernels.running.dispatch import Kernel
from structclust.kernels.running.interpreter import stands_in_for

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile once that pays. Compiled code releases the GIL, so plain threads run it in parallel."""
    return cast(Function, Kernel(function, {**_OPTIONS, "_nrt": True}))


def borrowing(function: Function) -> Function:
    """A kernel that neither makes nor returns an array, and so needs no counts of references.

    It compiles sooner, and has no atomic instruction in its loops.
    """
    return cast(Function, Kernel(function, {**_OPTIONS, "_nrt": False}))


def always_compiled(function: Function) -> Function:
    """A kernel that is never interpreted: it computes in float32, or works long on small arrays."""
    return cast(Function, Kernel(function, {**_OPTIONS, "_nrt": True}, interpretable=False))


def inline(function: Function) -> Function:
    """Compile into each calling kernel, which spares a small helper the cost of passing arrays."""
    return cast(Function, private.jit(function, {**_OPTIONS, "inline": "always"}))


@intrinsic
def prefetch(_context: Any, array: Any, index: Any) -> Any:
    """Start loading `array.flat[index]` into the cache. An index out of range is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], signature.args[1], types.intp)
        emit_prefetch(builder, builder.gep(data, [offset]))
        return context.get_dummy_value()

    return types.void(array, index), generate


stands_in_for(prefetch)(lambda _array, _index: None)


@intrinsic
def opaque(_context: Any, value: Any) -> Any:
    """The same integer, at no cost. It keeps a loop from being vectorised with gathers, which are slow."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        return builder.asm(ir.FunctionType(kind, [kind]), "", "=r,0", arguments, side_effect=False)

    return value(value), generate


stands_in_for(opaque)(lambda value: value)


@intrinsic
def trailing_zeros(_context: Any, word: Any) -> Any:
    """The place of the lowest bit of an integer that is not 0."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return word(word), generate


stands_in_for(trailing_zeros)(lambda word: (word & -word).bit_length() - 1)


@intrinsic
def count_ones(_context: Any, word: Any) -> Any:
    """The bits that are set in an integer that is not negative."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return word(word), generate


stands_in_for(count_ones)(lambda word: word.bit_count())


def emit_prefetch(builder: Any, address: Any) -> None:
    word = ir.IntType(32)
    for_reading, keep_in_all_levels, data_cache = word(0), word(3), word(1)
    address = builder.bitcast(address, ir.IntType(8).as_pointer())
    emit_call(builder, "prefetch.p0", ir.VoidType(), address, for_reading, keep_in_all_levels, data_cache)


def emit_call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    """Call one of LLVM's own functions."""
    module, name = builder.module, f"llvm.{name}"
    if name not in module.globals:
        ir.Function(module, ir.FunctionType(result, [value.type for value in values]), name)
    return builder.call(module.globals[name], values)
