"""A digest of all that goes into a kernel's machine code: its own code, its constants and its callees."""

import functools
import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_ABSENT = object()


@functools.cache
def fingerprint(function: FunctionType) -> str:
    parts = [_module_digest("structclust.kernels.jit"), *_parts(function, set())]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def names_in(code: CodeType) -> list[str]:
    """The globals and attributes that this code mentions."""
    nested = (name for each in code.co_consts if isinstance(each, CodeType) for name in names_in(each))
    return [*code.co_names, *nested]


def is_own_module(value: Any) -> bool:
    return isinstance(value, ModuleType) and value.__name__.startswith("structclust.")


def _parts(function: FunctionType, seen: set[FunctionType]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if function in seen:
        return
    seen.add(function)
    yield _code_text(function.__code__)
    names = names_in(function.__code__)
    used: list[Any] = [function.__globals__.get(name, _ABSENT) for name in names]
    used += [getattr(each, name, _ABSENT) for each in used if is_own_module(each) for name in names]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    for value in [*used, *(function.__defaults__ or ())]:
        if hasattr(value, "py_func"):
            yield from (
                type(value).__name__,
                str(getattr(value, "_options", "")),
                *_parts(value.py_func, seen),
            )
        elif value is not _ABSENT:
            yield _value_text(value)


def _code_text(code: CodeType) -> str:
    constants = [_code_text(each) if isinstance(each, CodeType) else repr(each) for each in code.co_consts]
    return repr((code.co_code, code.co_argcount, code.co_names, constants))


def _value_text(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, type):
        return repr((value, getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())))
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.shape, value.tobytes()))
    if callable(value):
        # An intrinsic, which may use anything in its module.
        return f"{value.__name__} {_module_digest(getattr(value, '__module__', None) or '')}"
    return repr(value)


@functools.cache
def _module_digest(name: str) -> str:
    if not name.startswith("structclust."):
        return name
    module = sys.modules[name]
    # Through the loader, which also reads from a zip.
    loader: Any = module.__loader__
    return hashlib.sha256(loader.get_data(module.__file__)).hexdigest()
