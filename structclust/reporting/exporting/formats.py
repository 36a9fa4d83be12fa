"""GEXF and GraphML. Text stays text: it is escaped, and what XML cannot hold is spelled out."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import pyarrow as pa

SIGNATURE = "<!-- structclust export -->"

_OPENING = f'<?xml version="1.0" encoding="UTF-8"?>\n{SIGNATURE}\n'
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}


class Drawing(NamedTuple):
    nodes: pa.Table
    """`id` and `label`, and any attributes."""

    edges: pa.Table
    """`src` and `dst`, and any attributes."""


def gexf(drawing: Drawing) -> Iterator[str]:
    nodes, edges = drawing
    yield f'{_OPENING}<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    yield '<graph defaultedgetype="undirected" mode="static">\n'
    fields = {
        "node": list(nodes.schema)[2:],
        "edge": [f for f in list(edges.schema)[2:] if f.name != "weight"],
    }
    for kind in fields:
        yield f'<attributes class="{kind}" mode="static">\n'
        for at, field in enumerate(fields[kind]):
            yield f'<attribute id="{kind[0]}{at}" title="{_text(field.name)}" type="{_type(field)}"/>\n'
        yield "</attributes>\n"

    def values(kind: str, row: dict[str, Any]) -> str:
        cells = ((at, row[field.name]) for at, field in enumerate(fields[kind]))
        known = "".join(
            f'<attvalue for="{kind[0]}{at}" value="{_text(cell)}"/>' for at, cell in cells if cell is not None
        )
        return known and f"<attvalues>{known}</attvalues>"

    yield "<nodes>\n"
    for row in _rows(nodes):
        yield f'<node id="{_text(row["id"])}" label="{_text(row["label"])}">{values("node", row)}</node>\n'
    yield "</nodes>\n<edges>\n"
    for at, row in enumerate(_rows(edges)):
        weight = f' weight="{row["weight"]}"' if "weight" in row else ""
        yield f'<edge id="{at}" {_ends(row)}{weight}>{values("edge", row)}</edge>\n'
    yield "</edges>\n</graph>\n</gexf>\n"


def graphml(drawing: Drawing) -> Iterator[str]:
    """A node has its id as `name` too, which is where igraph and Cytoscape look for it."""
    nodes, edges = drawing.nodes.add_column(1, "name", drawing.nodes["id"].cast(pa.string())), drawing.edges
    yield f'{_OPENING}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    fields = {"node": list(nodes.schema)[1:], "edge": list(edges.schema)[2:]}
    for kind in fields:
        for at, field in enumerate(fields[kind]):
            declared = f'attr.name="{_text(field.name)}" attr.type="{_type(field)}"'
            yield f'<key id="{kind[0]}{at}" for="{kind}" {declared}/>\n'

    def values(kind: str, row: dict[str, Any]) -> str:
        cells = ((at, row[field.name]) for at, field in enumerate(fields[kind]))
        return "".join(
            f'<data key="{kind[0]}{at}">{_text(cell)}</data>' for at, cell in cells if cell is not None
        )

    yield '<graph edgedefault="undirected">\n'
    for row in _rows(nodes):
        yield f'<node id="{_text(row["id"])}">{values("node", row)}</node>\n'
    for row in _rows(edges):
        yield f"<edge {_ends(row)}>{values('edge', row)}</edge>\n"
    yield "</graph>\n</graphml>\n"


WRITERS: dict[str, Callable[[Drawing], Iterator[str]]] = {".gexf": gexf, ".graphml": graphml}


def _rows(table: pa.Table) -> Iterator[dict[str, Any]]:
    return (row for batch in table.to_batches(10_000) for row in batch.to_pylist())


def _ends(row: dict[str, Any]) -> str:
    return f'source="{_text(row["src"])}" target="{_text(row["dst"])}"'


def _type(field: pa.Field) -> str:
    return {pa.int64(): "long", pa.float64(): "double", pa.bool_(): "boolean"}.get(field.type, "string")


def _text(value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return escape(_FORBIDDEN.sub(lambda found: ascii(found[0])[1:-1], text), _ENTITIES)
