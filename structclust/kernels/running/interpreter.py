"""Runs a kernel's own code in the interpreter, with stand-ins for the globals that it uses.

The code keeps its file and lines, so a debugger and coverage see it. Every index is checked.
"""

import functools
from collections.abc import Callable
from types import FunctionType, SimpleNamespace
from typing import Any, TypeVar

import numpy as np
from numba.extending import intrinsic

from structclust.kernels.running.fingerprint import is_own_module, names_in
from structclust.kernels.running.values import Cast, entering, leaving

Function = TypeVar("Function", bound=Callable[..., Any])

_Intrinsic = type(intrinsic(lambda _context: None))

_stand_ins: dict[Any, Callable[..., Any]] = {}


class _NoStandInError(Exception):
    pass


def stands_in_for(operation: Any) -> Callable[[Function], Function]:
    """Declare what the interpreter calls for an intrinsic. A kernel with any other is always compiled."""

    def declare(function: Function) -> Function:
        _stand_ins[operation] = function
        return function

    return declare


@functools.cache
def interpreted(function: FunctionType) -> Callable[..., Any] | None:
    """What gives the same as the compiled function, or None if only the compiler knows how."""
    try:
        twin = _twin(function, {})
    except _NoStandInError:
        return None

    def run(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return leaving(twin(*map(entering, arguments)))

    return run


def _twin(function: FunctionType, made: dict[FunctionType, FunctionType]) -> FunctionType:
    if function not in made:
        scope: dict[str, Any] = {"float": np.float64, "__name__": function.__module__}
        made[function] = FunctionType(
            function.__code__, scope, function.__name__, function.__defaults__, function.__closure__
        )
        scope.update(_stand_ins_among(function.__globals__, names_in(function.__code__), made))
    return made[function]


def _stand_ins_among(scope: dict[str, Any], names: list[str], made: dict[Any, Any]) -> dict[str, Any]:
    def stand_in(value: Any) -> Any:
        if value is np:
            return SimpleNamespace(**{name: _of_numpy(vars(np)[name]) for name in names if name in vars(np)})
        if is_own_module(value):
            return SimpleNamespace(**_stand_ins_among(vars(value), names, made))
        if isinstance(value, _Intrinsic):
            if value not in _stand_ins:
                raise _NoStandInError
            return _stand_ins[value]
        return _twin(value.py_func, made) if hasattr(value, "py_func") else entering(value)

    return {name: stand_in(scope[name]) for name in names if name in scope}


def _of_numpy(value: Any) -> Any:
    if isinstance(value, type) and issubclass(value, np.generic):
        return Cast(value)
    if callable(value):
        return lambda *arguments, **keywords: entering(value(*arguments, **keywords))
    return entering(value)
