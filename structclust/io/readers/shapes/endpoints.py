"""What the first cells of the columns say about which of them are the endpoints."""

import re
from collections import Counter
from itertools import combinations, pairwise

from structclust.io.readers.records.names import Pair
from structclust.io.readers.shapes.cells import (
    Row,
    are_distinct,
    count_up,
    integers,
    is_fraction,
    is_numeric,
    kinship,
)
from structclust.io.readers.shapes.lists import AS_LISTS
from structclust.io.readers.shapes.sample import undecided

_DATE = r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d{4}|\d\d?/\d\d?/\d\d"
_CLOCK = r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AP]M)?( ?(Z|UTC|[-+]\d\d(:?\d\d)?))?"
_TIME = re.compile(rf"(?:{_DATE})([T ]{_CLOCK})?|{_CLOCK}")
_EPOCH = re.compile(r"(9|1\d)\d{8}(\d{3}){0,3}(\.\d+)?")
_YEAR = re.compile(r"(19|20)\d\d|9999")
_KIN = 0.2
"""The `kinship` from which two columns seem to hold the same vertices."""

_FEW_ROWS = 6
"""Fewer rows than this fit any pattern by chance."""


def may_be_vertices(cells: Row) -> bool:
    timed = holds_times(cells) or any(all(map(kind.fullmatch, cells)) for kind in (_EPOCH, _YEAR))
    return all(cells) and not timed and not any(map(is_fraction, cells))


def may_be_ends(first: Row, second: Row) -> bool:
    """Unlike kinds or countries, vertices are many and seldom meet themselves."""
    many = len({*first, *second}) >= min(len(first), _FEW_ROWS)
    return may_be_vertices(first) and may_be_vertices(second) and many and _loops(first, second) < 0.1


def kin_pairs(columns: dict[int, Row]) -> list[Pair]:
    """The pairs of columns that seem to draw on one stock of vertices."""
    fit = [pair for pair in combinations(columns.items(), 2) if len(pair[0][1]) >= _FEW_ROWS]
    return [(a, b) for (a, one), (b, other) in fit if _are_a_pair(one, other) and may_be_ends(one, other)]


def guess_endpoints(columns: dict[int, Row], source: str) -> Pair:
    """Among columns without names: the first two, unless their cells speak against that."""
    usual = tuple(columns)[:2]
    columns = {index: cells for index, cells in columns.items() if index in usual or any(cells)}
    if len(columns) < 3:
        return usual[0], usual[1]
    left = {index: cells for index, cells in columns.items() if not holds_times(cells)}
    if len(left) > 2 and _only_orders_rows(*list(left.values())[:3]):
        del left[min(left)]
    if len(left) < 2:
        return usual[0], usual[1]
    first, second, *others = left
    readings = {_columns(first, second): _options(first, second)}
    if others and len(left[first]) > 2:
        three = left[first], left[second], left[others[0]]
        if _is_relation(*three):
            readings = {"a relation between two vertices": _options(first, others[0])} | readings
        elif len(others) > 1 and (later := _later_pairs(left, first, second)):
            readings = {_columns(*pair): _options(*pair) for pair in later} | readings
        elif _is_no_vertex(*three):
            readings = {_columns(second, others[0]): _options(second, others[0])} | readings
            if count_up(three[0]):
                readings |= AS_LISTS
        elif len(others) > 1 and _are_all_vertices(list(left.values())):
            readings |= AS_LISTS
    if len(readings) == 1 and (first, second) != usual and any(map(is_fraction, left[first] + left[second])):
        readings[_columns(*usual)] = _options(*usual)
    if len(readings) > 1:
        raise undecided(source, readings)
    return first, second


def _later_pairs(columns: dict[int, Row], first: int, second: int) -> list[Pair]:
    """Where a log has its endpoints, after columns that are unlike each other and partly numbers."""
    one, other = columns[first], columns[second]
    if set(one) & set(other) or not any(map(is_numeric, one + other)):
        return []
    pairs = [pair for pair in kin_pairs(dict(list(columns.items())[:60])) if pair[0] > second]
    names = [pair for pair in pairs if not integers(columns[pair[0]])]
    return (names or pairs * (not may_be_vertices(one)))[:3]


def holds_times(cells: Row) -> bool:
    return all(map(_TIME.fullmatch, cells))


