"""`cluster`: nested levels of communities, one of them chosen, and its hubs and outliers."""

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.kernels.jit import Array
from structclust.kernels.similarity.cores import NONE
from structclust.methods.outcome import describe_placed
from structclust.options.cluster import ClusterOptions
from structclust.stages.levels.choice import Choice, asked_for, default_scale
from structclust.stages.levels.climbing import find_levels
from structclust.stages.levels.ladder import NAMES, Ladder, all_labels, labels_at, position
from structclust.stages.levels.members import members
from structclust.stages.levels.network import Network
from structclust.stages.levels.resuming import kept_level, revision_of
from structclust.stages.levels.revision import revise_levels
from structclust.stages.levels.sizing import capped, with_count
from structclust.stages.levels.tabling import cluster_names, level_figures, level_table
from structclust.stages.levels.weighing import digests, weigh, with_weights_as_used
from structclust.stages.nightly.earlier import Earlier
from structclust.stages.outcome import result_tables
from structclust.stages.outcome.result_tables import Outcome
from structclust.stages.tree.tables import with_tree


def cluster(graph: Graph, options: ClusterOptions, earlier: Earlier | None = None) -> Outcome:
    vertices, seen = weigh(graph), digests(graph)
    revision = earlier and revision_of(graph, vertices, seen, earlier, options.max_size)
    ladder = revise_levels(revision) if revision else find_levels(vertices)
    scale, reason = default_scale(ladder)
    if options.max_size is not None:
        ladder = capped(vertices, ladder, options.max_size)
        reason += " That was before --max-size split them."

    if options.clusters is not None:
        ladder, number = with_count(vertices, ladder, options.clusters, options.max_size)
        choice = Choice(number, None, f"--clusters {options.clusters} asked for it.")
    elif options.level != "auto":
        choice = asked_for(ladder, options.level)
    elif earlier:
        choice = kept_level(graph, ladder, earlier)
    else:
        choice = Choice(position(ladder, scale), scale, reason)

    return _describe(graph, vertices, seen, ladder, choice.level, options.assign).adding(
        {},
        level=choice.level,
        level_names={name: position(ladder, scale) for name, scale in NAMES.items()},
        level_reason=choice.reason,
        scale=choice.scale and str(choice.scale),
        levels=[level_figures(*level) for level in enumerate(ladder)],
        modularity=ladder[choice.level].modularity,
    )


def _describe(
    graph: Graph, vertices: Network, seen: Sharded[Array], ladder: Ladder, number: int, assign: bool
) -> Outcome:
    engine, labels = graph.engine, labels_at(ladder, number)
    is_member = members(vertices, labels)
    names = cluster_names(labels, (ladder[number].sizes > 1)[labels] if assign else is_member)
    firm = vertices.own(np.where(is_member, names[labels], np.int32(NONE)))
    placed = vertices.own(names[labels]) if assign else firm
    columns = engine.map(
        lambda table, seen: result_tables.with_columns(table, digest=seen),
        result_tables.graph_columns(graph, None),
        seen,
    )
    as_used = with_weights_as_used(graph, vertices)
    levels = level_table(as_used, vertices, ladder, number, names)
    outcome = describe_placed(as_used, firm, placed, columns).adding(
        {"levels": levels, **result_tables.drawable_edges(as_used)}
    )
    nested = [
        vertices.own((names if at == number else cluster_names(each, (ladder[at].sizes > 1)[each]))[each])
        for at, each in enumerate(all_labels(ladder))
    ]
    return with_tree(graph, outcome, nested, placed)
