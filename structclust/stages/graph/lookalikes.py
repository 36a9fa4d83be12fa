"""Ids that differ only in letter case, Unicode form or trailing punctuation. They stay different vertices."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.base import Letters, in_order
from structclust.engines.graph import Graph, group_by_owner
from structclust.engines.relations import relation_of
from structclust.feedback.notices import log
from structclust.io.arrays import combined, from_numpy, mask, text_buffers, to_numpy
from structclust.io.edge_list import EdgeList
from structclust.io.readers.records.arrays import is_text
from structclust.io.readers.streams.text import excerpt

_TRAILING = ".,;:!?…。、 \t\xa0"

Found = tuple[int, list[str]]
"""How many ids look like another, and the first two that look alike."""


def notice_lookalikes(graph: Graph, records: EdgeList[Any]) -> None:
    """Say how many ids of the graph that was built from these records look like another."""
    if not is_text(relation_of(records.edges).schema.types[0]):
        return
    engine = graph.engine
    ids = engine.map(lambda names: combined(names["id"]), graph.names)
    if graph.shards > 1:
        ids = engine.map(_stacked, engine.send(_by_spelling, ids, graph.shards))
    found = [each for each in engine.each(_lookalikes, ids) if each[0]]
    if found:
        first, second = min(pair for _, pair in found)
        same_look = len(first) != len(second) and not (first + second).isascii()
        log.info(
            "%s ids differ from another only in case, Unicode form or trailing punctuation, as %s and %s do. "
            "They are different vertices.",
            f"{sum(count for count, _ in found):,}",
            *(ascii(name[:40]) if same_look else excerpt(name, 40) for name in (first, second)),
        )


def _folded(ids: pa.Array) -> pa.Array:
    plain = mask(pc.string_is_ascii(ids)).all()
    return pc.utf8_rtrim(
        pc.ascii_lower(ids) if plain else pc.utf8_lower(pc.utf8_normalize(ids, "NFKD")), _TRAILING
    )


def _by_spelling(ids: pa.Array, shards: int) -> Letters:
    """Send ids that fold alike to one shard, by the last bytes of what they fold to."""
    keys = np.zeros(len(ids), np.uint32)
    if len(ids):
        offsets, data = text_buffers(_folded(ids))
        for back in range(1, 9):
            inside = np.flatnonzero(np.diff(offsets) >= back)
            keys[inside] = keys[inside] * np.uint32(31) + data[offsets[1:][inside] - back]
    for shard, rows in enumerate(group_by_owner((keys % shards).astype(np.uint16), shards)):
        yield shard, ids.take(from_numpy(rows))


def _stacked(letters: Letters) -> pa.Array:
    return pa.concat_arrays(in_order(letters))


def _lookalikes(ids: pa.Array) -> Found:
    folded = _folded(ids)
    if folded.equals(ids):
        return 0, []
    groups = to_numpy(folded.dictionary_encode().indices)
    shared = np.bincount(groups)[groups] > 1
    if not shared.any():
        return 0, []
    alike, groups = ids.filter(from_numpy(shared)), groups[shared]
    order = to_numpy(pc.sort_indices(alike))
    return len(alike), alike.take(from_numpy(order[groups[order] == groups[order[0]]][:2])).to_pylist()
