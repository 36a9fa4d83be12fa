"""The roles of columns, and how a column is found and named."""

import re
from collections.abc import Sequence

from structclust.io.readers.streams.text import excerpt

Selection = dict[str, int]
"""The 0-based column of each role."""

SCOPES = {"src": "src_scope", "dst": "dst_scope"}
"""The roles of the first of two columns that make up an id, such as a data set and a number in it."""

EDGE_ROLES = ("src", "dst", "weight", *SCOPES.values())
ID_ROLES = ("src", "dst", "id")
ROLES = (*EDGE_ROLES, "id", "label")
"""A column with any other role is carried along unchecked."""


def find_column(names: Sequence[str], wanted: str | int) -> int | None:
    """A column by its exact name, else by its name in any case, else by its position."""
    if isinstance(wanted, str):
        for fold in (str, lambda name: name.strip().casefold()):
            found = [index for index, name in enumerate(names) if fold(name) == fold(wanted)]
            if found:
                return found[0] if len(found) == 1 else None
        if not re.fullmatch(r"[0-9]{1,9}", wanted):
            return None
    return int(wanted) - 1 if 1 <= int(wanted) <= len(names) else None


def listing(names: Sequence[str]) -> str:
    return ", ".join(excerpt(name, 40) for name in names[:30]) + (", …" if len(names) > 30 else "")


def unnamed(width: int) -> list[str]:
    """Stand-ins for the names of columns that have none."""
    return [str(position + 1) for position in range(width)]


def describe_columns(names: Sequence[str], selection: Selection) -> str:
    nameless = list(names) == unnamed(len(names))

    def describe(role: str) -> str:
        indices = [selection[each] for each in (SCOPES.get(role), role) if each in selection]
        return " + ".join(
            f"column {index + 1}" if nameless else excerpt(names[index], 40) for index in indices
        )

    return ", ".join(f"{role} = {describe(role)}" for role in selection if role not in SCOPES.values())
