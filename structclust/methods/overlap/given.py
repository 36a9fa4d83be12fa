"""Seeds that the user gives: some vertices, or the clusters of an earlier result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.graph import Graph
from structclust.engines.numbering import number_ids
from structclust.errors import InputError
from structclust.io.arrays import from_words, to_numpy
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array
from structclust.kernels.overlap.sets import Sets, by_label, of_rows
from structclust.result import Result

DRIVER_BYTES_PER_ROW = 100


def given_vertices(graph: Graph, ids: Sequence[Any]) -> Sets:
    """One seed. Ids are matched as text, which is all that a command line has."""
    texts = dict.fromkeys(str(id_).encode(errors="backslashreplace").decode() for id_ in ids)
    words = pa.chunked_array([from_words(tuple(texts))])
    cure = "Give ids as the input has them, or in a two-mode graph as side:id."
    return of_rows(_numbers(graph, words, "--around", cure).reshape(1, -1))


def earlier_clusters(graph: Graph, result: Result) -> Sets:
    """The result's memberships if it has them, and else its column `cluster`."""
    if "clusters" not in result.table_names or isinstance(result.summary.get("epsilon"), list):
        raise InputError("--seeds is not one clustering. Give the result of a method, and of scan at one ε.")
    name = "memberships" if "memberships" in result.table_names else "vertices"
    size = DRIVER_BYTES_PER_ROW * result.relation(name, ["id"]).count()
    graph.engine.require(size, "Reading the clusters of --seeds")
    pairs = result.to_arrow(name, ["id", "cluster"]).drop_null()
    ids, (positions,) = number_ids([pairs["id"]])
    numbers = _numbers(graph, pa.chunked_array([ids]), "--seeds", "Give a result of the same graph.")
    return by_label(numbers[positions], number_ids([pairs["cluster"]])[1][0])


def _numbers(graph: Graph, ids: pa.ChunkedArray, option: str, cure: str) -> Array:
    """The vertex numbers of distinct ids."""
    numbers = np.full(len(ids), -1, np.int32)
    for positions, vertices in graph.engine.each(_look_up, graph.names, graph.rows, ids):
        numbers[positions] = vertices
    if len(unknown := np.flatnonzero(numbers < 0)):
        example = f"{ids[int(unknown[0])].as_py()!r:.80}"
        raise InputError(
            f"The graph lacks {len(unknown):,} of the vertices of {option}, such as {example}. {cure}"
        )
    return numbers


def _look_up(names: pa.Table, rows: Rows, ids: pa.ChunkedArray) -> tuple[Array, Array]:
    """The positions of the ids that this shard owns, and their numbers."""
    own = names["id"]
    if own.type != ids.type:
        own, ids = own.cast(pa.large_string()), ids.cast(pa.large_string())
    positions = pc.index_in(own, ids)
    return to_numpy(positions.drop_null()), rows.vertices[to_numpy(positions.is_valid().cast(pa.int8())) > 0]
