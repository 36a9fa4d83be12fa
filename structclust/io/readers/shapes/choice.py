"""The one place that gives the columns of a table their roles: by options, then names, then first cells."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from structclust.errors import InputError
from structclust.feedback.spelling import did_you_mean
from structclust.io.readers.records import columns
from structclust.io.readers.records import names as named
from structclust.io.readers.records.columns import SCOPES, Selection, find_column, listing, unnamed
from structclust.io.readers.records.names import FIRST, GROUPINGS, ID_NAMES, SECOND, Pair, canonical
from structclust.io.readers.records.notices import column_notices
from structclust.io.readers.records.two_mode import Sides, are_two_kinds, id_space, sides_of
from structclust.io.readers.records.validation import Hints
from structclust.io.readers.shapes.cells import Row, are_distinct, integers
from structclust.io.readers.shapes.endpoints import guess_endpoints, kin_pairs, may_be_ends, may_be_vertices
from structclust.io.readers.shapes.sample import MAX_COLUMNS
from structclust.options.reading import LinkOptions, Listing, ReadOptions

FirstCells = Callable[[int], Row]
"""Those of a column, as text."""

_ROW_NUMBERS = re.compile(r"|__index_level_\d+__|Unnamed: 0(\.\d+)?")
_ALSO_OF_SPANS = re.compile(r"from|start|date|time|year")


class Choice(NamedTuple):
    selection: Selection
    description: str
    notices: tuple[str, ...] = ()
    sides: Sides | None = None
    hints: Hints = Hints()


def no_cells(_: int) -> Row:
    return []


def choose(
    names: Sequence[str],
    options: ReadOptions,
    source: str,
    cells: FirstCells = no_cells,
    numbers: Callable[[int], Sequence[object]] | None = None,
    selection: Selection | None = None,
) -> Choice:
    """`numbers` may know more of a column's range than `cells`. `selection` is that of an earlier part."""
    cells = cache(cells)
    if isinstance(options, Listing):
        selection = selection or _listed_columns(names, options, source, cells)
        space = id_space(names[selection["id"]])
        sides = (space, space) if space else None
        unused = [name for index, name in enumerate(names) if name and index not in selection.values()]
        notice = f"--vertices leaves out {listing(unused)}. The command describe shows those by cluster."
        return Choice(selection, "", (notice,) * bool(unused and options.subject == "--vertices"), sides)
    selection = selection or _edge_columns(names, options, source, cells)
    first, second = selection["src"], selection["dst"]
    nameless, one_mode = list(names) == unnamed(len(names)), options.two_mode is None
    scored = "weight" in selection and selection["weight"] == _match_probability(names)
    hints = Hints(
        (names[first], names[second]) if one_mode and are_two_kinds(names[first], names[second]) else None,
        len(names) if nameless and one_mode and cells(first) else 0,
        "probability" if scored else None,
    )
    notices = () if scored else column_notices(names, selection, options, numbers or cells)
    if nameless and options.src is options.dst is None and {*range(second)} - {*selection.values()}:
        notices += (
            f"Columns {first + 1} and {second + 1} are taken for the endpoints, since an earlier one holds "
            "times or row numbers. If that is wrong, give --src and --dst.",
        )
    description = columns.describe_columns(names, selection)
    return Choice(selection, description, notices, sides_of(names, selection, options), hints)


def _match_probability(names: Sequence[str]) -> int | None:
    """The column of that name among pairs of records, as Splink writes them."""
    return find_column(names, "match_probability") if named.record_pairs(names) else None


def _edge_columns(names: Sequence[str], options: ReadOptions, source: str, cells: FirstCells) -> Selection:
    if options.shape not in (None, "edges"):
        raise InputError(f"Only edges can be read from {source}. Leave out --shape, or save it as CSV.")
    chosen = _given_columns(names, {"src": options.src, "dst": options.dst, "weight": options.weight}, source)
    spare = [index for index in range(len(names)) if index not in chosen.values()]
    weights = [index for index in spare if canonical(names[index]) == "weight"]
    if "src" not in chosen or "dst" not in chosen:
        others = (index for index in range(len(names)) if index not in (*weights, chosen.get("weight")))
        free = [index for index in others if not _ROW_NUMBERS.fullmatch(names[index])]
        chosen |= _endpoints(names, free, chosen, source, no_cells if options.shape else cells)
    if "weight" not in chosen and (not options.unweighted or isinstance(options, LinkOptions)):
        spare = [index for index in spare if index not in chosen.values()]
        of_the_kind = [i for i in spare if named.weight_kind_of(names[i]) == (options.weight_kind or "")]
        scored = [index for index in spare if index == _match_probability(names)]
        found = scored if options.unweighted else weights or scored or of_the_kind
        if len(found) > 1:
            raise InputError(f"{source} has several weight columns: {listing(names)}. Choose with --weight.")
        chosen |= dict(zip(["weight"], found, strict=False))
    return {role: chosen[role] for role in columns.EDGE_ROLES if role in chosen}


