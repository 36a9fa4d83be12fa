"""Graphviz's DOT, through pydot. Subgraphs are flattened."""

import contextlib
import io
import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from structclust.errors import InputError
from structclust.io.readers.records.validation import Part
from structclust.io.readers.shapes.markup import GraphBuilder
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile
from structclust.options.reading import ReadOptions

MAX_BYTES = 2 << 20
"""pydot takes about a millisecond for an edge."""

_CONVERT = "Convert it to GML with Graphviz's gv2gml."
_WITHOUT_PORT = re.compile(r'(?s)"((?:[^"\\]|\\.)*)"|(<.*>|[^:]*)')


def read_dot(file: InputFile, options: ReadOptions) -> Part:
    try:
        import pydot
    except ImportError:
        raise InputError(
            f"Reading {file.name} needs pydot. Install structclust[formats]. Or: {_CONVERT}"
        ) from None

    if len(file.start(MAX_BYTES + 1)) > MAX_BYTES:
        raise InputError(f"{file.name} is a Graphviz file of more than {MAX_BYTES >> 20} MiB. {_CONVERT}")
    content = "\n".join(text.lines(file, text.encoding_of(file, options.encoding)))
    # pydot prints its errors, and would do so into the summary on standard output.
    with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(RecursionError):
        graphs = None
        graphs = pydot.graph_from_dot_data(content)
    if not graphs or len(graphs) > 1:
        raise InputError(
            f"{file.name} is broken or truncated DOT, or holds several graphs. Check it with Graphviz."
        )
    builder = GraphBuilder(file.name, options)
    labels: dict[str, str | None] = {}
    _add_graph(graphs[0].obj_dict, {}, labels, builder)
    for name, label in labels.items():
        builder.add_vertex(name, label, 1)
    return builder.finish("DOT", place="edge")


def _add_graph(
    graph: Mapping[str, Any], defaults: dict[str, str], labels: dict[str, str | None], builder: GraphBuilder
) -> list[str]:
    """Add the statements of a graph or subgraph, and return the vertices that they mention."""
    mentioned: list[str] = []

    def vertices(end: Any) -> list[str]:
        return (
            _add_graph(end, defaults, labels, builder) if isinstance(end, Mapping) else [_unquoted(str(end))]
        )

    for statement in sorted(_statements(graph), key=lambda statement: statement["sequence"]):
        attributes = {
            key: _unquoted(value, ports=False) for key, value in statement["attributes"].items() if value
        }
        if statement["type"] == "edge":
            sources, targets = map(vertices, statement["points"])
            for source, target in product(sources, targets):
                builder.add_edge(source, target, defaults | attributes, len(builder.lines) + 1)
            mentioned += sources + targets
        elif statement["type"] != "node":
            mentioned += vertices(statement)
        elif statement["name"].lower() == "edge":
            defaults = defaults | attributes
        elif statement["name"].lower() not in ("node", "graph"):
            mentioned.append(name := _unquoted(statement["name"]))
            labels[name] = attributes.get("label", "").replace("\\N", name) or labels.get(name)
    for name in mentioned:
        labels.setdefault(name, None)
    return list(dict.fromkeys(mentioned))


def _statements(graph: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    for kind in ("nodes", "edges", "subgraphs"):
        for statements in graph[kind].values():
            yield from statements


def _unquoted(word: str, ports: bool = True) -> str:
    match = _WITHOUT_PORT.match(word)
    assert match
    if match[1] is not None:
        return match[1].replace('\\"', '"')
    return match[2] if ports else word
