"""A planted graph that changes from night to night, and knows what happened to its communities."""

from collections.abc import Iterable
from itertools import combinations, count, product
from random import Random
from typing import NamedTuple

import pyarrow as pa

SIZES = (20, 60)
DENSITY = 0.35
"""The chance of an edge within a community."""

OUTSIDE = 5
"""Edges from each vertex to random others. With those that it gets, about two fifths of its edges."""

CHURN, MOVING = 0.01, 0.002
"""The shares of the edges that are replaced each night, and of the vertices that change their community."""


class Event(NamedTuple):
    kind: str
    before: list[set[int]]
    after: list[set[int]]


class DriftingGraph:
    def __init__(self, communities: int, seed: int) -> None:
        self._random, self._numbers = Random(seed), count()
        self.communities: list[set[int]] = []
        self._edges: set[tuple[int, int]] = set()
        self._grow([self._random.randint(*SIZES) for _ in range(communities)])

    @property
    def edges(self) -> pa.Table:
        src, dst = zip(*sorted(self._edges), strict=True)
        return pa.table({"src": src, "dst": dst})

    def drift(self, each: int) -> list[Event]:
        """One night, with so many events of each kind. No community takes part in two."""
        self._churn()
        random, middle = self._random, sum(SIZES) // 2
        random.shuffle(self.communities)
        large, small = (
            [one for one in self.communities if (len(one) > middle) == big] for big in (True, False)
        )
        events, dropped = [], set()
        for _ in range(each):
            whole, one, other = large.pop(), small.pop(), small.pop()
            ended = max(large, small, key=len).pop()
            part = set(random.sample(sorted(whole), round(len(whole) * random.uniform(0.35, 0.5))))
            self._edges -= {_pair(*ends) for ends in product(part, whole - part)}
            self._link(product(sorted(one), sorted(other)))
            dropped |= ended
            events += [
                Event("split", [whole], [part, whole - part]),
                Event("merged", [one, other], [one | other]),
                Event("ended", [ended], []),
            ]
        self._edges = {edge for edge in self._edges if dropped.isdisjoint(edge)}
        self.communities = [*large, *small, *(each for event in events for each in event.after)]
        return events + [
            Event("born", [], [new]) for new in self._grow([random.randint(*SIZES) for _ in range(each)])
        ]

    def _grow(self, sizes: list[int]) -> list[set[int]]:
        # Ids are scattered, so that their order says nothing of the communities.
        born = [{next(self._numbers) * 2_654_435_761 % 2**32 for _ in range(size)} for size in sizes]
        self.communities += born
        everyone = sorted(set().union(*self.communities))
        for members in map(sorted, born):
            self._link(combinations(members, 2))
            self._link(((vertex, self._random.choice(everyone)) for vertex in members * OUTSIDE), 1)
        return born

    def _churn(self) -> None:
        random, home = self._random, {vertex: members for members in self.communities for vertex in members}
        everyone = sorted(home)
        for u, v in random.sample(sorted(self._edges), round(CHURN * len(self._edges))):
            self._edges.remove((u, v))
            self._link([(u, random.choice(sorted(home[u]) if v in home[u] else everyone))], 1)
        for vertex in random.sample(everyone, round(MOVING * len(everyone))):
            self._edges -= {_pair(vertex, other) for other in home[vertex]}
            home[vertex].remove(vertex)
            members = random.choice(self.communities)
            self._link((vertex, other) for other in sorted(members))
            members.add(vertex)

    def _link(self, pairs: Iterable[tuple[int, int]], chance: float = DENSITY) -> None:
        self._edges |= {_pair(u, v) for u, v in pairs if u != v and self._random.random() < chance}


def _pair(u: int, v: int) -> tuple[int, int]:
    return min(u, v), max(u, v)