def _given_columns(names: Sequence[str], given: dict[str, str | int | None], source: str) -> Selection:
    chosen: Selection = {}
    for role, wanted in given.items():
        if wanted is None:
            continue
        if (index := find_column(names, wanted)) is not None:
            chosen[role] = index
        elif role in SCOPES and str(wanted).count("+") == 1:
            halves = (_given_columns(names, {role: half}, source)[role] for half in str(wanted).split("+"))
            chosen |= dict(zip((SCOPES[role], role), halves, strict=True))
        else:
            problem = "several columns" if list(names).count(str(wanted)) > 1 else "no column"
            raise InputError(
                f"{source} has {problem} {wanted!r}. Its columns are {listing(names)}."
                f"{did_you_mean(str(wanted), names) if problem == 'no column' else ''}\n"
                f"Give --{role} one of these, or a position from 1 to {len(names)}."
            )
    if len(set(chosen.values())) < len(chosen):
        raise InputError(f"{', '.join(f'--{role}' for role in given)} must name different columns.")
    return chosen


def _endpoints(
    names: Sequence[str], free: list[int], chosen: Selection, source: str, cells: FirstCells
) -> Selection:
    def agrees(pair: Pair) -> bool:
        given = (chosen.get("src", pair[0]), chosen.get("dst", pair[1]))
        return pair == given and chosen.get("weight") not in pair

    pairs = list(filter(agrees, named.usual_pairs(names)))
    if not pairs and (records := _record_columns(names)) and agrees((records["src"], records["dst"])):
        return records
    if not pairs and _start_with_endpoints(free, names):
        first, second = free[:2]
        if SECOND.fullmatch(canonical(names[first])) or FIRST.fullmatch(canonical(names[second])):
            first, second = second, first
        pairs = list(filter(agrees, [(first, second), (second, first)]))[:1]
    pairs = pairs or list(filter(agrees, named.role_pairs(names)))
    sure = len(pairs) == 1 and not named.is_in_series(names, pairs[0][0], 4)
    if not chosen.keys() & SCOPES and 2 < len(free) <= MAX_COLUMNS:
        if list(names) == unnamed(len(names)):
            pairs = [guess_endpoints({index: cells(index) for index in free}, source)]
        elif sure:
            pairs += _rivals(names, [index for index in free if index not in pairs[0]], pairs[0], cells)
        elif not pairs:
            pairs, sure = _by_cells(names, free, cells)
    if len(pairs) == 1 and sure:
        return {"src": pairs[0][0], "dst": pairs[0][1]}
    if len(free) < 2:
        raise InputError(
            f"{source} lacks a column for an endpoint. Its columns are {listing(names) or 'none'}.\n"
            "Check the input, or give --src and --dst, --delimiter or --input-format."
        )
    flags = [f"--src {_spelled(names, a)} --dst {_spelled(names, b)}" for a, b in pairs[:3]]
    raise InputError(
        f"Cannot tell which columns of {source} are the endpoints: {listing(names)}.\n"
        + (f"Name them, as in {'; or '.join(flags)}." if flags else "Name them with --src and --dst.")
        + " If the rows are no edges, give --shape." * (len(free) > 3 and len(flags) < 2)
    )


def _spelled(names: Sequence[str], index: int) -> str | int:
    plain = re.fullmatch(r"[\w.]{1,40}", names[index]) and find_column(names, names[index]) == index
    return names[index] if plain else index + 1


