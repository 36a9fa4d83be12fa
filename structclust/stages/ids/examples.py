"""Vertices whose groups are known, by their numbers in a graph. They are few, so the driver holds them."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.graph import Graph
from structclust.engines.numbering import number_ids
from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.io.arrays import from_numpy
from structclust.kernels.jit import Array
from structclust.stages.ids.joins import flat
from structclust.stages.ids.ranges import rows_of


class Examples(NamedTuple):
    vertices: Array
    groups: Array
    """Aligned with `vertices`, from 0 in the order of the labels. Pairs are distinct, and sorted by group."""

    unknown: int
    """How many ids are not in the graph."""

    unknown_ids: list[object]
    """The first few of them."""


def place_examples(graph: Graph, table: pa.Table) -> Examples:
    """From a table of `id` and `label`, in any order."""
    table = table.drop_null()
    ids, (rows,) = number_ids([table["id"]])
    numbers = np.full(len(ids), -1, np.int32)
    for first, (rows_found, places) in zip(
        graph.bounds, graph.engine.each(_find, graph.names, ids), strict=False
    ):
        numbers[rows_found] = first + places
    unknown = ids.filter(from_numpy(numbers < 0))
    samples = unknown[:3].to_pylist()
    shown = ", ".join(f"{str(each)!r:.60}" for each in samples)
    if len(unknown) == len(ids):
        found = (
            f"None of its ids, such as {shown}, is in the graph" if samples else "It puts no id in a group"
        )
        raise InputError(
            f"--examples: {found}. Give ids as the result's column id has them, each with a group."
        )
    if samples:
        tell = log.warning if 2 * len(unknown) > len(ids) else log.info
        tell(f"{len(unknown):,} of the {len(ids):,} ids of --examples are not in the graph, such as {shown}.")
    known = numbers[rows] >= 0
    _, (groups,) = number_ids([pc.filter(table["label"], from_numpy(known))])
    groups, vertices = np.unique(np.stack([groups, numbers[rows][known]]), axis=1).copy()
    return Examples(vertices, groups, len(unknown), samples)


def _find(names: pa.Table, wanted: pa.Array) -> tuple[Array, Array]:
    places = rows_of(wanted, flat(names["id"]))
    return np.flatnonzero(places >= 0), places[places >= 0]
