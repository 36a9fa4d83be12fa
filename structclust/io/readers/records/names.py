"""What the names of columns say about them."""

import re
from collections.abc import Sequence
from functools import lru_cache

Pair = tuple[int, int]

_THING = r"(node|vertex)?(id|name)?"
FIRST = re.compile(rf"(src|source|from|startid|startnode|origin){_THING}|(id|node|nodeid|vertex)1(id)?")
SECOND = re.compile(
    rf"(dst|dest|destination|target|tgt|trg|to|endid|endnode){_THING}|(id|node|nodeid|vertex)2(id)?"
)
ID_NAMES = ("id", "nodeid", "vertexid", "uniqueid", "node", "vertex", "name")
GROUPINGS = "cluster", "clusterid", "community", "communityid", "class", "modularityclass", "group", "module"
ATTRIBUTES = re.compile(r"(time(stamp)?|date|year|type|kind|label|note|comment|value|score|count|amount)s?")

_CLASSIC_PAIRS = [("src", "dst"), ("source", "target"), ("from", "to"), ("node1", "node2"), ("id1", "id2")]
_PARTNER_WORDS = [*_CLASSIC_PAIRS[:3], ("source", "destination"), ("1", "2"), ("a", "b"), ("left", "right")]
_ROLE_PAIRS = (
    *("ego alter", "follower followee", "follower followed", "sender receiver", "sender recipient"),
    *("caller callee", "citing cited", "head tail", "subject object", "parent child", "bait prey"),
    *("regulator target", "payer payee", "employee manager", "buyer seller", "u v", "i j"),
)
_VERTEX_WORDS = re.compile(r"ids?(\b|_)|node|vertex|gene|protein|interactor|participant|user|account", re.I)
_WEIGHTS = {
    "distance": r".*(dist(ance)?s?|dissimilarity|divergence|length|cost|error|latency|traveltime|rmsd)"
    r"|(adj|adjusted|blast|hit)?[epq]val(ue)?(adj)?|rank|expect|padj|fdr|len|km|miles|met(er|re)s",
    "probability": r".*probability|proba?|posterior",
    "strength": r".*weights?|w|wt|value|.*score|rating|strength|similarity|sim|sign|confidence|corr(elation)?"
    r"|trust|count|freq(uency)?|amount|intensity|tie|n",
}
_LEFT = re.compile(r"(?i)(.+)([_. ])l")


@lru_cache(4096)
def canonical(name: str) -> str:
    """A column name without case, punctuation, or the type and id space of a Neo4j header."""
    name = name[:200]
    if neo4j := re.search(r"(?i):((start_|end_)?id)(\(.*\))?$", name):
        name = neo4j[1]
    return re.sub(r"(?i):(int|long|float|double|string)$|[\W_]", "", name).casefold()


def stem(name: str) -> str:
    """What a column holds the ids of: `user` for `userId`."""
    return re.sub(r"(?<=.)(id|name|key|number)$", "", canonical(name))


def weight_kind_of(name: str) -> str | None:
    """The kind of weight that a column is named like."""
    return next((kind for kind, names in _WEIGHTS.items() if re.fullmatch(names, canonical(name))), None)


def is_attribute(name: str) -> bool:
    return bool(ATTRIBUTES.fullmatch(canonical(name)) or weight_kind_of(name))


def is_id_name(name: str) -> bool:
    return canonical(name) in ID_NAMES


def usual_pairs(names: Sequence[str]) -> list[Pair]:
    """The pairs of columns that are named like endpoints."""
    keys = [canonical(name) for name in names]
    firsts = [index for index, key in enumerate(keys) if FIRST.fullmatch(key)]
    seconds = [index for index, key in enumerate(keys) if SECOND.fullmatch(key)]
    pairs = [(first, second) for first in firsts[:8] for second in seconds[:8]]
    classic = [(a, b) for a, b in pairs if (keys[a], keys[b]) in [*_CLASSIC_PAIRS, ("startid", "endid")]]
    return classic or pairs


def are_partners(first: str, second: str) -> bool:
    """Whether two names differ as gene1 and gene2 do, or source_page and target_page."""
    first, second = canonical(first), canonical(second)
    if first == second:
        return first.endswith("id")
    for mine, other in _PARTNER_WORDS:
        if len(first) < len(mine) + 2:
            continue
        if first.endswith(mine) and second == first.removesuffix(mine) + other:
            return True
        if len(mine) > 1 and first.startswith(mine) and second == other + first.removeprefix(mine):
            return True
    return False


def role_pairs(names: Sequence[str]) -> list[Pair]:
    """Columns in any position that are named like ego and alter, or like interactor_a and interactor_b."""
    stems = [stem(name) for name in names[:60]]
    roles = [(stems.index(a), stems.index(b)) for a, b in map(str.split, _ROLE_PAIRS) if {a, b} <= {*stems}]
    return roles + partner_pairs(names, _VERTEX_WORDS)


def partner_pairs(names: Sequence[str], words: re.Pattern[str] = FIRST) -> list[Pair]:
    """The partners in any position, of which the first has one of these words."""
    firsts = [index for index, name in enumerate(names[:60]) if words.search(name.casefold())]
    pairs = ((a, b) for a in firsts for b, name in enumerate(names[:60]) if are_partners(names[a], name))
    return [(a, b) for a, b in pairs if a < b or names[a] != names[b]]


def record_pairs(names: Sequence[str]) -> dict[str, Pair]:
    """The columns that end in `_l` and `_r`, by what comes before."""
    folded = [name.casefold() for name in names]
    lefts = ((index, left) for index, name in enumerate(folded) if (left := _LEFT.fullmatch(name)))
    return {
        canonical(left[1]): (index, folded.index(right))
        for index, left in lefts
        if (right := f"{left[1]}{left[2]}r") in folded
    }


def is_in_series(names: Sequence[str], index: int, length: int) -> bool:
    """Whether a name is in a series such as id1, id2, id3, which heads a matrix or a table of neighbours."""
    start = canonical(names[index])[:-1]
    keys = set(map(canonical, names)) if start and len(names) >= length else set()
    return any(keys >= {start + mark for mark in marks[:length]} for marks in ("1234", "abcd"))


def named_pairs(names: Sequence[str]) -> list[Pair]:
    """The pairs of columns whose names say in any way that they are endpoints."""
    leading = [(0, 1)] if len(names) > 1 and are_partners(names[0], names[1]) else []
    pairs = usual_pairs(names) or list(record_pairs(names).values()) or leading or role_pairs(names)
    return [pair for pair in pairs if not is_in_series(names, pair[0], 3)]
