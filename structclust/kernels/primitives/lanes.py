"""Vectors of int32 for kernels, so that a whole adjacency list is handled in a step or two.

A loop over a short list costs mostly the misprediction of its end, and LLVM vectorises only long
ones. These operations use the processor's vector instructions, and plain ones where it has none.

A *mask* is an int with a bit for each lane. Comparisons of lanes give masks. Wherever lanes are
expected beside other lanes, a number will do, and stands in every lane.
"""

import inspect
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from structclust.kernels.jit import emit_call, emit_prefetch, inline
from structclust.kernels.primitives import plain_lanes
from structclust.kernels.running import private
from structclust.kernels.running.interpreter import stands_in_for

WIDTH = 32

_CACHE_LINE = 16
_LOOK_AHEAD = 512

_BIT, _INT, _LONG = ir.IntType(1), ir.IntType(32), ir.IntType(64)
_INTS, _LONGS, _FLAGS = (ir.VectorType(each, WIDTH) for each in (_INT, _LONG, _BIT))
_ZEROS, _ALIGNMENT = _INTS(None), _INT(4)


class _Lanes(types.Type):
    pass


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Any) -> None:
        super().__init__(manager, lanes, _INTS)


_LANES = _Lanes("lanes")


def _operation(result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make an operation of `emit(builder, *values)`. Each parameter is a function that converts its value."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            given = zip(parameters, signature.args, values, strict=True)
            return emit(builder, *(convert(context, builder, kind, value) for convert, kind, value in given))

        def declare(_context: Any, *kinds: Any) -> Any:
            return result(*kinds), generate

        declare.__name__, declare.__doc__ = emit.__name__, emit.__doc__
        vars(declare)["__signature__"] = inspect.signature(emit)
        operation = intrinsic(declare)
        if hasattr(plain_lanes, emit.__name__):
            stands_in_for(operation)(getattr(plain_lanes, emit.__name__))
        return operation

    return decorate


def _number(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    return context.cast(builder, value, kind, types.int64)


def _mask(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    return builder.bitcast(builder.trunc(_number(context, builder, kind, value), ir.IntType(WIDTH)), _FLAGS)


def _lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    return value if kind == _LANES else _repeat(builder, context.cast(builder, value, kind, types.int32))


def _array(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind.dtype != types.int32 or kind.layout != "C":
        raise TypeError(f"Lanes need a contiguous array of int32, not {kind}.")
    return context.make_array(kind)(context, builder, value).data


def _each(convert: Callable[..., Any]) -> Callable[..., Any]:
    def convert_tuple(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
        members = enumerate(kinds)
        return [convert(context, builder, kind, builder.extract_value(values, at)) for at, kind in members]

    return convert_tuple


def _bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), _LONG)


def _repeat(builder: Any, value: Any) -> Any:
    vector = ir.VectorType(value.type, WIDTH)(None)
    return builder.shuffle_vector(builder.insert_element(vector, value, _INT(0)), vector, _ZEROS)


@_operation(_LANES, _array, _number, _mask)
def load(builder: Any, array: Any, at: Any, mask: Any) -> Any:
    """`fetch`, and prefetch what follows. Processors fail to see a stream in steps of uneven length."""
    for line in range(_LOOK_AHEAD, _LOOK_AHEAD + WIDTH, _CACHE_LINE):
        emit_prefetch(builder, builder.gep(array, [builder.add(at, _LONG(line))]))
    return _masked_load(builder, array, at, mask)


@_operation(_LANES, _array, _number, _mask)
def fetch(builder: Any, array: Any, at: Any, mask: Any) -> Any:
    """`array[at + lane]` in the lanes of the mask, and 0 in the others, which may lie beyond the array.

    AMD's processors wait for the cache lines of those too, so prefetch the whole width.
    """
    return _masked_load(builder, array, at, mask)


def _masked_load(builder: Any, array: Any, at: Any, mask: Any) -> Any:
    address = builder.bitcast(builder.gep(array, [at]), _INTS.as_pointer())
    return emit_call(builder, f"masked.load.v{WIDTH}i32.p0", _INTS, address, _ALIGNMENT, mask, _ZEROS)


@_operation(_LANES, _array, _lanes, _mask)
def gather(builder: Any, array: Any, positions: Any, mask: Any) -> Any:
    """`array[positions]` in the lanes of the mask, and 0 in the others, which are not read."""
    # LLVM makes a vector of addresses from a vector of positions, but llvmlite builds only single ones.
    addresses = builder.gep(array, [_INT(0)])
    addresses.indices, addresses.type = [positions], ir.VectorType(array.type, WIDTH)
    return emit_call(
        builder, f"masked.gather.v{WIDTH}i32.v{WIDTH}p0", _INTS, addresses, _ALIGNMENT, mask, _ZEROS
    )


@_operation(types.void, _array, _number, _lanes, _mask)
def store(builder: Any, array: Any, at: Any, lanes: Any, mask: Any) -> None:
    """Write the lanes of the mask to `array[at + lane]`."""
    address = builder.bitcast(builder.gep(array, [at]), _INTS.as_pointer())
    emit_call(builder, f"masked.store.v{WIDTH}i32.p0", ir.VoidType(), lanes, address, _ALIGNMENT, mask)


@_operation(types.int64, _each(_array), _number, _each(_lanes), _mask)
def append(builder: Any, columns: Any, size: Any, values: Any, mask: Any) -> Any:
    """Write the masked lanes of each value after the `size` items of its column, and give the new size."""
    ends, bits = [builder.gep(column, [size]) for column in columns], _bits(builder, mask)
    if "+avx512f" in "".join(private.target() or ()):
        _append_compressed(builder, ends, values, bits)
    else:
        _append_one_by_one(builder, ends, values, bits)
    return builder.add(size, builder.ctpop(bits))


def _append_compressed(builder: Any, ends: list[Any], values: list[Any], bits: Any) -> None:
    """Compress in a register, and then store. AMD's Zen 4 takes far longer over the instruction for both."""
    half = WIDTH // 2
    ints, flags, word = ir.VectorType(_INT, half), ir.VectorType(ir.IntType(1), half), ir.IntType(half)
    for start in (0, half):
        chosen = builder.trunc(builder.lshr(bits, _LONG(start)), word)
        count = builder.zext(builder.ctpop(chosen), _LONG)
        front = builder.bitcast(
            builder.trunc(builder.sub(builder.shl(_LONG(1), count), _LONG(1)), word), flags
        )
        for end, lanes in zip(ends, values, strict=True):
            part = builder.shuffle_vector(lanes, lanes, ints(list(range(start, start + half))))
            packed = emit_call(
                builder,
                f"x86.avx512.mask.compress.v{half}i32",
                ints,
                part,
                part,
                builder.bitcast(chosen, flags),
            )
            address = builder.bitcast(end, ints.as_pointer())
            emit_call(
                builder, f"masked.store.v{half}i32.p0", ir.VoidType(), packed, address, _ALIGNMENT, front
            )
        ends = [builder.gep(end, [count]) for end in ends]


def _append_one_by_one(builder: Any, ends: list[Any], values: list[Any], bits: Any) -> None:
    """Without an instruction for it, LLVM would branch on every lane of every column."""
    with builder.goto_entry_block():
        spilled = [builder.alloca(_INTS) for _ in values]
    for place, lanes in zip(spilled, values, strict=True):
        builder.store(lanes, place)
    with builder.if_then(builder.icmp_unsigned("!=", bits, _LONG(0))):
        before, loop, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
        builder.branch(loop)
        builder.position_at_end(loop)
        left, written = builder.phi(_LONG), builder.phi(_LONG)
        lane = builder.cttz(left, _BIT(1))
        for end, place in zip(ends, spilled, strict=True):
            value = builder.load(builder.gep(builder.bitcast(place, _INT.as_pointer()), [lane]))
            builder.store(value, builder.gep(end, [written]))
        rest = builder.and_(left, builder.sub(left, _LONG(1)))
        for phi, initial, later in ((left, bits, rest), (written, _LONG(0), builder.add(written, _LONG(1)))):
            phi.add_incoming(initial, before)
            phi.add_incoming(later, loop)
        builder.cbranch(builder.icmp_unsigned("!=", rest, _LONG(0)), loop, after)
        builder.position_at_end(after)


@_operation(_LANES, _lanes)
def counting_from(builder: Any, start: Any) -> Any:
    return builder.add(start, _INTS(list(range(WIDTH))))


@_operation(_LANES, _mask, _lanes, _lanes)
def where(builder: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return builder.select(mask, chosen, otherwise)


@_operation(_LANES, _lanes, _lanes)
def minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed("<", a, b), a, b)


@_operation(_LANES, _lanes, _lanes)
def maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed(">", a, b), a, b)


@_operation(types.int32, _lanes)
def largest(builder: Any, lanes: Any) -> Any:
    return emit_call(builder, f"vector.reduce.smax.v{WIDTH}i32", _INT, lanes)


@_operation(types.int64, _lanes)
def total(builder: Any, lanes: Any) -> Any:
    return emit_call(builder, f"vector.reduce.add.v{WIDTH}i64", _LONG, builder.sext(lanes, _LONGS))


@_operation(types.int64, _number)
def count(builder: Any, mask: Any) -> Any:
    """How many lanes the mask has."""
    return builder.ctpop(mask)


@_operation(types.int64, _number)
def first(builder: Any, mask: Any) -> Any:
    """The lowest lane of the mask, or 64 if it has none."""
    return builder.cttz(mask, _BIT(0))


@inline
def within(at: int, stop: int) -> int:
    """The mask of the lanes for which `at + lane < stop`, given that `at <= stop`."""
    return (1 << min(stop - at, WIDTH)) - 1


def _define_comparison(comparison: Callable[[Any, Any], Any], sign: str) -> None:
    @type_callable(comparison)
    def declare(_context: Any) -> Any:
        return lambda a, _b: types.int64 if a == _LANES else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        b = _lanes(context, builder, signature.args[1], values[1])
        return _bits(builder, builder.icmp_signed(sign, values[0], b))

    for other in (_LANES, types.Integer):
        lower_builtin(comparison, _LANES, other)(generate)


for _name, _sign in {"eq": "==", "ne": "!=", "gt": ">", "ge": ">=", "lt": "<"}.items():
    _define_comparison(getattr(operator, _name), _sign)
