"""The interface between the methods and an engine.

All data that grows with the graph is *sharded*: cut into pieces, one value for each shard, which
stay where the engine put them. A step is a plain function of one shard's values. Shards learn of
each other only by mail. The embedded engine has one shard and threads; Spark has a task for each.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Generic, Protocol, TypeVar, cast

from structclust.errors import BudgetError
from structclust.feedback.progress import Stopwatch
from structclust.io.store import Store
from structclust.options import EngineOptions

T = TypeVar("T")
Step = TypeVar("Step", bound=Callable[..., Any])

Letters = Iterable[tuple[int, Any]]
"""Messages, each with the number of a shard: where it goes when sent, and whence it came when read."""


class Sharded(Generic[T]):
    """A handle on one value for each shard. Steps must not modify the values that they are given."""

    shards: int
    whole: "Sharded[T] | None" = None
    """For arrays: those of all shards end to end, in every shard, once `Shards.whole` has that."""


class Memory(Protocol):
    """Where finished stages are saved."""

    store: Store
    folder: str
    resumed: list[str]

    def remember(self, name: str, work: Callable[[], T]) -> T: ...


class Engine(ABC):
    name: str
    has_library = False
    """Whether `library_components` may give something."""

    def __init__(self, options: EngineOptions, budget: int | None, task_edges: int) -> None:
        self.options = options
        self.budget = budget
        """The most bytes that a step may hold on the driver, or None for no limit."""
        self.task_edges = task_edges
        """How many edges one task can comfortably hold."""
        self.shared_bytes = 1 << 62
        """The most that the plain arguments of a step should take, since every task gets them."""
        self.stopwatch = Stopwatch()
        self.journal: Memory | None = None
        self.components_used: str | None = None
        self._in_stage = False

    @abstractmethod
    def map(self, function: Callable[..., T], *arguments: Any) -> Sharded[T]:
        """Call `function` on each shard. Sharded arguments become that shard's values.

        The call may be put off, and repeated for each use, until the result is kept. Even then a lost
        value is computed again, so `function` must give the same for the same arguments.
        """

    @abstractmethod
    def send(self, function: Callable[..., Letters], *arguments: Any) -> Sharded[Letters]:
        """Like `map`, but deliver the (shard, message) pairs that `function` yields.

        A shard reads its letters by sender, and then in the order in which they were sent.
        """

    def share(self, function: Callable[..., Any], *arguments: Any) -> Sharded[Letters]:
        """Like `map`, but every shard gets what `function` gives on each shard, as a letter."""
        values = self.map(function, *arguments)
        return self.send(lambda own, shards: enumerate([own] * shards), values, values.shards)

    @abstractmethod
    def keep(self, values: Sharded[T]) -> Sharded[T]:
        """Compute the values once, and hold them as long as the handle is in use."""

    @abstractmethod
    def collect(self, values: Sharded[T]) -> list[T]:
        """Bring the values to the driver. Call `require` first unless they are tiny."""

    @abstractmethod
    def distribute(self, values: Sequence[T]) -> Sharded[T]:
        """Make one shard of each value."""

    def library_components(self, links: Sharded[Any]) -> Sharded[Any] | None:
        """Pairs of linked vertex and smallest member of its component, from GraphFrames; None without it."""
        return None

    def meanwhile(self, work: Callable[[], T]) -> Callable[[], T]:
        """Steps, but no stage, that may run beside those that follow. The function gives their result."""
        result = work()
        return lambda: result

    def numbers(self, shards: int) -> Sharded[int]:
        """Each shard's own number."""
        return self.distribute(range(shards))

    def each(self, function: Callable[..., T], *arguments: Any) -> list[T]:
        """Collect a small fact about each shard."""
        return self.collect(self.map(function, *arguments))

    def wait_for(self, values: Sharded[Any]) -> None:
        """Compute kept values or send mail now, so that what they were made from can be freed."""
        self.each(lambda _: None, values)

    def affords(self, size: int) -> bool:
        return self.budget is None or size <= self.budget

    def require(self, size: int, purpose: str, alternative: str = "") -> None:
        """Stop the run unless the driver may hold `size` bytes."""
        if not self.affords(size):
            raise BudgetError(
                f"{purpose} needs about {_size(size)} on the driver, and the budget is "
                f"{_size(self.budget or 0)}. Raise --driver-budget to {size // 2**20 + 1}m"
                f"{alternative and ', or ' + alternative}."
            )

    def run_stage(self, name: str, work: Callable[[], T]) -> T:
        """Time and announce `work`. With a work folder, save its result, or reuse the saved one."""
        if self._in_stage:
            return work()
        with self.stage(name):
            return self.journal.remember(name, work) if self.journal else work()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        self._in_stage = True
        try:
            with self.stopwatch.stage(name):
                yield
        finally:
            self._in_stage = False


def _size(size: int) -> str:
    return f"{size:,} bytes" if size < 100 << 20 else f"{size >> 20:,} MiB"


def stage(name: str) -> Callable[[Step], Step]:
    """Make a function one stage of a run. Its first argument has the `engine`; its result can be pickled."""

    def decorate(function: Step) -> Step:
        @functools.wraps(function)
        def staged(first: Any, *arguments: Any, **keywords: Any) -> Any:
            return first.engine.run_stage(name, lambda: function(first, *arguments, **keywords))

        return cast(Step, staged)

    return decorate


def in_order(letters: Letters) -> list[Any]:
    """The messages, which come by sender."""
    return [message for _, message in letters]
