"""Which columns hold the endpoints and the weight, or a vertex's id and label."""

import re
from collections.abc import Sequence

from structclust.errors import InputError
from structclust.feedback.spelling import did_you_mean
from structclust.io.readers.records.names import (
    ATTRIBUTES,
    FIRST,
    ID_NAMES,
    SECOND,
    Pair,
    are_partners,
    canonical,
    is_in_series,
    record_pairs,
    role_pairs,
    usual_pairs,
)
from structclust.io.readers.streams.text import excerpt
from structclust.options.reading import ReadOptions

Selection = dict[str, int]
"""The 0-based column of each role."""

SCOPES = {"src": "src_scope", "dst": "dst_scope"}
"""The roles of the first of two columns that make up an id, such as a data set and a number in it."""

EDGE_ROLES = ("src", "dst", "weight", *SCOPES.values())

_ROW_NUMBERS = re.compile(r"|__index_level_\d+__|Unnamed: 0(\.\d+)?")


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


def choose_edge_columns(names: Sequence[str], options: ReadOptions, source: str) -> Selection:
    if options.shape not in (None, "edges"):
        raise InputError(f"Only edges can be read from {source}. Leave out --shape, or save it as CSV.")
    chosen: Selection = {}
    for role in ("src", "dst", "weight"):
        if (wanted := getattr(options, role)) is not None:
            chosen |= _given_columns(names, role, wanted, source)
    if len(set(chosen.values())) < len(chosen):
        raise InputError("--src, --dst and --weight must name different columns.")
    weights = [i for i, name in enumerate(names) if canonical(name) == "weight" and i not in chosen.values()]
    if "src" not in chosen or "dst" not in chosen:
        chosen |= _endpoints(names, chosen, weights, source)
    if weights and "weight" not in chosen and not options.unweighted:
        if len(weights) > 1:
            raise InputError(f"{source} has several weight columns: {listing(names)}. Choose with --weight.")
        chosen["weight"] = weights[0]
    return {role: chosen[role] for role in EDGE_ROLES if role in chosen}


def _given_columns(names: Sequence[str], role: str, wanted: str | int, source: str) -> Selection:
    index = find_column(names, wanted)
    if index is None and role in SCOPES and str(wanted).count("+") == 1:
        scope, own = (_given_columns(names, role, half, source)[role] for half in str(wanted).split("+"))
        return {role: own, SCOPES[role]: scope}
    if index is None:
        problem = "several columns" if list(names).count(str(wanted)) > 1 else "no column"
        raise InputError(
            f"{source} has {problem} {wanted!r}. Its columns are {listing(names)}."
            f"{did_you_mean(str(wanted), names) if problem == 'no column' else ''}\n"
            f"Give --{role} one of these, or a position from 1 to {len(names)}."
        )
    return {role: index}


def _endpoints(names: Sequence[str], chosen: Selection, weights: list[int], source: str) -> Selection:
    def agrees(pair: Pair) -> bool:
        given = (chosen.get("src", pair[0]), chosen.get("dst", pair[1]))
        return pair == given and chosen.get("weight") not in pair

    free = [
        index
        for index, name in enumerate(names)
        if index not in weights and index != chosen.get("weight") and not _ROW_NUMBERS.fullmatch(name)
    ]
    pairs = list(filter(agrees, usual_pairs(names)))
    if not pairs and (records := _record_columns(names)) and agrees((records["src"], records["dst"])):
        return records
    if not pairs and _start_with_endpoints(free, names):
        first, second = free[:2]
        if SECOND.fullmatch(canonical(names[first])) or FIRST.fullmatch(canonical(names[second])):
            first, second = second, first
        pairs = list(filter(agrees, [(first, second), (second, first)]))[:1]
    pairs = pairs or list(filter(agrees, role_pairs(names)))
    if len(pairs) == 1 and not is_in_series(names, pairs[0][0], 4):
        return {"src": pairs[0][0], "dst": pairs[0][1]}
    if len(free) < 2:
        raise InputError(
            f"{source} lacks a column for an endpoint. Its columns are {listing(names) or 'none'}.\n"
            "Check the input, or give --src and --dst, --delimiter or --input-format."
        )
    raise InputError(
        f"Cannot tell which columns of {source} are the endpoints: {listing(names)}.\n"
        f"Name them with --src and --dst{', or give --shape if the rows are no edges' * (len(free) > 3)}."
    )


def _record_columns(names: Sequence[str]) -> Selection:
    """The ids of pairs of records, as Splink names them. A number is unique only within its data set."""
    pairs = record_pairs(names)
    datasets = pairs.pop("sourcedataset", None)
    keyed = [key for key in pairs if key.endswith("id")] or list(pairs)
    ids = ["uniqueid"] if "uniqueid" in pairs else ["id"] if "id" in pairs else keyed
    if len(ids) != 1:
        return {}
    return dict(zip(("src", "dst", *SCOPES.values()), (*pairs[ids[0]], *(datasets or ())), strict=False))


def _start_with_endpoints(free: list[int], names: Sequence[str]) -> bool:
    """Whether the first two of the free columns can only be the endpoints, though their names are unusual."""
    if len(free) < 2:
        return False
    first, second = names[free[0]], names[free[1]]
    if list(names) == unnamed(len(names)) or are_partners(first, second):
        return True
    # A table that has lost an endpoint's column may still have two others.
    keys = [canonical(first), canonical(second)]
    if sum(bool(FIRST.fullmatch(key) or SECOND.fullmatch(key)) for key in keys) == 1:
        return len(free) == 2 and free[1] == free[0] + 1 and not any(map(ATTRIBUTES.fullmatch, keys))
    return len(free) == 2


def choose_vertex_columns(names: Sequence[str], source: str) -> Selection:
    keys = [canonical(name) for name in names]
    free = [index for index, name in enumerate(names) if not _ROW_NUMBERS.fullmatch(name)]
    found = [keys.index(key) for key in ID_NAMES if key in keys]
    if not found and not (len(free) == 1 or (free and list(names) == unnamed(len(names)))):
        raise InputError(f"Cannot tell which column of {source} holds the ids: {listing(names)}. Call it id.")
    if list(names) == unnamed(2):
        return {"id": 0, "label": 1}
    chosen = {"id": (found or free)[0]}
    labels = [keys.index(key) for key in ("label", "name") if key in keys and keys.index(key) != chosen["id"]]
    return chosen | ({"label": labels[0]} if labels else {})


def choose_columns(names: Sequence[str], options: ReadOptions | None, source: str) -> Selection:
    """The columns of edges, or without `options` those of a list of vertices."""
    return choose_edge_columns(names, options, source) if options else choose_vertex_columns(names, source)


def describe_columns(names: Sequence[str], selection: Selection) -> str:
    nameless = list(names) == unnamed(len(names))

    def describe(role: str) -> str:
        indices = [selection[each] for each in (SCOPES.get(role), role) if each in selection]
        return " + ".join(
            f"column {index + 1}" if nameless else excerpt(names[index], 40) for index in indices
        )

    return ", ".join(f"{role} = {describe(role)}" for role in selection if role not in SCOPES.values())
