"""NovelCluster: peeling a neighbourhood, and growing clusters.

A *follower* of v is a neighbour that is still in v's set P. It stays while more than half of its
own neighbours are v or other followers.
"""

from typing import NamedTuple

import numpy as np

from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array, borrowing, kernel, prefetch
from structclust.kernels.similarity.measures import COSINE, JACCARD, SCALE


class Lists(NamedTuple):
    """Adjacency lists by position in a halo. A neighbour outside the halo has the position after its last.

    With |P| followers, one of degree 2·|P| or more cannot stay. Its list is never read, and may be empty.
    """

    starts: Array
    neighbours: Array
    degrees: Array


class Peeling(NamedTuple):
    """How far the peeling of a shard's rows has come."""

    follows: Array
    """Per entry: whether the neighbour is still a follower."""

    followers: Array
    passes: Array
    charisma: Array
    """The largest share of the followers that a pass has kept, in billionths."""

    settled: Array


@kernel
def peel(followers: Array, lists: Lists, inside: Array, shared: Array, fallen: Array) -> tuple[int, int, int]:
    """Peel to the end. Returns the followers left, the passes, and the charisma.

    `inside` is all false before, and marks those left after. `shared` and `fallen` are scratch.
    The first pass counts. Later ones visit only the neighbours of those who have just fallen, so that
    together they cost as much as one. If the first passed over a long list, the second counts again.
    """
    starts, neighbours, degrees = lists
    for w in followers:
        inside[w] = True
        prefetch(neighbours, starts[w])
        prefetch(neighbours, starts[w + 1] - 1)
    left, passes, charisma, head, tail = followers.size, 0, 0, 0, 0
    counting = 1
    while left:
        passes += 1
        earlier = tail
        if passes <= counting:
            for w in followers:
                if inside[w]:
                    count = 0
                    if degrees[w] < 2 * left:
                        for entry in range(np.uint64(starts[w]), np.uint64(starts[w + 1])):
                            count += inside[np.uint32(neighbours[entry])]
                    else:
                        counting = 2
                    shared[w], fallen[tail] = count, w
                    tail += count < degrees[w] // 2
        else:
            for i in range(head, earlier):
                for entry in range(starts[fallen[i]], starts[fallen[i] + 1]):
                    w = neighbours[entry]
                    if inside[w]:
                        shared[w] -= 1
                        fallen[tail] = w
                        tail += shared[w] + 1 == degrees[w] // 2
        head, kept = earlier, left - (tail - earlier)
        charisma = max(charisma, kept * SCALE // left)
        if kept == left:
            break
        for i in range(head, tail):
            inside[fallen[i]] = False
        left = kept
    return left, passes, charisma


@kernel
def finish_rows(start: int, stop: int, rows: Rows, lists: Lists, peeling: Peeling) -> None:
    """Run all remaining passes of the rows `start:stop`, in place."""
    size = lists.degrees.size + 1
    inside, shared = np.zeros(size, np.bool_), np.empty(size, np.int32)
    followers, fallen = np.empty(size, np.int32), np.empty(size, np.int32)
    for row in range(start, stop):
        if not peeling.settled[row]:
            count = 0
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                followers[count] = rows.neighbours[entry]
                count += peeling.follows[entry]
            left, passes, charisma = peel(followers[:count], lists, inside, shared, fallen)
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                peeling.follows[entry], inside[rows.neighbours[entry]] = inside[rows.neighbours[entry]], False
            peeling.followers[row], peeling.settled[row] = left, True
            peeling.passes[row] += passes
            peeling.charisma[row] = max(peeling.charisma[row], charisma)


@kernel
def mark_by_similarity(
    start: int,
    stop: int,
    rows: Rows,
    degrees: Array,
    similarity: Array,
    measure: int,
    stays: Array,
    kept: Array,
) -> None:
    """The first pass: fill in `stays` for each entry, and count those who stay in `kept`.

    Unweighted σ is solved for |Γ(v) ∩ Γ(w)|. Its nine decimals give that exactly, up to degrees of 5·10⁸.
    """
    for row in range(start, stop):
        own, count = rows.starts[row + 1] - rows.starts[row] + 1.0, 0
        for entry in range(np.uint64(rows.starts[row]), np.uint64(rows.starts[row + 1])):
            degree, sigma = degrees[np.uint32(rows.neighbours[entry])], similarity[entry] * (1 / SCALE)
            if measure == COSINE:
                common = sigma * np.sqrt(own * (degree + 1))
            elif measure == JACCARD:
                common = sigma * (own + degree + 1) / (1 + sigma)
            else:
                common = sigma * min(own, degree + 1)
            # The two ends are common too.
            stays[entry] = common - 2 > degree // 2 - 0.5
            count += stays[entry]
        kept[row] = count


@kernel
def mark_staying(starts: Array, followers: Array, lists: Lists, stays: Array) -> None:
    """One pass over each row's `followers`. Set `stays` for those who have a list here, and stay."""
    inside = np.zeros(lists.degrees.size + 1, np.bool_)
    for row in range(starts.size - 1):
        first, stop = starts[row], starts[row + 1]
        for at in range(first, stop):
            inside[followers[at]] = True
            prefetch(lists.starts, followers[min(at + 32, followers.size - 1)])
            prefetch(lists.neighbours, lists.starts[followers[min(at + 16, followers.size - 1)]])
        for at in range(first, stop):
            w = followers[at]
            if lists.starts[w] < lists.starts[w + 1] and lists.degrees[w] < 2 * (stop - first):
                count = 0
                for entry in range(lists.starts[w], lists.starts[w + 1]):
                    count += inside[lists.neighbours[entry]]
                stays[at] = count >= lists.degrees[w] // 2
        for at in range(first, stop):
            inside[followers[at]] = False


@kernel
def grow_clusters(cores: Array, lists: Lists, labels: Array) -> None:
    """Start a cluster at each core in turn, and label its members with the smallest. `labels` starts at −1.

    Peeling ends at the largest set that it leaves unchanged, so a core can start again from its
    unplaced neighbours, and its P need not have been kept. Growing costs the cluster's volume.
    """
    starts, neighbours, degrees = lists
    size = labels.size + 1
    inside, shared, fallen = np.zeros(size, np.bool_), np.empty(size, np.int32), np.empty(size, np.int32)
    members, links, counted_for = np.empty(size, np.int32), np.empty(size, np.int32), labels.copy()
    for core in cores:
        if labels[core] >= 0:
            continue
        count = 0
        for entry in range(starts[core], starts[core + 1]):
            members[count] = neighbours[entry]
            count += labels[neighbours[entry]] < 0
        majority = 2 * peel(members[:count], lists, inside, shared, fallen)[0] > degrees[core]
        tail = 0
        for i in range(count):
            w = members[i]
            members[tail] = w
            tail, inside[w] = tail + inside[w], False
        if not majority:
            continue
        members[tail], smallest = core, core
        tail = take_in_majorities(core, members, tail + 1, lists, labels, links, counted_for)
        for i in range(tail):
            smallest = min(smallest, members[i])
        for i in range(tail):
            labels[members[i]] = smallest


@borrowing
def take_in_majorities(
    core: int, members: Array, tail: int, lists: Lists, labels: Array, links: Array, counted_for: Array
) -> int:
    """Append to `members[:tail]` each unlabelled vertex with most neighbours among them, and count all.

    They get the core as their label. `links` counts the neighbours inside, where `counted_for` is the core.
    """
    starts, neighbours, degrees = lists
    for i in range(tail):
        labels[members[i]] = core
    head = 0
    while head < tail:
        member = members[head]
        head += 1
        for entry in range(starts[member], starts[member + 1]):
            w = neighbours[entry]
            if labels[w] < 0:
                links[w] = links[w] + 1 if counted_for[w] == core else 1
                counted_for[w] = core
                if 2 * links[w] > degrees[w]:
                    members[tail], labels[w] = w, core
                    tail += 1
    return tail