def _columns(first: int, second: int) -> str:
    return f"edges in columns {first + 1} and {second + 1}"


def _options(first: int, second: int) -> str:
    return f"--src {first + 1} --dst {second + 1}"


def _only_orders_rows(first: Row, second: Row, third: Row) -> bool:
    """Whether the first column counts or times the rows, and only the next two share vertices."""
    apart = not set(first) & {*second, *third} and len(set(second)) > 1 and len(set(third)) > 1
    timed = all(map(_EPOCH.fullmatch, first)) and _is_sorted(first)
    return len(first) > 2 and (count_up(first) or timed) and apart and _are_a_pair(second, third)


def _is_relation(first: Row, second: Row, third: Row) -> bool:
    """Whether the second column holds a few words that say how the other two are related."""
    words = set(second)
    if any(map(is_numeric, words)) or words & {*first, *third}:
        return False
    few = len(words) < len(set(third))
    if not all(map(is_numeric, third)):
        shared = bool(set(first) & set(third))
        return (shared and (few or kinship(first, third) >= _KIN)) or (few and _are_made_alike(first, third))
    # Sorted edges start with few sources. Ratings, unlike targets, have few values.
    among = (
        len(set(third)) > 20
        and 2 * len(set(first) & set(third)) >= len(set(first))
        and not _loops(first, third)
    )
    alike = among or _are_a_pair(first, third) or _are_made_alike(first, third)
    return len(first) >= _FEW_ROWS and few and alike


def _is_no_vertex(first: Row, second: Row, third: Row) -> bool:
    """Whether the first column seems to hold times, row numbers or layers, and the next two the vertices."""
    if any(map(is_fraction, third)) or all(map(is_numeric, second)) != all(map(is_numeric, third)):
        return False
    if any(map(is_fraction, first)) and not any(map(is_fraction, second)):
        return all(map(is_numeric, first)) and (_are_a_pair(second, third) or _is_sorted(first))
    if all(map(_EPOCH.fullmatch, first)) and not any(map(_EPOCH.fullmatch, second)):
        return _are_a_pair(second, third) or (_is_sorted(first) and len(set(first)) > len(first) / 2)
    if len(first) < _FEW_ROWS:
        return False
    if count_up(first):
        # The edges of a path or a ring have a number each, too.
        steps = Counter(b - a for a, b in zip(integers(first), integers(second), strict=False))
        regular = max(steps.values(), default=0) >= len(first) - 1
        varied = len(set(third)) >= max(5, len(first) / 10) and not all(map(_EPOCH.fullmatch, third))
        return not regular and varied and _loops(second, third) < 0.05 and len(set(second)) > 1
    alien = len(set(first) & set(second)) < _KIN * len(set(first))
    repeats = len(set(zip(first, second, strict=True))) < len(first) / 2
    layered = len(set(first)) == 1 and repeats and len(set(second)) > 2
    labelled = alien and (len(set(first)) > 2 or is_numeric(first[0]) != is_numeric(second[0]))
    # Ratings from 1 to 5 also occur among the ids of the items.
    return (layered or labelled) and len(set(third)) > 5 and _are_a_pair(second, third)


def _are_a_pair(first: Row, second: Row) -> bool:
    return kinship(first, second) >= _KIN and _loops(first, second) < 0.03


def _loops(first: Row, second: Row) -> float:
    return sum(a == b for a, b in zip(first, second, strict=True)) / len(first)


def _is_sorted(numbers: Row) -> bool:
    keys = [(len(whole), whole, part) for whole, _, part in (cell.partition(".") for cell in numbers)]
    return all(earlier <= later for earlier, later in pairwise(keys))


def _are_made_alike(first: Row, second: Row) -> bool:
    """Whether the ids of two columns share a prefix, or are long numbers of one length."""
    ids = first + second
    if len(first) < _FEW_ROWS:
        return False
    if integers(ids):
        return len(set(map(len, ids))) == 1 and len(ids[0]) > 4
    return len({name[:2] for name in ids}) == 1


def _are_all_vertices(columns: list[Row]) -> bool:
    rows = list(zip(*columns, strict=True))
    alike = all(kinship(columns[0], column) >= _KIN for column in columns)
    enough = len(rows) >= (_FEW_ROWS if len(columns) > 4 else 2 * _FEW_ROWS)
    return enough and alike and sum(map(are_distinct, rows)) >= 0.9 * len(rows)
