"""GML: nested lists of keys and values."""

import html
import os
import re
from collections.abc import Iterator

import pyarrow as pa

from structclust.errors import InputError
from structclust.io.readers.records.columns import listing
from structclust.io.readers.records.validation import Part
from structclust.io.readers.shapes.markup import GraphBuilder
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile, open_local
from structclust.options.reading import ReadOptions

# A comment; or a key with a bracket, a string or a number; or any other character.
_TOKEN = re.compile(r'#[^\n]*|([A-Za-z_][^\s\[\]"]*)\s*(?:(\[)|"([^"]*)"|([^\s\[\]"]+))?|(\S)')
_ENTITY = re.compile(r"&#?\w{1,30};")

Element = tuple[str, dict[str, str], int]


def read_gml(file: InputFile, options: ReadOptions) -> Part:
    graph = GraphBuilder(file.name, options, weight_names=("weight", "value"))
    for kind, attributes, line in _elements(file, options.encoding):
        if kind == "node":
            graph.add_vertex(attributes.get("id"), attributes.get("label", attributes.get("name")), line)
        else:
            graph.add_edge(attributes.pop("source", None), attributes.pop("target", None), attributes, line)
    return graph.finish("GML")


def read_vertex_attribute(path: str | os.PathLike[str], name: str) -> pa.Table:
    """Each node's `id`, with its attribute `name` as the text `label`, which is null where it has none."""
    file = open_local(os.fspath(path))[0]
    graph = GraphBuilder(file.name, ReadOptions())
    names: set[str] = set()
    for kind, attributes, line in _elements(file, None):
        if kind == "node":
            graph.add_vertex(attributes.get("id"), attributes.get(name.lower()), line)
            names.update(attributes)
    if not any(graph.labels):
        raise InputError(
            f"No node in {file.name} has the attribute {name!r}. Use one of {listing(sorted(names))}."
        )
    return graph.vertices()


def _elements(file: InputFile, encoding: str | None) -> Iterator[Element]:
    """Each node and edge of the graph, with its plain attributes by lower-case key, and its line."""
    content = "\n".join(text.lines(file, text.encoding_of(file, encoding), text.MAX_LINE_BYTES))
    path: list[str] = []
    attributes: dict[str, str] = {}
    graphs = counted = 0
    line = 1

    def line_at(offset: int) -> int:
        return line + content.count("\n", counted, offset)

    for token in _TOKEN.finditer(content):
        key, opening, quoted, bare, other = token.groups()
        if bare is not None or quoted is not None:
            if len(path) == 2:
                attributes[key.lower()] = bare or _ENTITY.sub(lambda entity: html.unescape(entity[0]), quoted)
        elif opening:
            path.append(key.lower())
            graphs += path == ["graph"]
            if len(path) > text.MAX_DEPTH:
                raise text.too_deep(file.name, line_at(token.start()))
            if len(path) == 2:
                attributes, line, counted = {}, line_at(token.start()), token.start()
        elif other == "]" and path:
            if path in (["graph", "node"], ["graph", "edge"]):
                yield path[1], attributes, line
            path.pop()
        elif key or other:
            found = text.excerpt(content[token.start() : token.start() + 40].partition("\n")[0])
            raise InputError(
                f"{file.name}, line {line_at(token.start())}: expected a GML key and its value at {found}. "
                "Correct the file, or copy it again if it is truncated."
            )
    if path:
        raise InputError(f"{file.name} is truncated: it ends inside {text.excerpt(path[-1])}. Copy it again.")
    if graphs != 1:
        raise InputError(f"{file.name} holds {graphs} GML graphs. Give a file with one, or --input-format.")
