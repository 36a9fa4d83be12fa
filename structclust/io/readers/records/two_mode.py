"""Two-mode graphs, in which equal ids on different sides are different vertices."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.io.arrays import mask, text_array, to_numpy
from structclust.io.readers.records.columns import Selection
from structclust.io.readers.records.ids import typed_ids
from structclust.io.readers.records.names import canonical, named_pairs, stem
from structclust.io.readers.records.tally import IdKind, Tally
from structclust.io.readers.records.validation import Hints, Records
from structclust.io.readers.streams.text import excerpt
from structclust.io.sides import SEPARATOR
from structclust.options.reading import ReadOptions

Sides = tuple[str, str]

LEFT_RIGHT = ("left", "right")

_ID_SPACE = re.compile(r"(?i).*:(?:start_|end_)?id\((.+)\)")
_THINGS = re.compile(
    r"(item|product|movie|film|book|paper|article|song|track|artist|tag|group|event|page|device|ip|address"
    r"|email|phone|card|merchant|shop|store|company|board|course|skill|term|word|doc(ument)?|disease|drug)s?"
)
_RELATIVES = re.compile(
    r"friend|follow|parent|child|manager|neighbo|source|target|src|dst|from|other|contact|partner|refer"
    r"|reply|cit(ed|ing)|related|similar|linked|match|duplicate|next|prev|^to"
)


def id_space(name: str) -> str | None:
    """`Film` for the Neo4j header `:END_ID(Film)`."""
    space = _ID_SPACE.fullmatch(name[:200])
    return _side_name(space[1]) if space else None


def sides_of(names: Sequence[str], selection: Selection, options: ReadOptions) -> Sides | None:
    """The sides of the endpoint columns, as `--two-mode` or the header gives them. They may be equal."""
    if options.two_mode is False:
        return None
    first, second = names[selection["src"]], names[selection["dst"]]
    spaces = id_space(first), id_space(second)
    if spaces[0] and spaces[1] and not (options.two_mode and spaces[0] == spaces[1]):
        return spaces[0], spaces[1]
    return named_sides(first, second) if options.two_mode else None


def named_sides(first: str, second: str, default: Sides = LEFT_RIGHT) -> Sides:
    """Sides called after two columns, unless their names say nothing of what they hold."""
    sides = _side_name(first), _side_name(second)
    telling = all(re.search(r"[^\W\d]", side) for side in sides) and sides[0] != sides[1]
    return sides if telling and not named_pairs([first, second]) else default


def _side_name(name: str) -> str:
    return name.replace(SEPARATOR, "_").strip()


def is_thing(name: str) -> bool:
    """Whether a column is named after what people use, make or belong to."""
    return bool(_THINGS.fullmatch(stem(name)))


def are_two_kinds(first: str, second: str) -> bool:
    """Whether two columns are named like user_id and item_id, and unlike user_id and friend_id."""
    stems = stem(first), stem(second)
    if stems[0] in stems[1] or stems[1] in stems[0] or min(map(len, stems)) < 2:
        return False
    if named_pairs([first, second]) or named_pairs([second, first]) or any(map(_RELATIVES.search, stems)):
        return False
    return any(map(is_thing, (first, second))) or all(
        canonical(name).endswith("id") for name in (first, second)
    )


def measure_overlap(records: Records) -> None:
    if records.tally.records and records.tally.id_kind == IdKind.INTEGER:
        src, dst = to_numpy(records.table["src"]), to_numpy(records.table["dst"])
        records.tally.loops = int(np.count_nonzero(src == dst))
        records.tally.highest = int(src.max()), int(dst.max())


def warn_of_overlap(tally: Tally, hints: Hints) -> None:
    """Two sides that are each numbered from 1 meet as often as chance has it. One kind of vertex does not."""
    low, high = sorted(tally.highest)
    chance = tally.records / max(high, 1)
    if max(chance / 4, 1) <= tally.loops <= 4 * chance + 4 and (hints.unnamed > 2 or low < 0.9 * high):
        log.warning(
            "The two ends run up to %s and %s, and are equal in about as many rows as by chance. "
            "If they number different kinds of thing, give --two-mode; if not, --no-two-mode.",
            *(f"{number:,}" for number in tally.highest),
        )


def smallest_shared_id(edges: pa.Table) -> object:
    first, second = pc.unique(edges["src"]), pc.unique(edges["dst"])
    return pc.min(first.filter(pc.is_in(first, second))).as_py()


def warn_of_shared_id(columns: Sides, shared: object) -> None:
    if shared is not None:
        log.warning(
            "The id %s is in both %s and %s, and is taken for one vertex. "
            "If they hold different kinds of thing, give --two-mode; if not, --no-two-mode.",
            *(excerpt(str(text), 40) for text in (shared, *columns)),
        )


def side_names(files: Sequence[tuple[Sides | None, str]]) -> list[str]:
    """All the sides of these named files, or nothing if the graph has one mode."""
    names = sorted({side for sides, _ in files for side in sides or ()})
    if len(names) < 2:
        return []
    examples = {sides is None: name for sides, name in files}
    if len(examples) > 1:
        raise InputError(
            f"{examples[False]} is two-mode and {examples[True]} is not. Give --two-mode or --no-two-mode."
        )
    return names


def describe_sides(sides: Collection[str]) -> str:
    return f"; sides = {', '.join(excerpt(side, 40) for side in sides)}" if sides else ""


def edges_with_sides(edges: pa.Table, sides: Sides) -> pa.Table:
    for index, side in enumerate(text_array(sides)):
        edges = edges.set_column(index, edges.column_names[index], _joined(side, edges.column(index)))
    return edges


def with_side(vertices: pa.Table, side: str) -> pa.Table:
    """A list of vertices with the column `side`."""
    return vertices.append_column("side", pa.repeat(text_array([side])[0], len(vertices)))


def sided_ids(vertices: pa.Table) -> pa.Table:
    """A list of vertices with its column `side` moved into the ids."""
    return vertices.set_column(0, "id", _joined(vertices["side"], vertices["id"])).drop_columns("side")


def fitted_to_sides(vertices: pa.Table, sides: Collection[str]) -> pa.Table:
    """A list of vertices with a column `side` just if the graph has sides. Else its ids must name theirs."""
    if "side" in vertices.column_names:
        return vertices if sides else vertices.drop_columns("side")
    if not sides:
        return vertices
    ids = vertices["id"].cast(pa.large_string()).combine_chunks()
    halves = pc.extract_regex(ids, f"(?s)^(?P<side>[^{SEPARATOR}]*){SEPARATOR}(?P<id>.+)")
    side, given = (pc.struct_field(halves, [half]) for half in (0, 1))
    known = mask(pc.is_in(side, text_array(list(sides))))
    if not known.all():
        raise lacks_side(ids[int(np.argmin(known))].as_py(), sides)
    return vertices.set_column(0, "id", typed_ids(given, untyped=True)[0]).append_column("side", side)


def lacks_side(vertex: object, sides: Collection[str]) -> InputError:
    spellings = " or ".join(excerpt(f"{side}{SEPARATOR}{vertex}", 40) for side in sides)
    return InputError(
        f"The graph is two-mode, and the listed vertex {excerpt(str(vertex), 40)} names no side. "
        f"Write it as {spellings}."
    )


def _joined(side: pa.Scalar | pa.ChunkedArray, ids: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(side, ids.cast(pa.large_string()), text_array([SEPARATOR])[0])
