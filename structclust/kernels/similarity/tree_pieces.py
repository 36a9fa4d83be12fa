"""The driver's part in a forest and a fold that are shared among shards. Each costs O(vertices)."""

from structclust.kernels.graph.components import unite
from structclust.kernels.jit import Array, borrowing
from structclust.kernels.similarity.links import Links
from structclust.kernels.similarity.merge_tree import PARENT, PARENT_PLACE


@borrowing
def note_best(offers: Links, offered_by: Array, best: Links) -> None:
    """Put in `best` the first offer of each tree in the forest's order. The smaller end comes first."""
    for i, tree in enumerate(offered_by):
        u, v, level = offers.sources[i], offers.targets[i], offers.levels[i]
        if level >= best.levels[tree] and (
            level > best.levels[tree] or (u, v) < (best.sources[tree], best.targets[tree])
        ):
            best.sources[tree], best.targets[tree], best.levels[tree] = u, v, level


@borrowing
def join_trees(these: Array, those: Array, parent: Array, joins: Array) -> None:
    """Unite each pair in turn, and note whether it was apart."""
    for i in range(these.size):
        joins[i] = unite(parent, these[i], those[i])


@borrowing
def cut_piece(nodes: Array, start: int, stop: int, slots: Array, members: Array, piece: Array) -> int:
    """List in `members` the vertices `start:stop` and then their other ancestors, and count them.

    `piece` gets their `nodes`, with positions in that list as parents. `slots` is 0 before and after.
    """
    count = stop - start
    for at in range(count):
        members[at] = start + at
    at = 0
    while at < count:
        parent = nodes[members[at], PARENT]
        piece[at, PARENT_PLACE] = nodes[members[at], PARENT_PLACE]
        if start <= parent < stop:
            piece[at, PARENT] = parent - start
        else:
            if not slots[parent]:
                slots[parent], members[count] = count, parent
                count += 1
            piece[at, PARENT] = slots[parent]
        at += 1
    for at in range(stop - start, count):
        slots[members[at]] = 0
    return count
