"""From weights as they were given to strengths: positive, and larger for a closer link."""

from dataclasses import replace

import numpy as np

from structclust.engines.graph import Graph, entry_rows
from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.jit import Array

EVEN_ODDS = 0.5
"""A pair with a lower probability is likelier no link than a link."""

_FAINTEST = 1e-9
_NOISE = 0.1
"""Distances that differ by much less than this share of their mean count nearly alike."""


def as_strengths(graph: Graph, kind: str, least: float | None) -> Graph:
    """Edges under `least` are dropped and counted."""
    graph = replace(graph, weight_kind=kind)
    if kind == "distance":
        engine = graph.engine
        scales = graph.pull(engine.map(_scales, graph.rows, graph.values))
        return replace(graph, values=engine.keep(engine.map(_closeness, graph.rows, graph.values, scales)))
    if kind == "probability":
        _check_probabilities(graph)
    return graph if not least else _without_weaker(graph, least)


def _check_probabilities(graph: Graph) -> None:
    facts = graph.engine.each(lambda values: (int((values > 1).sum()), values.max(initial=0)), graph.values)
    if entries := sum(count for count, _ in facts):
        raise InputError(
            f"A probability is at most 1, and {entries // 2:,} edges weigh more, up to "
            f"{max(most for _, most in facts):g}. Rescale them, or give --weight-kind strength."
        )


def _without_weaker(graph: Graph, least: float) -> Graph:
    """Halos and routes stay as they are, and may now hold vertices that no entry mentions."""
    engine = graph.engine
    rows = engine.keep(engine.map(_stronger_rows, graph.rows, graph.values, least))
    values = engine.keep(engine.map(lambda values: values[values >= least], graph.values))
    kept = graph.total(len, values) // 2
    if graph.edge_count and not kept:
        log.warning(f"Every weight is under {least:g}. To keep some edges, give a lower --min-weight.")
    dropped = graph.dropped | {"under_min_weight": graph.edge_count - kept}
    return replace(graph, rows=rows, values=values, edge_count=kept, dropped=dropped)


def _stronger_rows(rows: Rows, values: Array, least: float) -> Rows:
    kept = values >= least
    return rows._replace(starts=starts_of(kept)[rows.starts], neighbours=rows.neighbours[kept])


def _scales(rows: Rows, distances: Array) -> Array:
    """Per vertex: its shortest distance, and the further distance over which strength falls by a factor e.

    At its mean distance a vertex of degree k gives about 1/k, so all its far pairs together count like one
    near pair, however many there are.
    """
    degrees = np.diff(rows.starts)
    linked = degrees > 0
    starts, counts = rows.starts[:-1][linked], degrees[linked]
    scales = np.ones((len(degrees), 2))
    if len(starts):
        nearest = np.minimum.reduceat(distances, starts)
        mean = np.add.reduceat(distances / np.repeat(counts, counts), starts)
        scales[linked] = np.stack(
            [nearest, (mean - nearest + _NOISE * mean) / np.log(np.maximum(counts, 2))], 1
        )
    return scales


def _closeness(rows: Rows, distances: Array, scales: Array) -> Array:
    """The mean of what each end makes of the distance."""

    def seen_from(ends: Array) -> Array:
        with np.errstate(over="ignore", under="ignore"):
            return np.exp((scales[ends, 0] - distances) / scales[ends, 1])

    return np.maximum((seen_from(entry_rows(rows) + rows.offset) + seen_from(rows.neighbours)) / 2, _FAINTEST)
