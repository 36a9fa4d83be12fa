"""Results back into NetworkX and igraph.

`vertices` has the columns `id`, `role` and, unless clusters overlap, `cluster`. `memberships` has `id`
and `cluster`, and where it is given it decides who is in which cluster.
"""

import json
from collections import Counter
from decimal import Decimal
from typing import Any

import pyarrow as pa

from structclust.errors import InputError
from structclust.io.foreign import is_instance
from structclust.io.readers.objects.graphs import vertex_ids

_NAME_SIDES = "Name the nodes as the column id does, with their side."


class _Unclustered(dict[str, Any]):
    """The attributes of a node in no cluster. Its `cluster` reads as None, which no graph file could hold."""

    def __missing__(self, key: str) -> None:
        if key != "cluster":
            raise KeyError(key)

    def __contains__(self, key: object) -> bool:
        return key == "cluster" or super().__contains__(key)

    def __reduce__(self) -> tuple[Any, ...]:
        """So that a pickled graph opens without structclust."""
        return dict, ({"cluster": None, **self},)


def communities(
    vertices: pa.Table, memberships: pa.Table | None = None, graph: Any = None, singletons: bool = False
) -> list[set]:
    """The members of each cluster, in order of cluster. Hubs and outliers are in one only if assigned.

    Members are ids. With the NetworkX `graph` that was clustered they are its own nodes, such as
    tuples; with an igraph graph, its vertex indices.
    """
    groups = [set(ids) for ids in _members(vertices, memberships).values()]
    everyone = sorted(_values(vertices["id"])) if singletons else []
    if graph is not None:
        nodes = _nodes_by_id(graph, vertices)
        groups = [{nodes[vertex] for vertex in ids if vertex in nodes} for ids in groups]
        everyone = [nodes[vertex] for vertex in everyone if vertex in nodes]
    placed = set().union(*groups)
    return groups + [{vertex} for vertex in everyone if vertex not in placed]


def annotate(graph: Any, vertices: pa.Table, memberships: pa.Table | None = None, text: bool = False) -> None:
    """Set the attributes `cluster` and `role` on each vertex of a NetworkX or igraph graph.

    `cluster` is None outside clusters. With `memberships` it is a list, which may be empty, or with
    `text` the JSON of that list.
    """
    ids = _values(vertices["id"])
    if memberships is None:
        clusters = dict(zip(ids, _values(vertices["cluster"]), strict=True))
    else:
        clusters = {vertex: [] for vertex in ids}
        for cluster, members in _members(vertices, memberships).items():
            for vertex in members:
                clusters[vertex].append(cluster)
        if text:
            clusters = {vertex: json.dumps(own, ensure_ascii=False) for vertex, own in clusters.items()}
    nodes = _nodes_by_id(graph, vertices)
    for name, values in (
        ("cluster", clusters),
        ("role", dict(zip(ids, _values(vertices["role"]), strict=True))),
    ):
        if is_instance(graph, "igraph", "Graph"):
            graph.vs[name] = [values[vertex] for vertex in nodes]
        else:
            for vertex, node in nodes.items():
                _set_attribute(graph, node, name, values[vertex])


def _set_attribute(graph: Any, node: Any, name: str, value: Any) -> None:
    graph.nodes[node][name] = value
    if value is None and type(graph.nodes[node]) in (dict, _Unclustered):
        # NetworkX has no public way to exchange a node's attributes. A view keeps them in its graph.
        while hasattr(graph, "_graph"):
            graph = graph._graph
        del graph.nodes[node][name]
        graph._node[node] = _Unclustered(graph.nodes[node])


def to_igraph(graph: Any, vertices: pa.Table, memberships: pa.Table | None = None) -> Any:
    """An `igraph.VertexClustering` of an igraph graph, or with `memberships` an `igraph.VertexCover`.

    A clustering must place every vertex, so each one in no cluster gets a group after the clusters.
    """
    if not is_instance(graph, "igraph", "Graph"):
        raise InputError(f"A {type(graph).__name__} is no igraph graph. For NetworkX, use communities().")
    import igraph

    groups = [sorted(members) for members in communities(vertices, memberships, graph) if members]
    if memberships is not None:
        return igraph.VertexCover(graph, groups)
    placed = {vertex for members in groups for vertex in members}
    groups += [[vertex] for vertex in range(graph.vcount()) if vertex not in placed]
    numbers = {vertex: number for number, members in enumerate(groups) for vertex in members}
    return igraph.VertexClustering(graph, [numbers[vertex] for vertex in range(graph.vcount())])


def _members(vertices: pa.Table, memberships: pa.Table | None) -> dict[Any, list[Any]]:
    table = vertices if memberships is None else memberships
    members: dict[Any, list[Any]] = {}
    for vertex, cluster in zip(_values(table["id"]), _values(table["cluster"]), strict=True):
        if cluster is not None:
            members.setdefault(cluster, []).append(vertex)
    return dict(sorted(members.items()))


def _values(column: pa.ChunkedArray) -> list[Any]:
    return [int(value) if isinstance(value, Decimal) else value for value in column.to_pylist()]


def _nodes_by_id(graph: Any, vertices: pa.Table) -> dict[Any, Any]:
    """The graph's nodes, or igraph's indices, in its own order and by their id in the result."""
    if is_instance(graph, "igraph", "Graph"):
        nodes = list(range(graph.vcount()))
    elif is_instance(graph, "networkx", "Graph"):
        nodes = list(graph)
    else:
        raise InputError(
            f"A {type(graph).__name__} is neither a NetworkX nor an igraph graph. Give one of these."
        )
    known = {str(vertex): vertex for vertex in _values(vertices["id"])}
    if "given_id" in vertices.column_names:
        # The nodes of a two-mode graph may be named without their side, where that leaves no doubt.
        given = list(map(str, _values(vertices["given_id"])))
        sides = Counter(given)
        known = {name: id for name, id in zip(given, known.values(), strict=True) if sides[name] == 1} | known
    names = list(map(str, vertex_ids(graph)))
    if strangers := [name for name in names if name not in known]:
        raise InputError(
            f"{len(strangers):,} vertices of the graph, such as {strangers[0]!r:.80}, are not in the result. "
            + (_NAME_SIDES if "given_id" in vertices.column_names else "Give the graph that was clustered.")
        )
    return {known[name]: node for name, node in zip(names, nodes, strict=True)}
