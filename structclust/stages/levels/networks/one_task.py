"""Finishes in one task whatever fits one task, with the code that would otherwise run on the shards."""

import functools
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from structclust.engines.base import Letters, Sharded, in_order
from structclust.kernels.jit import Array
from structclust.stages.levels.networks.network import Labels, Network
from structclust.stages.levels.networks.packets import Packet

Function = TypeVar("Function", bound=Callable[..., Any])


class _Column(NamedTuple):
    """Stands for a sharded value among arguments or results."""

    number: int


def in_one_task_if_small(function: Function) -> Function:
    """For a function of a network. Its other arguments and its result may nest per-node arrays in tuples."""
    # The shape of any other result takes a job to learn.
    gives_labels = function.__annotations__["return"] == Labels

    @functools.wraps(function)
    def placed(network: Network, *arguments: Any) -> Any:
        if network.is_here or not network.is_small:
            return function(network, *arguments)
        engine, (plain, columns) = network.engine, _taken_apart(arguments)
        inbox = engine.send(lambda lists, *own: [(0, Packet.of(lists, own))], network.lists, *columns)
        solved = engine.map(_solve, inbox, placed, plain, network.volume, network.limit)
        if gives_labels and network.is_seen_whole:
            return engine.keep(network.own_part(network.whole(engine.map(_only_column, solved))))
        answers = network.compute(_first, engine.send(_answer, solved, network.bounds))
        result = _Column(0) if gives_labels else engine.each(lambda answer: answer[0], answers)[0]
        return _with(result, lambda number: engine.map(lambda answer: answer[1][number], answers))

    return cast(Function, placed)


_Solved = tuple[Any, list[Array]] | None
"""In the first shard: the result, and the whole columns that it mentions."""


def _solve(letters: Letters, function: Callable[..., Any], plain: Any, volume: int, limit: int) -> _Solved:
    if not (packets := in_order(letters)):
        return None
    whole = Packet.joined(packets)
    network = Network.here(whole.unpacked()[0], volume, limit)
    held = [network.engine.distribute([column]) for column in whole.columns]
    result, values = _taken_apart(function(network, *_with(plain, held.__getitem__)))
    return result, [network.collect_values(each) for each in values]


def _only_column(solved: _Solved) -> Array:
    return solved[1][0] if solved else np.empty(0, np.int32)


def _answer(solved: _Solved, bounds: Array) -> Letters:
    if solved:
        for shard, (start, stop) in enumerate(pairwise(bounds)):
            yield shard, (solved[0], [column[start:stop] for column in solved[1]])


def _first(letters: Letters) -> Any:
    return in_order(letters)[0]


def _taken_apart(nested: Any) -> tuple[Any, list[Sharded[Array]]]:
    found: dict[Sharded[Array], _Column] = {}
    plain = _replaced(nested, Sharded, lambda values: found.setdefault(values, _Column(len(found))))
    return plain, list(found)


def _with(plain: Any, values: Callable[[int], Sharded[Array]]) -> Any:
    return _replaced(plain, _Column, lambda column: values(column.number))


def _replaced(nested: Any, kind: type, replacement: Callable[[Any], Any]) -> Any:
    if isinstance(nested, kind):
        return replacement(nested)
    if not isinstance(nested, list | tuple):
        return nested
    return getattr(nested, "_make", type(nested))([_replaced(each, kind, replacement) for each in nested])