def _rivals(names: Sequence[str], others: list[int], pair: Pair, cells: FirstCells) -> list[Pair]:
    """Other columns that could as well be the endpoints, and do not merely describe those of `pair`."""
    roles = named.role_pairs([names[index] if index in others else "" for index in range(len(names))])
    rivals = [(a, b) for a, b in roles if len(names[a]) > 1 and not named.are_partners(names[a], names[b])]
    if len(others) > 1 and _ALSO_OF_SPANS.search(canonical(names[pair[0]])) and cells(pair[0]):
        kin = kin_pairs({index: cells(index) for index in others[:60]})
        fit = [index for index in others[:60] if may_be_vertices(cells(index))]
        if not may_be_vertices([cell for cell in cells(pair[0]) if cell]):
            return rivals or kin or list(pairwise(fit[:2]))
        rivals = rivals or [(a, b) for a, b in kin if b < pair[0] or not integers(cells(a))]

    def describes(rival: Pair) -> bool:
        """Whether each end has one value there, as a name has. Ends that never recur prove nothing."""
        ends = cells(pair[0]) + cells(pair[1])
        both = (set(zip(ends, cells(a) + cells(b), strict=True)) for a, b in (rival, rival[::-1]))
        return not are_distinct(ends) and len(set(ends)) in map(len, both)

    return [rival for rival in rivals if may_be_vertices(cells(rival[0])) and not describes(rival)]


def _by_cells(names: Sequence[str], free: list[int], cells: FirstCells) -> tuple[list[Pair], bool]:
    """The likely endpoints among columns with unusual names, and whether a single pair would be certain."""
    kin = kin_pairs({index: cells(index) for index in free[:60]})
    leading = [pair for pair in kin if list(pair) == free[:2]]
    partners = [(a, b) for a, b in named.partner_pairs(names) if may_be_ends(cells(a), cells(b))]
    if partners:
        return leading + partners, True
    lost_one = any(FIRST.fullmatch(key) or SECOND.fullmatch(key) for key in map(canonical, names))
    return kin, bool(leading) and not lost_one


def _record_columns(names: Sequence[str]) -> Selection:
    """The ids of pairs of records, as Splink names them. A number is unique only within its data set."""
    pairs = named.record_pairs(names)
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
    if list(names) == unnamed(len(names)) or named.are_partners(first, second):
        return True
    # A table that has lost an endpoint's column may still have two others.
    keys = [canonical(first), canonical(second)]
    if sum(bool(FIRST.fullmatch(key) or SECOND.fullmatch(key)) for key in keys) == 1:
        return len(free) == 2 and free[1] == free[0] + 1 and not any(map(named.ATTRIBUTES.fullmatch, keys))
    return len(free) == 2


def _listed_columns(names: Sequence[str], options: Listing, source: str, cells: FirstCells) -> Selection:
    """The `id`, and its `label`, its `group` or every other column, each under its name in hexadecimal."""
    chosen = _given_columns(names, {"id": options.id, "label": options.label}, source)
    keys, nameless = list(map(canonical, names)), list(names) == unnamed(len(names))

    def called(*usual: str) -> list[int]:
        return [keys.index(key) for key in usual if key in keys and keys.index(key) not in chosen.values()]

    labels = called(*GROUPINGS, "label") if options.has_groups else []
    ids = called(*(name for name in ID_NAMES if name != "name" or labels or not options.has_groups))
    chosen = dict(zip(["id"], ids, strict=False)) | chosen
    if options.holds == "labels":
        labels = called("label", "name")
    # Gephi's label names each vertex, and stands beside the groups.
    elif options.holds == "truth" and labels[1:] and called("label") and not are_distinct(cells(labels[-1])):
        labels = called("label")
    chosen = dict(zip(["label"], labels, strict=False)) | chosen

    roles = ["id", "label"] if options.has_groups or (nameless and len(names) == 2) else ["id"]
    free = [index for index, name in enumerate(names) if not _ROW_NUMBERS.fullmatch(name)]
    free = free if len(free) >= len(roles) else list(range(len(names)))
    if nameless or len(free) == len(roles) or options.holds == "attributes":
        spare = (index for index in free if index not in chosen.values())
        chosen |= dict(zip([role for role in roles if role not in chosen], spare, strict=False))
    if not chosen.keys() >= {*roles}:
        cure = "them id and cluster" if options.has_groups else "it id"
        raise InputError(
            f"Cannot tell which column of {source} holds the {' and which the '.join(roles)}: "
            f"{listing(names)}. Call {cure}{', or give --id and --label' * (options.holds == 'truth')}."
        )
    if options.holds == "attributes":
        others = (index for index in free if index != chosen["id"])
        return {"id": chosen["id"]} | {f"x{names[index].encode().hex()}": index for index in others}
    return {"group" if options.has_groups and role != "id" else role: chosen[role] for role in sorted(chosen)}
