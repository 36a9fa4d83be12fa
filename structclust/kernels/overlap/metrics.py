"""What Iterative Scan raises: a metric of the cluster, less a penalty for its size."""

import ctypes
import functools
import math
import numbers
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from structclust.errors import InputError
from structclust.kernels.jit import borrowing
from structclust.kernels.running.interpreter import stands_in_for

EDGE_RATIO, EDGE_PROBABILITY, INTENSITY_RATIO, CALLBACK = range(4)
METRICS = {"edge-ratio": EDGE_RATIO, "edge-probability": EDGE_PROBABILITY, "intensity-ratio": INTENSITY_RATIO}

_Callback = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
_REMEMBERED = 1 << 16


class Objective(NamedTuple):
    metric: int
    vertex_count: int
    edges_per_pair: int
    """The most edges between two vertices: 2 if the graph is directed."""

    min_size: int
    max_size: int
    small_slope: float
    """The penalty for each vertex short of `min_size`."""

    large_slope: float
    callback: int = 0
    """The address of a user's metric."""


@borrowing
def density(objective: Objective, size: int, internal: int, boundary: int) -> float:
    """W_e, W_p, W_i or the user's own. A ratio of nothing to nothing is 0."""
    if objective.metric == EDGE_RATIO:
        return internal / max(internal + boundary, 1)
    if objective.metric == CALLBACK:
        return _call(objective.callback, size, internal, boundary)
    if internal == 0:
        return 0.0
    inner = 2.0 * internal / (objective.edges_per_pair * size * (size - 1))
    if objective.metric == EDGE_PROBABILITY:
        return inner
    others = objective.vertex_count - size
    return inner / (inner + (boundary / (objective.edges_per_pair * size * others) if others else 1.0))


@borrowing
def penalty(objective: Objective, size: int) -> float:
    missing, excess = objective.min_size - size, size - objective.max_size
    return max(0.0, objective.small_slope * missing, objective.large_slope * excess)


@contextmanager
def calling_back(objective: Objective, metric: Callable[[int, int, int, int], float]) -> Iterator[Objective]:
    """An objective under which kernels call the Python function `metric`.

    An exception cannot pass through a kernel. From the first one on every value is NaN, which ends
    each scan, and it is raised on leaving the block.
    """
    failures: list[BaseException] = []

    # Most candidates of a pass would give the cluster the same three counts.
    @functools.lru_cache(_REMEMBERED)
    def evaluate(size: int, internal: int, boundary: int) -> float:
        if failures:
            return math.nan
        try:
            value = metric(size, internal, boundary, objective.vertex_count)
            if isinstance(value, numbers.Real) and not math.isnan(value):
                return float(value)
            raise InputError(
                f"The metric gave {value!r:.80} for {size} vertices with {internal} internal and "
                f"{boundary} boundary edges. Make it return a number."
            )
        except BaseException as failure:
            failures.append(failure)
            evaluate.cache_clear()
            return math.nan

    callback = _Callback(evaluate)
    yield objective._replace(callback=ctypes.cast(callback, ctypes.c_void_p).value or 0)
    if failures:
        raise failures[0]


@intrinsic
def _call(_context: Any, address: Any, size: Any, internal: Any, boundary: Any) -> Any:
    """Call a `_Callback` by its address. Passed as a function, it would have the scan compiled again."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        declared = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] * 3)
        return builder.call(builder.inttoptr(arguments[0], declared.as_pointer()), arguments[1:])

    return types.float64(types.int64, types.int64, types.int64, types.int64), generate


stands_in_for(_call)(lambda address, *counts: _Callback(address)(*counts))
