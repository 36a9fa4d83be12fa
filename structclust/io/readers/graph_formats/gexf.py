"""GEXF, Gephi's format. Hierarchies are flattened and time is ignored."""

from structclust.io.readers.records.validation import Part
from structclust.io.readers.shapes.markup import GraphBuilder
from structclust.io.readers.streams.opening import InputFile
from structclust.io.readers.streams.xml_events import Element, parse_file
from structclust.options.reading import ReadOptions


def read_gexf(file: InputFile, options: ReadOptions) -> Part:
    graph = GraphBuilder(file.name, options)
    titles: dict[str, str] = {}
    defaults: dict[str, str] = {}

    def report(element: Element) -> None:
        name, attributes, parent = element.name, element.attributes, element.parent
        if parent is None:
            return
        if name == "attvalue" and parent.parent is not None:
            key = attributes.get("for", attributes.get("id", ""))
            parent.parent.values[titles.get(key, key)] = attributes.get("value", "")
        elif name == "edge":
            values = defaults | element.values | attributes
            graph.add_edge(attributes.get("source"), attributes.get("target"), values, element.line)
        elif name == "node":
            graph.add_vertex(attributes.get("id"), attributes.get("label"), element.line)
        elif name == "default":
            parent.values["default"] = element.text.strip()
        elif name == "attribute" and parent.attributes.get("class") == "edge":
            key = attributes.get("id", "")
            titles[key] = attributes.get("title", key)
            if element.values.get("default"):
                defaults[titles[key]] = element.values["default"]

    parse_file(file, options.encoding, "gexf", report)
    return graph.finish("GEXF")
