"""The turns of one shard's cores, on what it has heard of the others' and with the lists that it holds.

A core *claims* the cluster that it would grow. A vertex with most of its neighbours in that cluster cannot
have them in an earlier one as well. So a claim depends only on which of the core's followers are free,
and stands as long as that is unchanged.
"""

from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array, borrowing, kernel
from structclust.kernels.novel.growth import Lists, peel, take_in_majorities

FREE = 2**31 - 1
"""In place of a turn: no core has claimed the vertex."""

NEAR = 4
"""A neighbour with over 1/NEAR of its edges in a growing cluster may join it, so its list is fetched too."""


class Cores(NamedTuple):
    """In the order of their turns. The followers of core i are `followers[starts[i]:starts[i + 1]]`."""

    vertices: Array
    turns: Array
    starts: Array
    followers: Array


class Claims(NamedTuple):
    """Core i claims `members[starts[i]:starts[i + 1]]`."""

    starts: Array
    members: Array
    worked_out: Array
    """Per core: whether its claim was grown with all the lists that it needed."""

    free: Array
    """Per follower: whether it was free then."""


@kernel
def take_turns(
    cores: Cores, lists: Lists, taken: Array, earlier: Claims, room: int
) -> tuple[Claims, Array, int]:
    """The new claims, the vertices whose lists they wait for, and the first core that waits, or −1.

    `taken` has the first turn in which any core claimed each vertex, these included, and is overwritten.
    Once the lists that are asked for fill the `room`, later cores ask for none.
    """
    size, count = taken.size + 1, cores.vertices.size
    inside, shared, fallen = np.zeros(size, np.bool_), np.empty(size, np.int32), np.empty(size, np.int32)
    labels, counted_for = np.full(size, -1, np.int32), np.full(size, -1, np.int32)
    members, links, wanted = np.empty(size, np.int32), np.empty(size, np.int32), np.zeros(size, np.bool_)
    starts, worked_out, free = np.zeros(count + 1, np.int64), np.zeros(count, np.bool_), earlier.free.copy()
    claimed, waiting = [np.int32(0)], -1
    for i in range(count):
        for w in earlier.members[earlier.starts[i] : earlier.starts[i + 1]]:
            if taken[w] == cores.turns[i]:
                taken[w] = FREE
    for i in range(count):
        core, turn, stands, tail, listed = cores.vertices[i], cores.turns[i], earlier.worked_out[i], 0, True
        if taken[core] >= turn:
            for at in range(cores.starts[i], cores.starts[i + 1]):
                w = cores.followers[at]
                free[at], members[tail] = taken[w] >= turn, w
                stands = stands and free[at] == earlier.free[at]
                if free[at]:
                    tail, listed = tail + 1, listed and lists.starts[w] < lists.starts[w + 1]
        if 2 * tail <= lists.degrees[core]:
            tail = 0
        elif stands:
            tail, worked_out[i] = earlier.starts[i + 1] - earlier.starts[i], True
            for at in range(tail):
                members[at] = earlier.members[earlier.starts[i] + at]
        else:
            followers, whole = members[:tail].copy(), tail == cores.starts[i + 1] - cores.starts[i]
            if not whole:
                tail = _peeled(members[:tail], lists, inside, shared, fallen) if listed else 0
            if 2 * tail > lists.degrees[core]:
                members[tail] = core
                tail = take_in_majorities(core, members, tail + 1, lists, labels, links, counted_for)
            else:
                tail = 0
            for w in members[:tail]:
                labels[w], listed = -1, listed and lists.starts[w] < lists.starts[w + 1]
            worked_out[i], waiting = listed, waiting if listed or waiting >= 0 else i
            if not listed and room > 0:
                room -= _want(followers, lists, wanted) + _want(members[:tail], lists, wanted)
                room -= _want_near(members[:tail], lists, links, wanted)
        for w in members[:tail]:
            taken[w] = min(taken[w], turn)
            claimed.append(w)
        starts[i + 1] = starts[i] + tail
    return Claims(starts, np.array(claimed)[1:], worked_out, free), wanted[:-1], waiting


@kernel
def want_ahead(cores: Cores, first: int, lists: Lists, wanted: Array, room: int) -> None:
    """Fill the room with what the cores from `first` on would need if all their followers were free.

    That is the most that they can ever need. So a chain, in which each waits for the last, gets it at once.
    """
    size = wanted.size
    labels, counted_for = np.full(size, -1, np.int32), np.full(size, -1, np.int32)
    members, links = np.empty(size, np.int32), np.empty(size, np.int32)
    for i in range(first, cores.vertices.size):
        core, tail = cores.vertices[i], cores.starts[i + 1] - cores.starts[i]
        for at in range(tail):
            members[at] = cores.followers[cores.starts[i] + at]
        members[tail] = core
        tail = take_in_majorities(core, members, tail + 1, lists, labels, links, counted_for)
        for w in members[:tail]:
            labels[w] = -1
        room -= _want(members[:tail], lists, wanted) + _want_near(members[:tail], lists, links, wanted)
        if room <= 0:
            return


@kernel
def _peeled(followers: Array, lists: Lists, inside: Array, shared: Array, fallen: Array) -> int:
    """Move those who stay to the front, and count them."""
    peel(followers, lists, inside, shared, fallen)
    left = 0
    for i in range(followers.size):
        w = followers[i]
        followers[left] = w
        left, inside[w] = left + inside[w], False
    return left


@borrowing
def _want(vertices: Array, lists: Lists, wanted: Array) -> int:
    """Mark the vertices, and return the entries that this adds."""
    entries = 0
    for w in vertices:
        if not wanted[w]:
            entries, wanted[w] = entries + lists.degrees[w], True
    return entries


@borrowing
def _want_near(members: Array, lists: Lists, links: Array, wanted: Array) -> int:
    """Likewise for the near neighbours of a cluster whose members are marked, and which has just grown."""
    entries = 0
    for member in members:
        for entry in range(lists.starts[member], lists.starts[member + 1]):
            w = lists.neighbours[entry]
            if not wanted[w] and NEAR * links[w] > lists.degrees[w]:
                entries, wanted[w] = entries + lists.degrees[w], True
    return entries
