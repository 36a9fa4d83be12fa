"""Levels to order: with no cluster above a size, or with an exact number of clusters."""

import numpy as np

from structclust.engines.base import stage
from structclust.errors import InputError
from structclust.kernels.levels.labels import lifted, mixed, numbered, singletons
from structclust.kernels.levels.pairing import closest, unite_pairs
from structclust.stages.levels.contraction import contract
from structclust.stages.levels.ladder import COARSE, Ladder, Level, labels_at, without_repeats
from structclust.stages.levels.moving import optimise
from structclust.stages.levels.network import Network
from structclust.stages.levels.parts import connected


@stage("max size")
def capped(vertices: Network, ladder: Ladder, max_size: int) -> Ladder:
    """Put each cluster that is too large together again from its parts, as far as the limit allows."""
    return _capped(vertices, ladder, max_size)


def _capped(vertices: Network, ladder: Ladder, max_size: int) -> Ladder:
    levels = [level for level in ladder if level.sizes.max(initial=0) <= max_size]
    if len(levels) == len(ladder):
        return ladder
    objective = COARSE.objective(vertices)._replace(max_size=max_size)
    network = contract(vertices, labels_at(levels, len(levels) - 1)) if levels else vertices
    uncapped = singletons(network.count)
    for level in ladder[len(levels) :]:
        uncapped = level.parents[uncapped]
        loose = level.sizes[uncapped] > max_size
        start = mixed(loose, singletons(network.count), uncapped)
        parents = connected(network, optimise(network, objective, start, loose, uncapped))
        network, uncapped = contract(network, parents), lifted(parents, uncapped)
        levels.append(Level.of(level.scales, parents, network))
    return without_repeats(levels)


@stage("count")
def with_count(vertices: Network, ladder: Ladder, wanted: int, max_size: int | None) -> tuple[Ladder, int]:
    """The ladder with a level of exactly this many clusters, and its number.

    The coarsest level that has enough is merged, closest pairs first, inside the clusters of the next.
    """
    while all(level.clusters < wanted for level in ladder):
        ladder = _with_smaller_clusters(vertices, ladder, wanted)
    number = max(number for number, level in enumerate(ladder) if level.clusters >= wanted)
    if ladder[number].clusters == wanted:
        return ladder, number

    network, above = contract(vertices, labels_at(ladder, number)), ladder[number + 1 :]
    within = above[0].parents if above else np.zeros(network.count, np.int32)
    parents = singletons(network.count)
    while excess := int(np.count_nonzero(network.sizes > 1)) - wanted:
        facts = (network.around(values) for values in (within, network.volumes, network.sizes))
        sources, targets, closeness = network.ask(closest, *facts, max_size or vertices.count)
        if not len(sources):
            raise _too_few(wanted, wanted + excess, max_size)
        order = np.argsort(-closeness, kind="stable")
        # Half of what is missing at a time, so that the last merges are judged on what the first have made.
        groups = unite_pairs(
            sources[order], targets[order], network.sizes, max_size or vertices.count, -(-excess // 2)
        )
        groups = numbered(groups)
        network, within, parents = contract(network, groups), lifted(groups, within), groups[parents]
    if above:
        above[0] = above[0]._replace(parents=within)
    return without_repeats([*ladder[: number + 1], Level.of((), parents, network), *above]), number + 1


def _with_smaller_clusters(vertices: Network, ladder: Ladder, wanted: int) -> Ladder:
    """A new first level, whose largest clusters are half the size."""
    first, largest = ladder[0], int(ladder[0].sizes.max(initial=0))
    if largest <= 2:
        most = max(level.clusters for level in ladder)
        raise InputError(
            f"--clusters {wanted} is too many. A cluster has at least two connected vertices, and "
            f"cutting this graph's clusters down to pairs gives no more than {most:,}."
        )
    (smaller,) = _capped(vertices, [first._replace(scales=())], (largest + 1) // 2)
    return [smaller, first._replace(parents=lifted(smaller.parents, first.parents)), *ladder[1:]]


def _too_few(wanted: int, least: int, max_size: int | None) -> InputError:
    if max_size is None:
        return InputError(
            f"--clusters {wanted} is too few. Clusters are connected, and the graph has {least:,} parts "
            "with no edge between them."
        )
    return InputError(
        f"--clusters {wanted} is too few. At {least:,} clusters, no two with an edge between them fit "
        f"--max-size {max_size} together."
    )
