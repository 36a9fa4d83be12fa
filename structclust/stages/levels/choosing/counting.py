"""A level with an exact number of clusters."""

from functools import partial

from structclust.engines.base import stage
from structclust.errors import InputError
from structclust.kernels.jit import Array
from structclust.kernels.levels.lists import leaving
from structclust.kernels.levels.matching import more_pairs
from structclust.kernels.levels.pairing import NO_LIMIT, Terms
from structclust.options.cluster import ClusterOptions
from structclust.stages.levels.choosing.sizing import at_least, merged
from structclust.stages.levels.finding import merge
from structclust.stages.levels.ladder import COARSE, Ladder, Level, ladder_of, measure
from structclust.stages.levels.nesting import Step, ascend
from structclust.stages.levels.networks.network import Labels, Network
from structclust.stages.levels.networks.one_task import in_one_task_if_small
from structclust.stages.levels.networks.optimising import optimise

STRAY = 1 / 5
"""A cluster with no edge to another is a stray if it has less than this share of the mean size."""


@stage("count")
def with_count(vertices: Network, ladder: Ladder, wanted: int, options: ClusterOptions) -> tuple[Ladder, int]:
    """The ladder with a level of exactly this many clusters, and its number.

    The coarsest level that has enough is merged, closest pairs first, inside the clusters of the next.
    """
    if all(level.figures.clusters < wanted for level in ladder):
        ladder = _with_smaller_clusters(vertices, ladder, wanted, options)
    number = max(number for number, level in enumerate(ladder) if level.figures.clusters >= wanted)
    if not (excess := ladder[number].figures.clusters - wanted):
        return ladder, number
    above = ladder[number + 1 :]
    inner = vertices.confined(above[0].labels) if above else vertices
    labels, fewer = merged(inner, ladder[number].labels, Terms(options.max_size or NO_LIMIT, fewer=excess))
    if fewer < excess:
        raise _too_few(wanted, wanted + excess - fewer, options.max_size)
    return [*ladder[: number + 1], Level((), labels, *measure(vertices, [labels])), *above], number + 1


def _with_smaller_clusters(vertices: Network, ladder: Ladder, wanted: int, options: ClusterOptions) -> Ladder:
    """A new ladder on clusters that are small enough to be so many."""
    least, size = (
        max(options.min_size, 2),
        min(ladder[-1].figures.clustered // wanted, options.max_size or NO_LIMIT),
    )
    while True:
        size = max(size, least)
        labels = vertices.connected(optimise(vertices, COARSE.objective(vertices)._replace(max_size=size)))
        if size == 2 and vertices.is_small:
            labels = _paired(vertices, labels, wanted)
        elif least > 2:
            (labels,) = at_least(vertices, [labels], least, options.max_size)
        if (most := measure(vertices, [labels])[0].clusters) >= wanted:
            break
        if size == least:
            most = max(most, *(level.figures.clusters for level in ladder))
            raise InputError(
                f"--clusters {wanted} is too many. A cluster has at least {least} connected vertices, and "
                f"cutting this graph into clusters of that size gives no more than {most:,}."
            )
        size = size * 2 // 3
    scales = [scale for level in ladder for scale in level.scales]
    objectives = [scale.objective(vertices)._replace(max_size=options.max_size or 0) for scale in scales]
    above = ascend(vertices, labels, [Step(partial(merge, objective)) for objective in objectives], None)
    if options.min_size > 2:
        above = at_least(vertices, above, options.min_size, options.max_size)
    return ladder_of(vertices, [(), *zip(scales)], [labels, *above])


@in_one_task_if_small
def _paired(vertices: Network, labels: Labels, wanted: int) -> Labels:
    return vertices.compute(more_pairs, vertices.lists, labels, wanted)


def _too_few(wanted: int, least: int, max_size: int | None) -> InputError:
    if max_size is None:
        return InputError(
            f"--clusters {wanted} is too few. Clusters are connected, and the graph has {least:,} parts "
            "with no edge between them. --min-size leaves small parts out."
        )
    return InputError(
        f"--clusters {wanted} is too few. At {least:,} clusters, no two with an edge between them fit "
        f"--max-size {max_size} together."
    )


def on_strays(vertices: Network, level: Level) -> list[str]:
    """A note if some of the clusters that were asked for went to small parts of the graph."""
    engine, labels, figures = vertices.engine, level.labels, level.figures
    cuts = vertices.across(labels, engine.map(leaving, vertices.lists, vertices.pull(labels)))
    below = STRAY * figures.clustered / figures.clusters
    found = engine.each(
        _strays, vertices.singletons, labels, vertices.across(labels, vertices.sizes), cuts, below
    )
    count, largest = sum(count for count, _ in found), max(largest for _, largest in found)
    note = (
        f"{count:,} of the {figures.clusters:,} clusters went to parts of at most {largest:,} vertices "
        f"that have no edge to the rest. --min-size {largest + 1} leaves those out."
    )
    return [note] if count else []


def _strays(nodes: Array, labels: Array, sizes: Array, cuts: Array, below: float) -> tuple[int, int]:
    strays = sizes[(labels == nodes) & (cuts == 0) & (sizes > 1) & (sizes < below)]
    return len(strays), int(strays.max(initial=0))
