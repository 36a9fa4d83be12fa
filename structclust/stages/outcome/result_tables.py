"""The tables of a result, with ids in place of vertex numbers."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from structclust.engines.base import Sharded
from structclust.engines.graph import Graph, entry_rows
from structclust.io.arrays import from_numpy, from_words, to_numpy
from structclust.kernels.graph.adjacency import Rows
from structclust.kernels.jit import Array
from structclust.kernels.outcome import roles as columns
from structclust.kernels.similarity.cores import Attraction
from structclust.kernels.similarity.links import Links
from structclust.kernels.similarity.measures import SCALE
from structclust.stages.outcome.roles import Roles
from structclust.stages.similarity.cores import Cores

Table = Sharded[pa.Table]
Promised = Table | Callable[[], Table]
"""A table, or a function that waits for one that is being made `aside`."""

DRAWABLE_EDGES = 20_000
"""A result keeps the edges of a graph up to this size, so that a report can draw it."""


class Outcome(NamedTuple):
    """What a method found."""

    tables: dict[str, Table]
    summary: dict[str, Any]

    def adding(self, tables: Mapping[str, Promised], **figures: Any) -> "Outcome":
        made = {name: ready(table) for name, table in tables.items()}
        return Outcome({**self.tables, **made}, {**self.summary, **figures})


class Clustering(NamedTuple):
    labels: Sharded[Array]
    """Per vertex: the smallest member of its cluster, or NONE."""

    cores: Cores | None = None
    epsilon: int = 0
    columns: Promised | None = None
    """The `graph_columns`, if they are under way already."""


def aside(make: Callable[..., Table], graph: Graph, *arguments: Any) -> Promised:
    """A table that a spare thread may make while the method goes on."""
    return graph.engine.meanwhile(partial(make, graph, *arguments))


def ready(table: Promised) -> Table:
    return table if isinstance(table, Sharded) else table()


def graph_columns(graph: Graph, cores: Cores | None) -> Table:
    """The columns of the table of vertices that are the same for every clustering."""
    engine = graph.engine
    table = engine.map(lambda rows: pa.table({"degree": from_numpy(np.diff(rows.starts))}), graph.rows)
    if cores is None:
        return table
    attractors = graph.ids(engine.map(lambda found: found.attractors, cores.attraction))
    return engine.map(_with_cores, table, cores.similarity, attractors, cores.attraction)


def _with_cores(table: pa.Table, cores: Array, attractors: pa.Array, found: Attraction) -> pa.Table:
    return with_columns(
        table, core_similarity=cores / SCALE, attractor=attractors, attraction=found.levels / SCALE
    )


def vertex_table(graph: Graph, labels: Sharded[Array], roles: Sharded[Roles], further: Table) -> Table:
    adjacent = graph.ids(graph.engine.map(lambda roles: roles.clusters, roles))
    return graph.engine.map(_vertex_table, graph.names, graph.ids(labels), roles, adjacent, further)


def _vertex_table(
    names: pa.Table, clusters: pa.Array, roles: Roles, adjacent: pa.Array, further: pa.Table
) -> pa.Table:
    offsets, clustered = from_numpy(roles.starts.astype(np.int32)), from_numpy(roles.codes < columns.HUB)
    return with_columns(
        names,
        cluster=clusters,
        role=words(roles.codes, columns.ROLES),
        adjacent_clusters=pa.ListArray.from_arrays(offsets, adjacent, mask=clustered),
        **dict(zip(further.column_names, further.columns, strict=True)),
    )


def words(codes: Array, vocabulary: tuple[str, ...]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(from_numpy(codes), from_words(vocabulary), safe=False)


def cluster_table(names: pa.Table, vertices: Array, sums: tuple[Array, Array], edge_count: int) -> pa.Table:
    labels, tallies = sums
    volume, inside = tallies[:, columns.VOLUME], 2 * tallies[:, columns.INTERNAL_EDGES]
    return with_columns(
        pa.table({"cluster": names["id"].take(from_numpy(labels - vertices[:1]))}),
        **cluster_figures(tallies[:, columns.SIZE], volume, inside, edge_count),
    )


def cluster_figures(size: Array, volume: Array, inside: Array, edge_count: int) -> dict[str, Array]:
    """Conductance is the boundary over the smaller of the volumes inside and outside."""
    return {
        "size": size,
        "internal_edges": inside // 2,
        "boundary_edges": volume - inside,
        "conductance": (volume - inside) / np.maximum(np.minimum(volume, 2 * edge_count - volume), 1),
    }


def membership_table(graph: Graph, pairs: Sharded[tuple[Array, Array]]) -> Table:
    def table(names: pa.Table, pairs: tuple[Array, Array], clusters: pa.Array) -> pa.Table:
        return pa.table({"id": names["id"].take(from_numpy(pairs[0])), "cluster": clusters})

    return graph.engine.map(
        table, graph.names, pairs, graph.ids(graph.engine.map(lambda pairs: pairs[1], pairs))
    )


def link_table(graph: Graph, links: Sharded[Links], level: str) -> Table:
    """Columns `src`, `dst`, and the links' levels under the name `level`."""

    def table(links: Links, ends: pa.Array) -> pa.Table:
        count = len(links.levels)
        return with_columns(
            pa.table({"src": ends[:count], "dst": ends[count:]}), **{level: links.levels / SCALE}
        )

    ends = graph.engine.map(lambda links: np.concatenate(links[:2]), links)
    return graph.engine.map(table, links, graph.ids(ends))


def drawable_edges(graph: Graph) -> dict[str, Table]:
    """The table `edges`, if the graph is small enough to draw."""
    if graph.edge_count > DRAWABLE_EDGES:
        return {}
    return {"edges": link_table(graph, graph.engine.map(_edge_links, graph.rows, graph.values), "similarity")}


def _edge_links(rows: Rows, similarity: Array) -> Links:
    links = Links(rows.vertices[entry_rows(rows)], rows.halo[rows.neighbours], similarity)
    return links.take(links.sources < links.targets)


def driver_table(graph: Graph, **values: Array) -> Table:
    """A table of numbers that the driver holds, in the first shard."""
    table = pa.table({name: from_numpy(column) for name, column in values.items()})
    return graph.engine.distribute([table, *[pa.Table.from_batches([], table.schema)] * (graph.shards - 1)])


def with_columns(table: pa.Table, **added: Array | pa.Array) -> pa.Table:
    for name, column in added.items():
        table = table.append_column(name, from_numpy(column) if isinstance(column, np.ndarray) else column)
    return table


def largest_clusters(clusters: pa.Table, count: int) -> list[dict[str, Any]]:
    """The largest rows of a table of clusters, as the summary lists them. The earlier row wins a tie."""
    largest = np.argsort(-to_numpy(clusters["size"]), kind="stable")[:count]
    rows = clusters.select(["cluster", "size"]).take(from_numpy(largest)).to_pylist()
    return [
        {**row, "cluster": row["cluster"] if isinstance(row["cluster"], str) else int(row["cluster"])}
        for row in rows
    ]
