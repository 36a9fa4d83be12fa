"""NetworkX and igraph graphs, and the ids by which their vertices are known."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa

from structclust.io.arrays import from_numpy
from structclust.io.foreign import is_instance
from structclust.io.readers.records.notices import attribute_notices
from structclust.io.readers.records.validation import Part, check_records, check_table
from structclust.io.readers.records.weights import check_weight_type
from structclust.io.readers.shapes.columnar import arrow_column
from structclust.io.readers.shapes.markup import no_such_attribute, refuse_options
from structclust.io.readers.shapes.sample import SAMPLE_ROWS
from structclust.options.reading import ReadOptions


def vertex_ids(graph: Any) -> list[int] | list[str]:
    """The id of each vertex, in the graph's own order.

    A NetworkX node is its own id. An igraph vertex is known by its `name`, or by its index if names
    are absent or repeat.
    """
    if not is_instance(graph, "igraph", "Graph"):
        return _ids_of(list(graph))
    names = graph.vs["name"] if "name" in graph.vs.attributes() else [None]
    if None in names or len(set(map(repr, names))) < len(names):
        return list(range(graph.vcount()))
    return _ids_of(names)


def _ids_of(nodes: list[Any]) -> list[int] | list[str]:
    """Integers or strings as they are. Otherwise a text for each node, and no two alike."""
    if all(isinstance(node, Integral) for node in nodes):
        return list(map(int, nodes))
    texts = [str(node) if isinstance(node, str) and node else _spelled(node) for node in nodes]
    if len(set(texts)) < len(texts):
        texts = list(map(_spelled, nodes))
    if len(set(texts)) < len(texts):
        texts = [f"{text} #{index}" for index, text in enumerate(texts)]
    return texts


def _spelled(node: Any) -> str:
    """`repr`, without what changes from run to run: addresses, and the order of a set."""
    if isinstance(node, frozenset):
        return f"{{{', '.join(sorted(map(_spelled, node)))}}}"
    if type(node).__repr__ is object.__repr__:
        return type(node).__name__
    return repr(node.item() if isinstance(node, np.generic) else node) or type(node).__name__


def read_networkx(graph: Any, options: ReadOptions) -> Part:
    labels = [label for _, label in graph.nodes(data="label")]
    return _nodes_and_edges(list(graph), labels, list(graph.edges(data=True)), options, "NetworkX graph")


def read_edge_view(view: Any, options: ReadOptions) -> Part:
    """`graph.edges`, with or without data, or any triples of two nodes and their attributes."""
    edges = list(view(data=True) if callable(view) else view)
    # A multigraph's key, which may come before the data, is no weight.
    has_data = getattr(view, "_data", True) is not False
    if options.weight in (3, "3") or (edges and has_data and not isinstance(edges[0][-1], Mapping)):
        options = replace(options, weight=None)
    pairs = [(edge[0], edge[1], _attributes(edge[-1] if has_data else None)) for edge in edges]
    nodes = list(dict.fromkeys(node for edge in edges for node in edge[:2]))
    part = _nodes_and_edges(nodes, [], pairs, options, "NetworkX edges")
    return replace(part, vertices=part.vertices and part.vertices.sort_by("id"))


def read_nested_mapping(graph: Mapping[Any, Mapping[Any, Any]], options: ReadOptions, kind: str) -> Part:
    """Each vertex's neighbours, and for each of those a weight or a mapping of attributes."""
    edges = [(src, dst, _attributes(data)) for src, row in graph.items() for dst, data in row.items()]
    nodes = list(dict.fromkeys([*graph, *(dst for _, dst, _ in edges)]))
    return _nodes_and_edges(nodes, [], edges, options, f"{kind}, adjacency lists")


def _attributes(data: Any) -> Mapping[Any, Any]:
    return data if isinstance(data, Mapping) else {} if data is None else {"weight": data}


def _nodes_and_edges(
    nodes: list[Any], labels: list[Any], edges: list[Any], options: ReadOptions, kind: str
) -> Part:
    index = {node: position for position, node in enumerate(nodes)}
    ends = np.array([(index[src], index[dst]) for src, dst, _ in edges], np.int64)
    keys = {key for _, _, data in edges for key in data}
    weight = _weight_attribute(keys, len(edges), options)
    weights = None if weight is None else [data.get(weight) for _, _, data in edges]
    part = _part(_ids_of(nodes), labels, ends, weights, options, kind)
    unused = {str(key): [data.get(key) for _, _, data in edges[:SAMPLE_ROWS]] for key in keys}
    return part if weights else replace(part, notices=attribute_notices(unused, options))


def read_igraph(graph: Any, options: ReadOptions) -> Part:
    ids = vertex_ids(graph)
    weight = _weight_attribute(set(graph.es.attributes()), graph.ecount(), options)
    attributes = graph.vs.attributes()
    labels = graph.vs["label"] if "label" in attributes else []
    if not labels and "name" in attributes and graph.vs["name"] != ids:
        labels = graph.vs["name"]
    ends = np.array(graph.get_edgelist(), np.int64)
    part = _part(ids, labels, ends, None if weight is None else graph.es[weight], options, "igraph graph")
    unused = {name: graph.es[:SAMPLE_ROWS][name] for name in graph.es.attributes()}
    return part if weight else replace(part, notices=attribute_notices(unused, options))


def _weight_attribute(names: set[Any], edges: int, options: ReadOptions) -> Any:
    refuse_options(options, "a graph", "two_mode")
    wanted = "weight" if options.weight is None else options.weight
    found = sorted((name for name in names if str(name).casefold() == str(wanted).casefold()), key=str)
    if not found and options.weight is not None and edges:
        raise no_such_attribute("the graph", wanted, set(map(str, names)))
    if options.unweighted or not found:
        return None
    return wanted if wanted in found else found[0]


def _part(
    ids: Sequence[Any],
    labels: list[Any],
    ends: np.ndarray,
    weights: list[Any] | None,
    options: ReadOptions,
    kind: str,
) -> Part:
    vertices = {"id": arrow_column(ids, "id")}
    if any(label is not None for label in labels):
        vertices["label"] = arrow_column([None if label is None else str(label) for label in labels], "label")
    table = check_table(pa.table(vertices)).table
    column = table["id"].combine_chunks()
    columns = {
        role: column.take(from_numpy(end))
        for role, end in zip(("src", "dst"), ends.reshape(-1, 2).T, strict=True)
    }
    if weights is not None:
        # Both libraries count an edge without a weight as 1.
        columns["weight"] = arrow_column([1 if weight is None else weight for weight in weights], "weight")
        check_weight_type(columns["weight"].type, f"The weight attribute of the {kind}")
    records = check_records(columns, decimal=options.decimal)
    records.tally.locate(f"the {kind}, edge {{}}")
    return Part(records, kind, table)
