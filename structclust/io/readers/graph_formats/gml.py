"""GML: nested lists of keys and values."""

import html
import re
from collections.abc import Iterator

from structclust.errors import InputError
from structclust.io.arrays import text_array
from structclust.io.readers.records.columns import listing
from structclust.io.readers.records.validation import Part, check_records
from structclust.io.readers.shapes.markup import GraphBuilder
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile
from structclust.options.reading import Listing, ReadOptions

# A comment; or a key with a bracket, a string or a number; or any other character.
_TOKEN = re.compile(r'#[^\n]*|([A-Za-z_][^\s\[\]"]*)\s*(?:(\[)|"([^"]*)"|([^\s\[\]"]+))?|(\S)')
_ENTITY = re.compile(r"&#?\w{1,30};")

Element = tuple[str, dict[str, str], int]


def read_gml(file: InputFile, options: ReadOptions) -> Part:
    if isinstance(options, Listing):
        return _read_attribute(file, str(options.label or "value"))
    graph = GraphBuilder(file.name, options, weight_names=("weight", "value"))
    for kind, attributes, line in _elements(file, options.encoding):
        if kind == "node":
            graph.add_vertex(attributes.get("id"), attributes.get("label", attributes.get("name")), line)
        else:
            graph.add_edge(attributes.pop("source", None), attributes.pop("target", None), attributes, line)
    return graph.finish("GML")


def _read_attribute(file: InputFile, name: str) -> Part:
    nodes = [attributes for kind, attributes, _ in _elements(file, None) if kind == "node"]
    if name.lower() not in (names := {key for node in nodes for key in node}):
        raise InputError(
            f"No node in {file.name} has the attribute {name!r}. Use one of {listing(sorted(names))}."
        )
    ids, groups = (text_array([node.get(key, "") for node in nodes]) for key in ("id", name.lower()))
    return Part(check_records({"id": ids, "group": groups}, untyped=("id", "group")), "GML")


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
