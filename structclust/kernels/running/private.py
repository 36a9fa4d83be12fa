"""All that is used of Numba's private names. Each use only saves time.

So if a release of Numba moves a name, the function that needs it warns, and gives what does without.
"""

import functools
import pickle
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import llvmlite.binding as llvm
import numba

from structclust.feedback.notices import log

Given = ParamSpec("Given")
Returned = TypeVar("Returned")

PRIVATE_OPTIONS = ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper")


def _or_none(function: Callable[Given, Returned]) -> Callable[Given, Returned | None]:
    @functools.wraps(function)
    def guarded(*positional: Given.args, **keywords: Given.kwargs) -> Returned | None:
        try:
            return function(*positional, **keywords)
        except (ImportError, AttributeError, TypeError) as error:
            _warn(str(error).partition(" (")[0])
            return None

    return guarded


@functools.cache
def _warn(missing: str) -> None:
    log.warning(
        f"Numba {numba.__version__} has changed something that structclust uses for speed ({missing}). "
        "The result is the same, but may take longer. Upgrade structclust, or install an earlier Numba."
    )


def jit(function: Any, options: dict[str, Any]) -> Any:
    """`numba.jit`, without those private options that it no longer has."""
    known = {name: value for name, value in options.items() if name not in PRIVATE_OPTIONS or _option(name)}
    return numba.jit(function, **known)


@_or_none
def _option(name: str) -> Any:
    from numba.core.cpu import CPUTargetOptions

    return getattr(CPUTargetOptions, name)


@_or_none
def convert_argument_types(dispatcher: Any, convert: Callable[[Any], Any]) -> None:
    """Have a call from compiled code compile for these types, and not for those of its arguments."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, keywords: template(tuple(map(convert, types)), keywords)


@_or_none
def target() -> tuple[str, ...]:
    """The system, the processor and its features, for which Numba compiles."""
    from numba.core.registry import cpu_target

    return tuple(cpu_target.target_context.codegen().magic_tuple())


@_or_none
def return_type(dispatcher: Any, signature: tuple[Any, ...]) -> Any:
    return dispatcher.overloads[signature].signature.return_type


@_or_none
def packed(dispatcher: Any, signature: tuple[Any, ...]) -> bytes | None:
    """The machine code for a signature that has been compiled, unless it holds addresses of this process."""
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.serialize import dumps

    compiled = dispatcher.overloads[signature]
    if compiled.library.has_dynamic_globals:
        return None
    with global_compiler_lock:
        module = compiled.library._final_module
        outside = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
        return bytes(dumps((list(filter(llvm.address_of_symbol, outside)), compiled._reduce())))


@_or_none
def unpacked(code: bytes) -> Callable[..., Any]:
    """What Python calls to run `packed` code."""
    from numba.core.compiler import CompileResult
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    with global_compiler_lock:
        symbols, parts = pickle.loads(code)
        context = cpu_target.target_context
        rtsys.initialize(context)
        if not all(map(llvm.address_of_symbol, symbols)):
            # Imports the whole compiler, which takes longer than loading all the kernels.
            context.refresh()
        entry_point: Callable[..., Any] = CompileResult._rebuild(context, *parts).entry_point
        return entry_point
