"""The networks that modules give rise to: the edges inside them, and the edges between them."""

import numpy as np

from structclust.kernels.graph.adjacency import stable_order, starts_of
from structclust.kernels.graph.components import linked_components
from structclust.kernels.jit import Array, borrowing, prefetch
from structclust.kernels.primitives.lookup import LOOK_AHEAD
from structclust.kernels.primitives.totals import by_smallest_member
from structclust.kernels.refine.map_equation import Network
from structclust.kernels.similarity.marks import prefetch_run
from structclust.kernels.threads import in_parallel, row_slices

_NODES_AHEAD = 4


def inside_edges(network: Network, modules: Array) -> Network:
    """The same nodes with only the edges inside a module. A node of module -1 keeps none."""
    inside, spans = _blank(len(modules), network), row_slices(network.starts, 4)
    in_parallel(_copy_inside, [(*span, network, modules, inside) for span in spans])
    return _closed_up(inside, spans, network.starts)


def contract(network: Network, modules: Array) -> Network:
    """One node per module, so that moves merge modules. They must be numbered from 0 without gaps."""
    members, order = starts_of(np.bincount(modules)), stable_order(modules)
    room = starts_of(np.diff(network.starts)[order])[members]
    contracted, spans = _blank(len(members) - 1, network), row_slices(room, 4)

    def fill(start: int, stop: int) -> None:
        places = np.full(len(members), -1, np.int64)
        _copy_between(
            order[members[start] : members[stop]], room[start], network, modules, places, contracted
        )

    in_parallel(fill, spans)
    return _closed_up(contracted, spans, room)


def connected_parts(network: Network, modules: Array) -> Array:
    """Label each connected part of a module with its smallest vertex.

    The label is -1 for a vertex of module -1, and for one that has no neighbour in its module.
    """
    starts, neighbours = inside_edges(network, modules)[:2]
    sources = np.repeat(np.arange(len(modules), dtype=np.int32), np.diff(starts))
    return by_smallest_member(linked_components(sources, neighbours, len(modules)), 2)


def _blank(nodes: int, network: Network) -> Network:
    """Room for a network with no more entries. In place of `starts`, each row's degree is to follow a 0."""
    entries = np.empty_like(network.neighbours), np.empty_like(network.weights)
    return Network(np.zeros(nodes + 1, np.int64), *entries, np.zeros(nodes, np.int64))


def _closed_up(filled: Network, spans: list[tuple[int, int]], room: Array) -> Network:
    """Each span of rows has its entries from `room[its first row]` on. Close the gaps."""
    starts = np.cumsum(filled.starts)
    for start, stop in spans:
        for column in (filled.neighbours, filled.weights):
            column[starts[start] : starts[stop]] = column[room[start] :][: starts[stop] - starts[start]]
    return Network(starts, filled.neighbours[: starts[-1]], filled.weights[: starts[-1]], filled.volumes)


@borrowing
def _copy_inside(start: int, stop: int, network: Network, modules: Array, inside: Network) -> None:
    starts, neighbours, weights, _ = network
    count = starts[start]
    for u in range(start, stop):
        before, volume = count, 0
        for e in range(starts[u], starts[u + (modules[u] >= 0)]):
            prefetch(modules, neighbours[np.uint64(min(e + LOOK_AHEAD, neighbours.size - 1))])
            v, weight = neighbours[np.uint64(e)], weights[np.uint64(e)]
            kept = modules[np.uint32(v)] == modules[u]
            inside.neighbours[np.uint64(count)], inside.weights[np.uint64(count)] = v, weight
            volume += kept * weight
            count += kept
        inside.starts[u + 1], inside.volumes[u] = count - before, volume


@borrowing
def _copy_between(
    nodes: Array, count: int, network: Network, modules: Array, places: Array, contracted: Network
) -> None:
    """Write the rows of these nodes' modules from the entry `count` on. The nodes come module by module.

    `places` has where an edge to each module was last written, which may be in an earlier row.
    """
    starts, neighbours, weights, volumes = network
    home, first, last = -1, count, nodes.size - 1
    for i in range(nodes.size):
        u = nodes[min(i + 3 * _NODES_AHEAD, last)]
        prefetch(starts, u)
        prefetch(volumes, u)
        prefetch(modules, u)
        u = nodes[min(i + 2 * _NODES_AHEAD, last)]
        prefetch_run(neighbours, starts[u], starts[u + 1] - starts[u], 16)
        prefetch_run(weights, starts[u], starts[u + 1] - starts[u], 8)
        u = nodes[min(i + _NODES_AHEAD, last)]
        for e in range(np.uint64(starts[u]), np.uint64(starts[u + 1])):
            prefetch(modules, neighbours[e])

        u = nodes[i]
        if modules[u] != home:
            home, first = modules[u], count
        contracted.volumes[home] += volumes[u]
        for e in range(np.uint64(starts[u]), np.uint64(starts[u + 1])):
            # Without a branch: an edge that stays inside is written after the last, and not counted.
            module = modules[np.uint32(neighbours[e])]
            place, outside = places[np.uint32(module)], module != home
            new = place < first
            contracted.neighbours[np.uint64(count)], contracted.weights[np.uint64(count)] = module, 0
            place += new * (count - place)
            contracted.weights[np.uint64(place)] += weights[e]
            places[np.uint32(module)] = (place + 1) * outside - 1
            count += new & outside
        contracted.starts[home + 1] = count - first
