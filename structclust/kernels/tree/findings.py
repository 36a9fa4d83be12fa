"""What is known of clusters, as records, and how the records of their parts add up."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from structclust.kernels.jit import Array, borrowing

MOST_LINKS, MOST_CENTRAL = 10, 5
"""For each cluster. It has no more of either than it has members."""

_ONE, _ROUGH, _LAST = 1023 << 52, 27, (1 << 31) - 1
"""A ranking ignores the last bits of a weight as a float64, so sums that agree to seven digits are tied."""


class Figures(NamedTuple):
    nodes: Array
    sizes: Array
    volumes: Array
    inside: Array
    """Internal edges, each counted at both its ends."""


class Members(NamedTuple):
    nodes: Array
    names: Array
    weights: Array
    """Of the member's edges within the cluster."""


class Links(NamedTuple):
    nodes: Array
    names: Array
    weights: Array
    edges: Array


Records = TypeVar("Records", bound=tuple[Array, ...])


class Findings(NamedTuple):
    """Each is in the order of its nodes, and within a node the strongest come first."""

    figures: Figures
    members: Members
    links: Links

    def where(self, wanted: Callable[[Array], Array]) -> "Findings":
        """The records of the nodes for which this is true."""
        return Findings._make(taken(each, wanted(each.nodes)) for each in self)

    def renumbered(self, numbers: Callable[[Array], Array]) -> "Findings":
        return Findings._make(_like(each, [numbers(each.nodes), *each[1:]]) for each in self)


def nothing() -> Findings:
    names, sums = np.empty(0, np.int32), np.empty(0, np.int64)
    return Findings(
        Figures(names, sums, sums, sums), Members(names, names, sums), Links(names, names, sums, sums)
    )


def taken(records: Records, positions: Array) -> Records:
    return _like(records, (column[positions] for column in records))


def _like(model: Records, columns: Iterable[Array]) -> Records:
    return type(model)(*columns)


def joined(parts: Sequence[Findings]) -> Findings:
    kinds = zip(nothing(), *parts, strict=True)
    return Findings(*(kind[0]._make(map(np.concatenate, zip(*kind, strict=True))) for kind in kinds))


def merged(found: Findings, few: Findings) -> Findings:
    """With the findings of a few more nodes, in their places."""

    def insert(records: Records, added: Records) -> Records:
        places = np.searchsorted(records[0], added[0])
        return _like(records, (np.insert(old, places, new) for old, new in zip(records, added, strict=True)))

    return Findings._make(map(insert, found, few)) if len(few.figures.nodes) else found


def settled(parts: Sequence[Findings]) -> Findings:
    """The findings for clusters, from those for their parts, which must have all their links."""
    whole = joined(parts)
    figures = _summed(whole.figures, 1)

    def best(records: Records, most: int) -> Records:
        starts = np.append(np.searchsorted(records[0], figures.nodes), len(records[0]))
        return taken(records, strongest(starts, records[2], records[1], np.minimum(figures.sizes, most))[0])

    return Findings(
        figures, best(_summed(whole.members, 2), MOST_CENTRAL), best(_summed(whole.links, 2), MOST_LINKS)
    )


def _summed(records: Records, keys: int) -> Records:
    """One record for all that agree in their first one or two columns, in order."""
    packed = records[0].astype(np.int64) << 32 | records[keys - 1]
    order = np.argsort(packed)
    firsts = np.flatnonzero(np.diff(packed[order], prepend=-1))
    sums = (np.add.reduceat(column[order], firsts) for column in records[keys:])
    return _like(records, [*(column[order[firsts]] for column in records[:keys]), *sums])


def strongest(starts: Array, weights: Array, names: Array, most: Array) -> tuple[Array, Array]:
    """The positions of the `most` heaviest of each list, in order, and how many each has.

    The smaller name wins a tie, and a negative name does not take part.
    """
    chosen, counts = np.empty(int(most.sum()), np.int64), np.empty(len(most), np.int64)
    keys = np.empty(max(MOST_LINKS, MOST_CENTRAL), np.int64)
    return chosen[: _choose(starts, weights, names, most, keys, chosen, counts)], counts


@borrowing
def _choose(
    starts: Array, weights: Array, names: Array, most: Array, keys: Array, chosen: Array, counts: Array
) -> int:
    """A weight and a name make one key, so that entering a candidate takes no branch."""
    done = 0
    for row in range(most.size):
        room, count, weakest = most[row], 0, -1
        for at in range(starts[row], starts[row + 1] if room else 0):
            name, size = np.int64(names[np.uint64(at)]), np.float64(weights[np.uint64(at)] + 1)
            key = ((int(np.float64(size).view(np.int64)) - _ONE) >> _ROUGH << 31) + _LAST - name | name >> 63
            if key > weakest:
                for place in range(count):
                    held, position = keys[np.uint64(place)], chosen[np.uint64(done + place)]
                    keys[np.uint64(place)], chosen[np.uint64(done + place)] = (
                        max(held, key),
                        at if key > held else position,
                    )
                    key, at = min(held, key), position if key > held else at
                if count < room:
                    keys[count], chosen[done + count] = key, at
                    count += 1
                weakest = keys[count - 1] if count == room else -1
        counts[row] = count
        done += count
    return done
