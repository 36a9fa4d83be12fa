"""Finds a vertex by what a user typed, and names it in return."""

import re
from decimal import Decimal
from typing import Any

import pyarrow as pa

from structclust.errors import InputError
from structclust.feedback.spelling import did_you_mean
from structclust.io.id_types import spelled_id
from structclust.reporting.selection import Row, Selection
from structclust.reporting.wording import listed

MOST_NAMESAKES = 5
MOST_SUGGESTED = 5_000
"""How many names are searched for the one that was probably meant."""


def find_vertex(selection: Selection, vertex: Any) -> Row:
    """Its row of `vertices`. An id wins over a two-mode id without its side, and that over a label."""
    table, text = selection.where("vertices"), str(spelled_id(vertex)).encode(errors="replace").decode()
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
    names = [column for column in ("id", "label") if column in schema.names]
    known = table.select(*names).sorted_by("id").limit(MOST_SUGGESTED).to_arrow().to_pydict().values()
    hint = did_you_mean(text, (each for column in known for each in column if isinstance(each, str)))
    raise InputError(f"No vertex has the {key} {text!r}.{hint or ' The table vertices lists them all.'}")


def find_cluster(selection: Selection, level: int | None, cluster: Any) -> Row:
    """Its row of the level's clusters."""
    table, text = selection.clusters(level), str(spelled_id(cluster)).encode(errors="replace").decode()
    values = _as_id(text, table.schema.field("cluster").type)
    if found := table.where_in("cluster", values).to_arrow().to_pylist():
        return found[0]
    where = "" if level is None else f" at level {level}"
    raise InputError(f"There is no cluster {text!r}{where}.{_cluster_hint(selection, level, text, values)}")


def _cluster_hint(selection: Selection, level: int | None, text: str, values: list[Any]) -> str:
    hint = ""
    if level is not None:
        held = selection.where("tree" if selection.has("tree") else "levels", cluster=values).tally("level")
        if levels := sorted(held.to_arrow()["level"].to_pylist()):
            hint = f" --level {listed(levels, joint='or')} has one of that name."
    members = selection.members(level)
    homes = members.where_in("id", _as_id(text, members.schema.field("id").type)).where_known("cluster")
    if found := homes.sorted_by("cluster").limit(1).to_arrow()["cluster"].to_pylist():
        return f" Did you mean {quoted(found[0])}, which holds that vertex?{hint}"
    largest = selection.clusters(level).sorted_by("size", "cluster", falling=True).limit(MOST_SUGGESTED)
    names = [str(each) for each in largest.to_arrow()["cluster"].to_pylist()]
    return did_you_mean(text, names) + hint or " The command structclust describe lists the largest."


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


def names_of(selection: Selection, ids: list[Any]) -> list[str]:
    rows = {row["id"]: row for row in selection.rows("vertices", id=ids)}
    return [name(rows[id]) for id in ids]


def name_of(selection: Selection, id: Any) -> str:
    vertex = selection.where("vertices", id=[id])
    return name(vertex.to_arrow().to_pylist()[0]) if "label" in vertex.schema.names else quoted(id)
