"""Nests levels around one: those above by merging its clusters, and those below by splitting each alone."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Letters, Sharded, in_order
from structclust.engines.graph import group_by_shard
from structclust.kernels.graph.routing import ranked
from structclust.kernels.jit import Array
from structclust.kernels.levels.batches import Arrangement
from structclust.kernels.levels.labels import MOST, named, reduced
from structclust.kernels.levels.lists import Lists, only_within
from structclust.kernels.threads import in_parallel, using_threads
from structclust.stages.levels.networks.contraction import contract
from structclust.stages.levels.networks.network import Labels, Network
from structclust.stages.levels.networks.numbering import TOO_LARGE, numbered
from structclust.stages.levels.networks.one_task import in_one_task_if_small
from structclust.stages.levels.networks.packets import Packet


class Given(NamedTuple):
    """What a step has to go by, for the nodes of its network."""

    parents: Labels | None
    """On the way down, the level above. The network has no edge between its clusters."""

    guide: Labels | None
    news: Sharded[Array] | None
    """Per node: how many of its vertices have changed since an earlier run."""


Rule = Callable[[Network, Given], Labels]
"""Gives connected clusters. It treats each of the parents as it would if there were no other."""


class Step(NamedTuple):
    rule: Rule
    guide: Labels | None = None
    """Clusters of the vertices, which the rule gets as clusters of its own nodes, inside the parents."""


@in_one_task_if_small
def ascend(
    network: Network, labels: Labels, steps: Sequence[Step], news: Sharded[Array] | None
) -> list[Labels]:
    """A level for each step, each on the contraction of the one before."""
    if not steps:
        return []
    contraction = contract(network, labels)
    if guide := steps[0].guide:
        typical = contraction.lifted(_typical(network, labels, guide))
        steps = [
            Step(rule, each and network.engine.keep(network.gather(each, typical))) for rule, each in steps
        ]
    news = news and contraction.summed(news)
    return [contraction.expanded(groups) for groups in _from_here_up(contraction.network, steps, news)]


@in_one_task_if_small
def _from_here_up(network: Network, steps: Sequence[Step], news: Sharded[Array] | None) -> list[Labels]:
    rule, guide = steps[0]
    groups = rule(network, Given(None, guide and network.renamed(guide), news))
    return [groups, *ascend(network, groups, steps[1:], news)]


def _typical(network: Network, labels: Labels, guide: Sharded[Array]) -> Sharded[Array]:
    """Per node: a member of its cluster from the cluster of the guide that gives it the most vertices."""
    engine, parts = network.engine, network.intersection(labels, guide)
    ranks = engine.map(lambda sizes, parts: sizes << 32 | parts, network.across(parts, network.sizes), parts)
    return engine.map(lambda rank: rank.astype(np.int32), network.across(labels, ranks, MOST))


@in_one_task_if_small
def descend(
    network: Network, parents: Labels, steps: Sequence[Step], news: Sharded[Array] | None
) -> list[Labels]:
    """A level for each step, each inside the one before. A node with the parent −1 stays alone.

    A cluster that is small goes to one task, which finishes all its levels. Only larger ones take a step
    on the shards.
    """
    engine, levels = network.engine, list[Labels]()

    def add(first: int, found: list[Labels]) -> None:
        # Each node is found once, and is alone otherwise, so its true label is the smallest.
        for number, labels in enumerate(found, first):
            levels[number : number + 1] = [
                network.compute(np.minimum, levels[number], labels) if number < len(levels) else labels
            ]

    for number, (rule, guide) in enumerate(steps):
        numbering = numbered(network, engine.map(_loads, network.lists, parents), network.limit)
        problems = engine.keep(network.gather(numbering.numbers, parents))
        add(number, _in_tasks(network, parents, problems, numbering.bounds, steps[number:], news))
        if not numbering.any_too_large:
            break
        parents = network.where(engine.map(np.equal, problems, TOO_LARGE), parents)
        network = network.confined(parents)
        parents = rule(network, Given(parents, guide and network.intersection(guide, parents), news))
        add(number, [parents])
    return levels


def _loads(lists: Lists, parents: Array) -> tuple[Array, Array]:
    rows = np.flatnonzero((parents >= 0) & (lists.starts[1:] > lists.starts[:-1]))
    labels, loads = parents[rows], lists.lengths[rows] + 1
    if len(lists.halo) == len(parents):
        return labels, loads
    present, slots = ranked(labels)
    return present, reduced(slots, loads, len(present))


class _Plan(NamedTuple):
    """Steps as a task gets them. Its columns are the guides, each once, and then the news."""

    rules: list[Rule]
    guides: list[int | None]
    has_news: bool
    volume: int


def _in_tasks(
    network: Network,
    parents: Labels,
    problems: Sharded[Array],
    bounds: Array,
    steps: Sequence[Step],
    news: Sharded[Array] | None,
) -> list[Labels]:
    engine, guides = network.engine, list(dict.fromkeys(step.guide for step in steps if step.guide))
    plan = _Plan(
        [step.rule for step in steps],
        [guides.index(step.guide) if step.guide else None for step in steps],
        news is not None,
        network.volume,
    )
    columns = [*guides, *[news] * plan.has_news]
    if network.shards == 1:
        found = network.compute(_solve, plan, network.lists, problems, *columns)
    else:
        inbox = engine.send(_deal, network.lists, network.pull(parents), bounds, problems, *columns)
        found = network.compute(
            _read, engine.send(_solve_dealt, plan, inbox, network.bounds), network.singletons
        )
    return [engine.map(list.__getitem__, found, number) for number in range(len(steps))]


def _deal(lists: Lists, parents: Array, bounds: Array, problems: Array, *columns: Array) -> Letters:
    inner = only_within(lists, parents)
    for shard, rows in enumerate(group_by_shard(problems, bounds)):
        yield shard, Packet.of(inner, [problems, *columns], rows)


def _solve_dealt(plan: _Plan, letters: Letters, bounds: Array) -> Letters:
    packet = Packet.joined(in_order(letters))
    (lists, nodes, _), (problems, *columns) = packet.unpacked(), packet.columns
    del packet, letters
    levels = _solve(plan, lists, problems - problems.min(initial=np.iinfo(np.int32).max), *columns)
    for shard, (a, b) in enumerate(pairwise(np.searchsorted(nodes, bounds))):
        yield shard, (nodes[a:b], [nodes[labels[a:b]] for labels in levels])


def _read(letters: Letters, nodes: Array) -> list[Array]:
    parts = in_order(letters)
    levels = [nodes.copy() for _ in parts[0][1]]
    for solved, found in parts:
        rows = solved - nodes[:1]
        for level, labels in zip(levels, found, strict=True):
            level[rows] = labels
    return levels


def _solve(plan: _Plan, lists: Lists, problems: Array, *columns: Array) -> list[Array]:
    """All levels of the numbered problems of a whole network, batch by batch."""
    arrangement = Arrangement.of(lists, problems)

    def solve(start: int, stop: int) -> list[Array]:
        with using_threads(1):
            nodes, batch = arrangement.cut_out(lists, start, stop)
            own = [column[nodes] for column in columns]
            return [
                nodes[labels]
                for labels in _levels(plan, batch, named(problems[nodes] - np.int32(start)), own)
            ]

    batches = arrangement.batches()
    found = dict(zip(batches, in_parallel(solve, batches), strict=True))
    return [arrangement.restored([found[batch].pop(0) for batch in sorted(batches)]) for _ in plan.rules]


def _levels(plan: _Plan, batch: Lists, problems: Array, columns: list[Array]) -> Iterator[Array]:
    network = Network.here(batch, plan.volume)
    parents, news = network.distribute(problems), network.distribute(columns.pop()) if plan.has_news else None
    guides = [network.renamed(network.distribute(column)) for column in columns]
    for number, (rule, guide) in enumerate(zip(plan.rules, plan.guides, strict=True)):
        network = network.confined(parents) if number else network
        parents = rule(
            network,
            Given(parents, None if guide is None else network.intersection(guides[guide], parents), news),
        )
        yield network.collect_values(parents)
