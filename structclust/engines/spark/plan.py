"""Sharded values on Spark, and the program that a task runs to compute some of them.

Steps are put off. All those between two exchanges of mail run as one Python function.
"""

import weakref
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

from structclust.engines.base import Letters, Sharded
from structclust.engines.spark.records import decode


class Fate(Enum):
    """What becomes of a value that a job computes."""

    KEPT = "kept"
    SENT = "sent"
    SHARED = "shared"
    COLLECTED = "collected"


MAIL = Fate.SENT, Fate.SHARED

EVERYONE = -1
"""The receiver of what is shared."""


@dataclass(eq=False)
class Stored:
    """Letters for each shard, wherever a carrier has put them. They go when this object does."""

    place: Any
    depth: int = 0
    """How many stages Spark would run again if they were lost."""

    needs: "list[Stored]" = field(default_factory=list)
    """Others that must stay as long as these are listed."""


@dataclass(eq=False)
class Node(Sharded[Any]):
    """A step on other nodes until it is stored. With neither step nor store, the shard's number."""

    shards: int
    step: "bytes | Node | None" = None
    """A `Step` as a record or, if it is large, as the value of a node."""

    arguments: tuple["Node", ...] = ()
    fate: Fate | None = None
    stored: Stored | None = None

    def detach(self) -> "weakref.ref[Node]":
        """Forget how it is computed."""
        self.step, self.arguments = None, ()
        return weakref.ref(self)

    @property
    def needs(self) -> tuple["Node", ...]:
        return (self.step, *self.arguments) if isinstance(self.step, Node) else self.arguments

    @property
    def ready(self) -> bool:
        """Whether all the mail that it reads has been sent."""
        return not any(node.fate in MAIL and not node.stored for node in in_order_of_need(self.needs))


class Step(NamedTuple):
    """A function with its plain arguments. It is called with the values of the sharded ones."""

    function: Callable[..., Any]
    plain: dict[int, Any]

    @staticmethod
    def of(function: Callable[..., Any], arguments: Sequence[Any]) -> "Step":
        return Step(function, {at: each for at, each in enumerate(arguments) if not isinstance(each, Node)})

    def __call__(self, *values: Any) -> Any:
        arguments = list(values)
        for at, each in self.plain.items():
            arguments.insert(at, each)
        return self.function(*arguments)


class Output(NamedTuple):
    """One letter of the job's result number `number`. A value that is no mail is a letter to oneself."""

    number: int
    receiver: int
    message: Any


class _Instruction(NamedTuple):
    """Gives the value of the next position: an input, a step on earlier values, or the shard's number."""

    input: int | None
    step: bytes | int | None
    arguments: tuple[int, ...]
    fate: Fate | None
    outputs: tuple[int, ...]


@dataclass
class Program:
    """What a task does. It holds nothing of Spark's, and so can be sent to the executors."""

    shards: int
    fates: list[Fate]
    instructions: list[_Instruction]
    dropped: set[int] = field(default_factory=set)
    """Results that nothing will read."""

    def run(self, shard: int, inputs: Sequence[Letters]) -> Iterator[Output]:
        last_use = {used: at for at, each in enumerate(self.instructions) for used in each.arguments}
        values: dict[int, Any] = {}
        for at, instruction in enumerate(self.instructions):
            values[at] = _value(instruction, shard, inputs, values)
            for number in sorted(set(instruction.outputs) - self.dropped):
                letters = _letters(self.fates[number], shard, values[at])
                yield from (Output(number, int(receiver), message) for receiver, message in letters)
                del letters
            for used in {*instruction.arguments, *[at] * bool(instruction.outputs)}:
                if last_use.get(used, at) == at:
                    del values[used]


def _letters(fate: Fate, shard: int, value: Any) -> Letters:
    return value if fate is Fate.SENT else [(EVERYONE if fate is Fate.SHARED else shard, value)]


def _value(instruction: _Instruction, shard: int, inputs: Sequence[Letters], values: dict[int, Any]) -> Any:
    if instruction.input is not None:
        letters = inputs[instruction.input]
        return letters if instruction.fate in MAIL else next(iter(letters))[1]
    if instruction.step is None:
        return shard
    step = values[instruction.step] if isinstance(instruction.step, int) else next(decode(instruction.step))
    return step(*(values[position] for position in instruction.arguments))


def compile_program(results: Sequence[tuple[Node, Fate]]) -> tuple[Program, list[Stored]]:
    """The program that computes these nodes, and its inputs."""
    nodes = in_order_of_need([node for node, _ in results])
    positions = {node: position for position, node in enumerate(nodes)}
    inputs = [node.stored for node in nodes if node.stored]
    instructions = [
        _Instruction(
            input=inputs.index(node.stored) if node.stored else None,
            step=positions[node.step] if isinstance(node.step, Node) else node.step,
            arguments=tuple(positions[argument] for argument in node.arguments),
            fate=node.fate,
            outputs=tuple(number for number, (result, _) in enumerate(results) if result is node),
        )
        for node in nodes
    ]
    return Program(nodes[0].shards, [fate for _, fate in results], instructions), inputs


def in_order_of_need(roots: Sequence[Node]) -> list[Node]:
    """These nodes and all that they need, each after its arguments."""
    ordered: dict[Node, None] = {}
    stack = list(roots[::-1])
    while stack:
        missing = [node for node in stack[-1].needs if node not in ordered]
        if missing:
            stack += missing[::-1]
        else:
            ordered[stack.pop()] = None
    return list(ordered)
