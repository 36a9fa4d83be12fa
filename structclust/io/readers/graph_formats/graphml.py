"""GraphML. Nested graphs are flattened."""

from structclust.errors import InputError
from structclust.io.readers.records.validation import Part
from structclust.io.readers.shapes.markup import GraphBuilder
from structclust.io.readers.streams.opening import InputFile
from structclust.io.readers.streams.xml_events import Element, parse_file
from structclust.options.reading import ReadOptions


def read_graphml(file: InputFile, options: ReadOptions) -> Part:
    graph = GraphBuilder(file.name, options)
    key_names: dict[str, str] = {}
    edge_defaults: dict[str, str] = {}
    graphs = 0

    def report(element: Element) -> None:
        nonlocal graphs
        name, attributes, parent = element.name, element.attributes, element.parent
        if parent is None:
            return
        if name == "data":
            key = attributes.get("key", "")
            if value := element.text.strip():
                parent.values[key_names.get(key, key)] = value
        elif name == "edge" and parent.name == "graph":
            # Some writers put the weight on the edge itself.
            values = edge_defaults | attributes | element.values
            graph.add_edge(attributes.get("source"), attributes.get("target"), values, element.line)
        elif name == "node" and parent.name == "graph":
            values = {key.casefold(): value for key, value in element.values.items()}
            graph.add_vertex(attributes.get("id"), values.get("label", values.get("name")), element.line)
        elif name == "NodeLabel":
            _label_yed_node(element)
        elif name == "default":
            parent.values["default"] = element.text.strip()
        elif name == "key":
            key = attributes.get("id", "")
            key_names[key] = attributes.get("attr.name", key)
            if element.values.get("default") and attributes.get("for", "all") in ("edge", "all"):
                edge_defaults[key_names[key]] = element.values["default"]
        elif name == "hyperedge":
            raise InputError(
                f"{file.name}, line {element.line}: hyperedges are not read. Turn them into edges."
            )
        elif name == "graph" and parent.name == "graphml" and (graphs := graphs + 1) > 1:
            raise InputError(
                f"{file.name}, line {element.line}: a second graph. Save each in a file of its own."
            )

    parse_file(file, options.encoding, "graphml", report)
    return graph.finish("GraphML")


def _label_yed_node(label: Element) -> None:
    node = label.parent
    while node is not None and node.name != "node":
        node = node.parent
    if node is not None and label.text.strip():
        node.values.setdefault("label", label.text.strip())
