"""Seeds that the user gives: some vertices, or the clusters of an earlier result."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph
from structclust.engines.table_engine import TableEngine
from structclust.errors import InputError
from structclust.io.arrays import from_words, to_numpy
from structclust.io.id_types import spelled_id
from structclust.io.sides import with_side_columns
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array
from structclust.kernels.overlap.sets import Sets, by_label
from structclust.result import Result
from structclust.stages.ids.joins import Table, coded, positions, regroup, table_of, take
from structclust.stages.ids.ranges import id_type, rows_of

DRIVER_BYTES_PER_ROW = 100
MOST_NAMESAKES = 5

_NAMES = {"id": "id", "given_id": "id", "label": "label"}
"""The columns by which a vertex can be named, the strongest first, and what errors call them."""


class _Match(NamedTuple):
    text: str
    column: str
    vertex: int
    id: Any


def given_vertices(graph: Graph, names: Sequence[Any]) -> Array:
    """Their numbers. Names are matched as text, which is all that a command line has."""
    texts = tuple(
        dict.fromkeys(str(spelled_id(name)).encode(errors="backslashreplace").decode() for name in names)
    )
    found: dict[tuple[str, str], list[_Match]] = {}
    for match in chain(*graph.engine.each(_matches, graph.names, graph.rows, texts, graph.two_mode)):
        found.setdefault((match.text, match.column), []).append(match)
    vertices, unknown = set(), []
    for text in texts:
        matches = next((found[text, column] for column in _NAMES if (text, column) in found), [])
        if len(matches) > 1:
            ids = ", ".join(f"{match.id!r:.80}" for match in matches[:MOST_NAMESAKES])
            raise InputError(
                f"Several vertices have the {_NAMES[matches[0].column]} {text!r:.80}, among them {ids}. "
                "Give --around one of these."
            )
        if matches:
            vertices.add(matches[0].vertex)
        else:
            unknown.append(text)
    if unknown:
        raise _lacking(len(unknown), unknown[0], "--around", "Give ids or labels as the input has them.")
    return np.array(sorted(vertices), np.int32)


def _matches(names: pa.Table, rows: Rows, texts: tuple[str, ...], two_mode: bool) -> list[_Match]:
    """For each text and column, the first few of the shard's vertices that it names."""
    names, found = with_side_columns(names, pa.large_string() if two_mode else None), []
    for column in _NAMES.keys() & names.column_names:
        codes = positions(pc.index_in(names[column].cast(pa.large_string()), from_words(texts)))
        named = np.flatnonzero(codes >= 0)
        named = named[np.argsort(codes[named], kind="stable")]
        named = named[np.arange(len(named)) - np.searchsorted(codes[named], codes[named]) < MOST_NAMESAKES]
        ids = take(names["id"], named).to_pylist()
        found += [
            _Match(texts[codes[row]], column, rows.first + int(row), id_)
            for row, id_ in zip(named, ids, strict=True)
        ]
    return found


def earlier_clusters(graph: Graph, result: Result) -> Sharded[Sets]:
    """The result's memberships if it has them, and else its column `cluster`. Each is whole on some shard."""
    if "clusters" not in result.table_names or isinstance(result.summary.get("epsilon"), list):
        raise InputError("--seeds is not one clustering. Give the result of a method, and of scan at one ε.")
    engine, pairs = graph.engine, _pairs(graph, result)
    theirs, ours = engine.each(_id_types, pairs, graph.names)[0]

    def by_id(tables: Table) -> Table:
        keyed = engine.map(_with_key, tables, ours if ours == theirs else pa.large_string())
        return regroup(engine, keyed, "key")

    vertices = engine.map(_numbered, graph.names, graph.rows)
    pairs = engine.keep(engine.map(_with_vertices, by_id(pairs), by_id(vertices)))
    counts, examples = zip(*engine.each(_unknown, pairs), strict=True)
    if sum(counts):
        raise _lacking(sum(counts), min(chain(*examples)), "--seeds", "Give a result of the same graph.")
    members = engine.map(lambda pairs: pairs.drop_columns("id"), pairs)
    return engine.map(_as_sets, regroup(engine, members, "cluster"))


def _pairs(graph: Graph, result: Result) -> Table:
    """The rows of `id` and `cluster`. They pass through the driver unless the engine's session has them."""
    engine = cast(TableEngine, graph.engine)
    name = "memberships" if "memberships" in result.table_names else "vertices"
    if result.spark is not None and result.spark is getattr(engine, "spark", None):
        table = result.relation(name, ["id", "cluster"]).native
    else:
        size = DRIVER_BYTES_PER_ROW * result.relation(name, ["id"]).count()
        engine.require(size, "Reading the clusters of --seeds")
        table = result.relation(name, ["id", "cluster"]).to_arrow()
    return engine.keep(engine.map(lambda pairs: pairs.drop_null(), engine.split(table, graph.shards)))


def _id_types(*tables: pa.Table) -> list[pa.DataType]:
    return [id_type(table["id"].type) for table in tables]


def _numbered(names: pa.Table, rows: Rows) -> pa.Table:
    return table_of(id=names["id"], vertex=rows.vertices)


def _as_sets(members: pa.Table) -> Sets:
    return by_label(to_numpy(members["vertex"]), coded(members["cluster"]).codes)


def _with_key(table: pa.Table, key_type: pa.DataType) -> pa.Table:
    return table.append_column("key", table["id"].cast(key_type))


def _with_vertices(pairs: pa.Table, vertices: pa.Table) -> pa.Table:
    """The vertex is null where the graph lacks the id."""
    rows = rows_of(pairs["key"], vertices["key"].combine_chunks())
    return table_of(id=pairs["id"], cluster=pairs["cluster"], vertex=take(vertices["vertex"], rows))


def _unknown(pairs: pa.Table) -> tuple[int, list[Any]]:
    """How many distinct ids the graph lacks, and the least of them."""
    ids = pairs["id"].filter(pairs["vertex"].is_null()).unique()
    return len(ids), ids.sort()[:1].to_pylist()


def _lacking(count: int, example: Any, option: str, cure: str) -> InputError:
    return InputError(
        f"The graph lacks {count:,} of the vertices of {option}, such as {example!r:.80}. {cure}"
    )
