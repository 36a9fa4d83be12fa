"""An index is a graph with its similarities, as two tables.

`vertices` gives each id its `number` and `degree`. `edges` has the `vertex`, the `neighbour` and
the `similarity`, in billionths, of each entry of the adjacency lists, in their order.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from structclust.engines.base import Engine
from structclust.engines.graph import Graph, entry_rows, neighbour_numbers
from structclust.engines.table_engine import TableEngine
from structclust.errors import InputError
from structclust.io.arrays import combined, from_numpy, to_numpy, to_writable_numpy
from structclust.io.edge_list import EdgeList
from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.jit import Array
from structclust.kernels.threads import in_parallel, slices
from structclust.stages.graph.build import build_graph
from structclust.stages.outcome.result_tables import Table, with_columns


def index_tables(graph: Graph) -> dict[str, Table]:
    return {
        "vertices": graph.engine.map(_vertex_table, graph.names, graph.rows),
        "edges": graph.engine.map(_edge_table, graph.rows, graph.values, graph.vertex_count),
    }


def _vertex_table(names: pa.Table, rows: Rows) -> pa.Table:
    return with_columns(names, number=rows.vertices.astype(np.int64), degree=np.diff(rows.starts))


def _edge_table(rows: Rows, similarity: Array, vertex_count: int) -> pa.Table:
    vertices = pa.table({"vertex": from_numpy(rows.vertices[entry_rows(rows)])})
    return with_columns(vertices, neighbour=neighbour_numbers(rows, vertex_count), similarity=similarity)


def whole_index(engine: Engine, vertices: pa.Table, edges: pa.Table, summary: dict[str, Any]) -> Graph:
    """The index as one shard. Its columns are the arrays themselves, so nothing is sorted or numbered."""
    count = len(vertices)
    starts = engine.meanwhile(lambda: starts_of(to_numpy(vertices["degree"])))
    neighbours, similarity = in_parallel(to_writable_numpy, [(edges["neighbour"],), (edges["similarity"],)])
    numbers = np.arange(count, dtype=np.int32)
    highest = in_parallel(
        lambda *span: neighbours[slice(*span)].view(np.uint32).max(initial=0), slices(len(neighbours))
    )
    if (
        not np.array_equal(to_numpy(vertices["number"]), numbers)
        or starts()[-1] != len(neighbours)
        or (count and max(highest) >= count)
    ):
        raise InputError("This index was changed after it was written. Build it again.")
    rows = Rows(0, 0, starts(), neighbours, numbers)
    names = _names(vertices.drop_columns(["number", "degree"]))
    graph = Graph(
        engine,
        bounds=np.array([0, count]),
        rows=engine.distribute([rows]),
        routes=engine.distribute([[]]),
        names=engine.distribute([names]),
        values=engine.distribute([similarity]),
        edge_count=len(neighbours) // 2,
        weighted=False,
        dropped={},
    )
    return _as_indexed(graph, summary)


def _names(table: pa.Table) -> pa.Table:
    return pa.table({name: combined(table[name]) for name in table.column_names})


def sharded_index(engine: TableEngine, records: EdgeList[Any], summary: dict[str, Any]) -> Graph:
    """The index from edge records between vertex numbers, whose vertices carry their real ids as `name`."""
    graph = build_graph(engine, records, "max")
    names = engine.map(_real_names, graph.names)
    return _as_indexed(replace(graph, names=names), summary)


def _real_names(names: pa.Table) -> pa.Table:
    return _names(names.drop_columns("id").rename_columns(["id", *names.column_names[2:]]))


def _as_indexed(graph: Graph, summary: dict[str, Any]) -> Graph:
    measure = summary["parameters"]["similarity"]
    return replace(graph, weighted=summary["weighted"], dropped=summary["dropped"], measure=measure)
