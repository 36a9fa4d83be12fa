"""`cluster`: nested levels of communities, one of them chosen, and its hubs and outliers."""

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.errors import InputError
from structclust.kernels.cores import NONE
from structclust.kernels.jit import Array
from structclust.methods.describe import describe_placed
from structclust.options.cluster import ClusterOptions
from structclust.stages import tables
from structclust.stages.earlier import Earlier
from structclust.stages.levels.choice import default_scale
from structclust.stages.levels.climbing import find_levels
from structclust.stages.levels.ladder import NAMES, Ladder, labels_at, position
from structclust.stages.levels.members import members
from structclust.stages.levels.network import Network
from structclust.stages.levels.sizing import capped, with_count
from structclust.stages.levels.tabling import cluster_names, level_figures, level_table
from structclust.stages.levels.weighing import digests, weigh, with_weights_as_used
from structclust.stages.tables import Outcome


def cluster(graph: Graph, options: ClusterOptions, earlier: Earlier | None = None) -> Outcome:
    vertices, seen = weigh(graph), digests(graph)
    ladder = find_levels(vertices)
    scale, reason = default_scale(ladder)
    if options.max_size is not None:
        ladder = capped(vertices, ladder, options.max_size)
    if options.clusters is not None:
        ladder, number = with_count(vertices, ladder, options.clusters, options.max_size)
        reason = f"--clusters {options.clusters} asked for it."
    elif options.level != "auto":
        number, reason = _asked_for(ladder, options.level), f"--level {options.level} asked for it."
    else:
        number = position(ladder, scale)
    return _describe(graph, vertices, seen, ladder, number, options.assign).adding(
        {},
        level=number,
        level_names={name: position(ladder, scale) for name, scale in NAMES.items()},
        level_reason=reason,
        levels=[level_figures(*level) for level in enumerate(ladder)],
        modularity=ladder[number].modularity,
    )


def _asked_for(ladder: Ladder, level: int | str) -> int:
    if isinstance(level, str):
        return position(ladder, NAMES[level])
    if level >= len(ladder):
        raise InputError(f"This graph has no level {level}: its last is {len(ladder) - 1}.")
    return level


def _describe(
    graph: Graph, vertices: Network, seen: Sharded[Array], ladder: Ladder, number: int, assign: bool
) -> Outcome:
    engine, labels = graph.engine, labels_at(ladder, number)
    is_member = members(vertices, labels)
    names = cluster_names(labels, (ladder[number].sizes > 1)[labels] if assign else is_member)
    firm = vertices.own(np.where(is_member, names[labels], np.int32(NONE)))
    placed = vertices.own(names[labels]) if assign else firm
    columns = engine.map(
        lambda table, seen: tables.with_columns(table, digest=seen), tables.graph_columns(graph, None), seen
    )
    graph = with_weights_as_used(graph, vertices)
    levels = level_table(graph, vertices, ladder, number, names)
    return describe_placed(graph, firm, placed, columns).adding(
        {"levels": levels, **tables.drawable_edges(graph)}
    )
