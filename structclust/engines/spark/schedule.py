"""Decides when steps run. A job costs far more than a small step, so each does all that is ready."""

import weakref
from typing import Any

from structclust.engines.spark.carriers.base import Carrier
from structclust.engines.spark.plan import Fate, Node, compile_program

MOST_WAITING = 64
"""Results that may be put off. More would make large tasks of long loops."""


class Schedule:
    def __init__(self, carrier: Carrier) -> None:
        self._carrier = carrier
        self._waiting: list[weakref.ref[Node]] = []
        self._done: weakref.WeakSet[Node] = weakref.WeakSet()

    def add(self, node: Node, fate: Fate) -> Node:
        """Have the node kept or sent by the next job that can, unless nothing refers to it by then."""
        node.fate = fate
        self._waiting.append(weakref.ref(node))
        if len(self._waiting) > MOST_WAITING:
            self._plan(self._waiting.copy())
        return node

    def collect(self, node: Node) -> list[Any]:
        asked = Node(node.shards, arguments=(node,))
        while not asked.ready:
            self._job(node.shards)
        return list(self._job(node.shards, node))

    def finish(self, nodes: list[Node] | None = None) -> None:
        """Run until these nodes are stored, or else all that are waiting."""
        self._plan(self._waiting.copy() if nodes is None else list(map(weakref.ref, nodes)))
        self._carrier.catch_up()

    def end_stage(self) -> None:
        """Compute what the stage has kept, so that its time is its own. One shard is not worth the job."""
        self.finish(
            [node for node in self._still_waiting() if node.fate is Fate.KEPT and node.shards > 1][-1:]
        )

    def deeper_than(self, stages: int) -> list[Node]:
        """The values in use that are more than so many stages from the input."""
        return [node for node in self._done if node.stored and node.stored.depth > stages]

    def _plan(self, nodes: list["weakref.ref[Node]"]) -> None:
        for each in nodes:
            while shards := _shards_if_waiting(each):
                self._job(shards)

    def _still_waiting(self) -> list[Node]:
        nodes = [node for each in self._waiting if (node := each()) and not node.stored]
        self._waiting = list(map(weakref.ref, nodes))
        return nodes

    def _job(self, shards: int, collected: Node | None = None) -> Any:
        self._carrier.sweep()
        ready = [node for node in self._still_waiting() if node.shards == shards and node.ready]
        program, inputs = compile_program(_with_fates(ready, collected))
        # Once the nodes let go of their arguments, a result that only this job needs is gone.
        wanted = [node.detach() for node in ready]
        del ready
        program.dropped = {number for number, node in enumerate(wanted) if node() is None}
        made = self._carrier.run(program, inputs)
        for each, stored in zip(wanted, made, strict=False):
            if node := each():
                node.stored = stored
                self._done.add(node)
        return made[-1]


def _shards_if_waiting(reference: "weakref.ref[Node]") -> int:
    node = reference()
    return node.shards if node and not node.stored else 0


def _with_fates(ready: list[Node], collected: Node | None) -> list[tuple[Node, Fate]]:
    results = [(node, node.fate or Fate.KEPT) for node in ready]
    return [*results, (collected, Fate.COLLECTED)] if collected else results
