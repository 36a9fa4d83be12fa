"""`python -m structclust.precompile` compiles every kernel, so that no run and no executor has to.

Run it once in an image, or in an environment that is about to be packed.
"""

import argparse
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from structclust.api.rehearsal import rehearse_all, rehearse_method
from structclust.errors import StructclustError
from structclust.kernels.compiling_ahead import start_helper
from structclust.kernels.running import cache
from structclust.kernels.running.dispatch import INTERPRETED, Call, running_kernels
from structclust.kernels.threads import available_cores, slicing_finely

MOST_PROCESSES = 8


def precompile(portable: bool = False) -> None:
    """Fill the cache. If `portable`, with code for any x86-64-v3 processor and not just for this one."""
    if cache.writable_folder() is None:
        raise StructclustError("There is no folder to keep kernels in. Name one in NUMBA_CACHE_DIR.")
    if portable and not cache.runs_portable():
        raise StructclustError(f"This is no {cache.PORTABLE} processor. Drop --portable.")
    target = {"NUMBA_CPU_NAME": cache.PORTABLE, "NUMBA_CPU_FEATURES": ""} if portable else {}
    helpers = [start_helper(None, os.environ | target) for _ in range(min(available_cores(), MOST_PROCESSES))]
    try:
        if any(helper.wait() for helper in helpers):
            raise StructclustError("Some kernels could not be compiled, for the reason above.")
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def calls_of(rehearse: Callable[[], object]) -> list[Call]:
    """The kernels that this work calls, each with the kinds of its arguments, in order."""
    with running_kernels(INTERPRETED) as calls, slicing_finely():
        rehearse()
    return list(calls)


def compile_for(plan: tuple[str, dict[str, Any]] | None) -> None:
    """A helper's work: the kernels of a method with these options, or all. Helpers share them out."""
    calls = calls_of(rehearse_all if plan is None else partial(rehearse_method, *plan))
    for kernel, kinds in reversed(calls):
        kernel.fill_cache(kinds)
    if plan is None:
        for kernel, kinds in calls:
            if not kernel.fill_cache(kinds, wait=True):
                sys.exit(f"{kernel.name} could not be written to {cache.writable_folder()}.")


def main() -> None:
    parser = argparse.ArgumentParser("python -m structclust.precompile", description=__doc__)
    parser.add_argument("--portable", action="store_true", help=f"compile for any {cache.PORTABLE} processor")
    try:
        precompile(parser.parse_args().portable)
    except StructclustError as error:
        parser.exit(1, f"error: {error}\n")
    print(f"The kernels are in {cache.writable_folder()}.")


if __name__ == "__main__":
    main()
