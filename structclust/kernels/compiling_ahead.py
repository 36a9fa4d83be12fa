"""Processes that compile beside this one. Numba's compiler holds a lock, so threads cannot."""

import json
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

from structclust.kernels.primitives.lookup import take_into
from structclust.kernels.running import cache
from structclust.kernels.running.dispatch import SMALL_ARRAY, Kernel, announce_compiling, before_compiling
from structclust.kernels.running.signatures import kinds_of
from structclust.kernels.threads import thread_count

MOST_HELPERS = 3
"""Each takes about 300 MB, and two seconds to start."""

_PROGRAM = (
    "import json, sys; sys.path[:], plan = json.loads(sys.argv[1]); "
    "from structclust.precompile import compile_for; compile_for(plan)"
)
_OPTIONS_WITH_KERNELS = ("refine", "assign", "overlap", "variant")


def start_helper(plan: Any, environment: Mapping[str, str] | None = None, **streams: Any) -> Any:
    """Run `structclust.precompile.compile_for(plan)` in a process that imports as this one does."""
    command = [sys.executable, "-c", _PROGRAM, json.dumps([list(map(str, sys.path)), plan])]
    return subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, **streams)


class Helpers:
    """While a run compiles its first kernels, they compile its last ones."""

    def __init__(self, method: str, options: dict[str, Any], ending: ExitStack) -> None:
        self._method, self._ending = method, ending
        self._options = {name: options[name] for name in _OPTIONS_WITH_KERNELS if name in options}
        self._unstarted = iter(range(min(thread_count() - 1, MOST_HELPERS)))

    def start(self) -> None:
        if not sys.executable or getattr(sys, "frozen", False) or cache.writable_folder() is None:
            return
        for _ in self._unstarted:
            # Without them the run compiles everything itself.
            with suppress(OSError):
                plan = [self._method, self._options]
                helper = start_helper(plan, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                self._ending.enter_context(helper)
                self._ending.callback(helper.kill)

    def expect_workers(self, records: int) -> None:
        """Workers compile unseen, so tell by a kernel that every method needs whether they will."""
        positions = np.empty(0, np.int32)
        assert isinstance(take_into, Kernel)
        if records > SMALL_ARRAY and not take_into.is_cached(kinds_of((positions, positions, 0, positions))):
            announce_compiling()
            self._options["partitions"] = 3
            self.start()


@contextmanager
def compiling_ahead(method: str, options: dict[str, Any]) -> Iterator[Helpers]:
    """Start helpers if this run has to compile for a large graph. They end with it."""
    with ExitStack() as ending:
        helpers = Helpers(method, options, ending)
        with before_compiling(helpers.start):
            yield helpers
