"""One JSON value with all the edges: an array of them, or the forms of NetworkX, D3 and Cytoscape.js."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.io.arrays import mask, to_numpy
from structclust.io.readers.assembly import merge_vertices
from structclust.io.readers.objects.grids import read_rows
from structclust.io.readers.objects.recognition import read_mapping
from structclust.io.readers.records.ids import kind_of, plain_integers
from structclust.io.readers.records.names import named_pairs
from structclust.io.readers.records.validation import Hints, Part, Records
from structclust.io.readers.shapes.columnar import read_columns
from structclust.io.readers.shapes.markup import refuse_options
from structclust.io.readers.shapes.sample import MAX_COLUMNS
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile
from structclust.options.reading import Listing, ReadOptions

_NOT_BRACKETS = re.compile(r'(?s)"[^"\\]*(?:\\.[^"\\]*)*"?|[^"\[\]{}]+')


def is_too_deep(source: str) -> bool:
    brackets = np.frombuffer(_NOT_BRACKETS.sub("", source).encode(), np.uint8)
    return np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0) > text.MAX_DEPTH


def read_json_document(file: InputFile, options: ReadOptions) -> Part:
    document, kind = _load(file, options.encoding), f"JSON of {file.name}"
    found = _nodes_and_edges(document)
    if found is None:
        if part := read_mapping(document, options, kind) if isinstance(document, dict) else None:
            return part
        raise InputError(f"{file.name} has no array of edges or links. Give one, or one edge on each line.")
    nodes, edges = found
    if nodes:
        refuse_options(ReadOptions(two_mode=options.two_mode), file.name, "two_mode")
    part = _read_items(edges, options, kind)
    if not nodes:
        return part
    nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    numbered = part.records.table["src"].type == pa.int64()
    # Without ids, links refer to nodes by position.
    if numbered and not any("id" in node for node in nodes):
        nodes = [node | {"id": index} for index, node in enumerate(nodes)]
    vertices = _read_items(nodes, Listing(), f"nodes of {file.name}").records
    vertices.tally.settle(options.bad_rows)
    if len(vertices.table) == len(nodes) and len(part.records.table):
        part = _resolve_positions(part, vertices.table["id"], file.name)
    return replace(
        part, vertices=merge_vertices([vertices.table]), hints=Hints(weight_kind=part.hints.weight_kind)
    )


def _nodes_and_edges(document: Any) -> tuple[list[Any], list[Any]] | None:
    if isinstance(document, list):
        items = list(map(_fields, document))
        if not any(isinstance(item, dict) and "data" in item for item in document) or not all(
            isinstance(item, dict) for item in items
        ):
            return [], document
        # Cytoscape.js may list nodes and edges together.
        return [item for item in items if "source" not in item], [item for item in items if "source" in item]
    if not isinstance(document, dict):
        return None
    edges, nodes = document.get("links", document.get("edges")), document.get("nodes", [])
    if isinstance(nodes, dict):  # The JSON Graph Format has them by id.
        nodes = [{**node, "id": key} if isinstance(node, dict) else key for key, node in nodes.items()]
    if isinstance(lists := document.get("adjacency"), list) and isinstance(nodes, list):
        edges = _adjacent_pairs(nodes, lists)
    if isinstance(edges, list) and isinstance(nodes, list):
        return list(map(_fields, nodes)), list(map(_fields, edges))
    if any(
        isinstance(document[list(document)[first]], str | int) for first, _ in named_pairs(list(document))
    ):
        return [], [document]
    inner = document.get("elements", document.get("graph"))
    return _nodes_and_edges(inner) if inner else None


def _adjacent_pairs(nodes: list[Any], lists: list[Any]) -> list[Any] | None:
    """The edges of NetworkX's `adjacency_data`."""
    try:
        rows = zip(nodes, lists, strict=True)
        return [other | {"source": node["id"], "target": other["id"]} for node, row in rows for other in row]
    except (KeyError, TypeError, ValueError):
        return None


def _fields(item: Any) -> Any:
    """A node or an edge, with what libraries wrap in `data` or `attributes`, and with D3's nodes as ids."""
    if not isinstance(item, dict):
        return item
    for wrapper in ("data", "attributes"):
        if isinstance(item.get(wrapper), dict):
            item = item[wrapper] | item
    if "key" in item and "id" not in item and "source" not in item:
        return item | {"id": item["key"]}
    ends = {
        end: node.get("id", node.get("index"))
        for end in ("source", "target")
        if isinstance(node := item.get(end), dict)
    }
    return item | ends if ends else item


def _resolve_positions(part: Part, ids: pa.ChunkedArray, source: str) -> Part:
    """Take integer endpoints for positions among the nodes, if they fit as those and not as ids."""
    table = part.records.table
    ends = pc.unique(pa.chunked_array(table["src"].chunks + table["dst"].chunks)).cast(pa.large_string())
    known = mask(pc.is_in(ends, ids.cast(pa.large_string())))
    if known.all():
        return part
    positions = plain_integers(ends)
    if positions is None or not np.isin(to_numpy(positions), np.arange(len(ids))).all():
        if known.any():
            return part
        raise InputError(
            f"The links of {source} give neither the ids nor the positions of its nodes. Correct them."
        )
    for index, role in enumerate(("src", "dst")):
        table = table.set_column(index, role, ids.take(table[role].cast(pa.int64())))
    records = Records(table, replace(part.records.tally, id_kind=kind_of(ids)))
    return replace(part, records=records, description=f"{part.description}, as positions among the nodes")


def _load(file: InputFile, encoding: str | None) -> Any:
    content = "\n".join(text.lines(file, text.encoding_of(file, encoding), text.MAX_LINE_BYTES))
    if is_too_deep(content):
        raise text.too_deep(file.name, 1)
    try:
        return json.loads(content)
    except ValueError as error:
        raise InputError(
            f"{file.name} is broken or truncated JSON ({error!s:.120}). Export it again."
        ) from None


def _read_items(items: list[Any], options: ReadOptions, kind: str) -> Part:
    if items and all(isinstance(item, dict) for item in items):
        names = list(dict.fromkeys(key for item in items for key in item))[:MAX_COLUMNS]
        return read_columns(names, [[item.get(name) for item in items] for name in names], options, kind)
    if not all(isinstance(item, list) for item in items):
        raise InputError(f"The edges in the {kind} differ in shape. Make each an object, or each a pair.")
    return read_rows(items, options if items else ReadOptions(), kind)
