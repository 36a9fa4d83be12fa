"""Finds a vertex by what a user typed, and names it in return."""

import re
from decimal import Decimal
from typing import Any

import pyarrow as pa

from structclust.errors import InputError
from structclust.reporting.selection import Row, Selection
from structclust.reporting.wording import listed

MOST_NAMESAKES = 5


def find_vertex(selection: Selection, vertex: Any) -> Row:
    """Its row of `vertices`. An id wins over a two-mode id without its side, and that over a label."""
    table, text = selection.where("vertices"), str(vertex).encode(errors="replace").decode()
    schema = table.schema
    for column, noun in (("id", "id"), ("given_id", "id"), ("label", "label")):
        if column not in schema.names or not (values := _as_id(text, schema.field(column).type)):
            continue
        found = table.where_in(column, values).sorted_by("id").limit(MOST_NAMESAKES).to_arrow().to_pylist()
        if len(found) > 1:
            ids = listed([quoted(row["id"]) for row in found])
            raise InputError(
                f"Several vertices have the {noun} {text!r}, among them {ids}. Give one of these."
            )
        if found:
            return found[0]
    key = "id or label" if "label" in schema.names else "id"
    raise InputError(f"No vertex has the {key} {text!r}. The table vertices lists them all.")


def _as_id(text: str, id_type: pa.DataType) -> list[Any]:
    """The id that is written so, if its type has one: 007 is not 7."""
    if not (pa.types.is_integer(id_type) or pa.types.is_decimal(id_type)):
        return [text]
    if not re.fullmatch(r"0|-?[1-9][0-9]{0,19}", text):
        return []
    if pa.types.is_decimal(id_type):
        return [Decimal(text)]
    return [int(text)] if -(2**63) <= int(text) < 2**63 else []


def quoted(id: Any) -> str:
    """Text in quotes, with its control characters spelled out, so that it can drive no terminal."""
    return repr(id) if isinstance(id, str) else str(id)


def name(row: Row) -> str:
    return f"{quoted(row['id'])} ({quoted(row['label'])})" if row.get("label") else quoted(row["id"])


def name_of(selection: Selection, id: Any) -> str:
    vertex = selection.where("vertices", id=[id])
    return name(vertex.to_arrow().to_pylist()[0]) if "label" in vertex.schema.names else quoted(id)
