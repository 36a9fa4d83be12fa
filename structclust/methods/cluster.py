"""`cluster`: nested levels of communities, one of them chosen, and its hubs and outliers."""

from typing import Any, NamedTuple

import numpy as np

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.kernels.jit import Array
from structclust.kernels.levels.ties import VERDICTS
from structclust.kernels.similarity.cores import NONE
from structclust.methods.outcome import describe_placed
from structclust.options.cluster import ClusterOptions
from structclust.stages.graph.chance import chance_figures
from structclust.stages.ids.examples import Examples
from structclust.stages.levels import default
from structclust.stages.levels.choosing.asked import Choice, asked_for, at_scale, kept_level
from structclust.stages.levels.choosing.counting import on_strays, with_count
from structclust.stages.levels.choosing.fitting import best_fit, fit_of
from structclust.stages.levels.choosing.sizing import capped, filled
from structclust.stages.levels.finding import find_levels
from structclust.stages.levels.ladder import FINE, NAMES, Ladder, Scale, position
from structclust.stages.levels.members import members
from structclust.stages.levels.networks.network import Network
from structclust.stages.levels.revision import can_revise, revise_levels
from structclust.stages.levels.tabling import by_smallest, level_figures, level_table, without_lone
from structclust.stages.levels.weighing import digests, weigh, with_weights_as_used
from structclust.stages.nightly.earlier import Earlier
from structclust.stages.outcome import result_tables
from structclust.stages.outcome.result_tables import Outcome
from structclust.stages.tree.tables import with_tree


class _Chosen(NamedTuple):
    ladder: Ladder
    choice: Choice
    remarks: dict[str, Any]
    fits: list[float] | None = None


def cluster(
    graph: Graph, options: ClusterOptions, earlier: Earlier | None = None, examples: Examples | None = None
) -> Outcome:
    vertices, seen = weigh(graph), digests(graph)
    if earlier and can_revise(earlier, options):
        free, anchor = revise_levels(vertices, earlier, seen, options.max_size)
    else:
        free, anchor = find_levels(vertices, options.resolution)
    ladder, choice, remarks, fits = _choose(graph, vertices, free, options, earlier, examples)

    figures = [level_figures(*level) for level in enumerate(ladder)]
    for level, fit in zip(figures, fits or (), strict=False):
        level["examples_fit"] = fit
    as_used = with_weights_as_used(graph, vertices)
    chance = chance_figures(as_used, [level_figures(*level) for level in enumerate(free)])
    levels = [without_lone(vertices, level.labels) for level in ladder]
    scales, chosen = {name: position(ladder, scale) for name, scale in NAMES.items()}, ladder[choice.level]
    del free, ladder

    is_member, ties = members(vertices, chosen.labels)
    if not options.assign:
        levels[choice.level] = by_smallest(vertices, chosen.labels, is_member)
    firm = vertices.compute(np.where, is_member, levels[choice.level], np.int32(NONE))
    placed = levels[choice.level] if options.assign else firm
    del vertices
    outcome = describe_placed(as_used, firm, placed, _columns(graph, seen, ties)).adding(
        {"levels": level_table(graph, levels), **result_tables.drawable_edges(as_used)},
        level=choice.level,
        level_names=scales,
        level_reason=choice.reason,
        scale=choice.scale and str(choice.scale),
        anchor=str(anchor),
        levels=figures,
        modularity=chosen.figures.modularity,
        **chance,
        **remarks,
    )
    return with_tree(graph, outcome, levels, placed)


def _choose(
    graph: Graph,
    vertices: Network,
    free: Ladder,
    options: ClusterOptions,
    earlier: Earlier | None,
    examples: Examples | None,
) -> _Chosen:
    """The ladder within the limits on size, and the level of it that the run gives."""
    ladder = capped(vertices, free, options.max_size) if options.max_size else free
    ladder = filled(vertices, ladder, options.min_size, options.max_size) if options.min_size > 1 else ladder
    if options.clusters is not None:
        ladder, number = with_count(vertices, ladder, options.clusters, options)
        choice = Choice(number, ladder[number].scale, f"--clusters {options.clusters} asked for it.")
        return _Chosen(ladder, choice, {"notes": on_strays(vertices, ladder[number])})
    if options.level != "auto":
        return _Chosen(ladder, asked_for(ladder, options.level), {})
    if options.resolution:
        reason = f"--resolution {options.resolution:g} asked for it."
        return _Chosen(ladder, at_scale(ladder, Scale.of_resolution(options.resolution), reason), {})
    if examples:
        fit = fit_of(vertices, ladder, examples)
        usual = FINE if earlier else default.default_scale(free)[0]
        return _Chosen(ladder, best_fit(ladder, fit, position(ladder, usual)), {}, fit.scores)
    if earlier:
        return _Chosen(ladder, kept_level(vertices, ladder, earlier), {})
    if graph.weight_kind == "probability":
        reason = "The weights are probabilities, and the fine level cuts their components only at thin links."
        return _Chosen(ladder, at_scale(ladder, FINE, reason), {})
    scale, reason = default.default_scale(free)
    choice = at_scale(ladder, scale, reason + " That was before the limits on size." * (ladder is not free))
    close_call = default.close_call(ladder, choice.level, default.runners_up(free))
    return _Chosen(ladder, choice, {"close_call": close_call} if close_call else {})


def _columns(graph: Graph, seen: Sharded[Array], ties: Sharded[Array]) -> result_tables.Table:
    return graph.engine.map(
        lambda table, seen, ties: result_tables.with_columns(
            table, digest=seen, tie=result_tables.words(ties, VERDICTS)
        ),
        result_tables.graph_columns(graph, None),
        seen,
        ties,
    )
