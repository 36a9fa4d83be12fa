"""Lets a result of version 0.1 name a graph's binary ids, which that version read as text."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.graph import Graph
from structclust.io.arrays import text_array
from structclust.io.readers.records.arrays import is_text
from structclust.io.readers.streams.text import decode
from structclust.kernels.jit import Array
from structclust.stages.ids.joins import Table, ask, coded, flat, regroup, replaced, table_of, take
from structclust.stages.levels.weighing import digests
from structclust.stages.nightly.earlier import Earlier, Saved, read_earlier

_BYTES = "0x((?:[0-9a-f]{2})+)"


def read_respelled(graph: Graph, saved: Saved) -> Earlier:
    """As if the result had named the bytes that its texts stood for."""
    engine = graph.engine
    own = engine.keep(engine.map(_spellings, graph.names, graph.two_mode))
    spellings = engine.keep(regroup(engine, own, "text"))

    def translated(read: Callable[[int | None], Table], shards: int | None) -> Table:
        tables = read(shards)
        for name in "id", "cluster":
            answers = ask(engine, engine.map(_texts, engine.keep(tables), name), "text", _ids, spellings)
            tables = engine.map(_with_ids, tables, name, answers)
        return tables

    levels = saved.levels and partial(translated, saved.levels)
    earlier = read_earlier(graph, saved._replace(vertices=partial(translated, saved.vertices), levels=levels))
    if earlier.digests is None:
        return earlier
    # A digest is made of the neighbours' ids, so every vertex would seem to have changed.
    as_texts = replace(graph, names=engine.map(lambda own: table_of(id=own["text"]), own))
    return earlier._replace(digests=engine.map(_renewed, earlier.digests, digests(as_texts), digests(graph)))


def _renewed(saved: Array, old: Array, new: Array) -> Array:
    return np.where(saved == old, new, saved)


def _spellings(names: pa.Table, two_mode: bool) -> pa.Table:
    ids, pattern = flat(names["id"]).cast(pa.large_string()), f"(.*:){_BYTES}" if two_mode else f"(){_BYTES}"
    found = (re.fullmatch(pattern, id) or id for id in ids.to_pylist())
    texts = [each if isinstance(each, str) else each[1] + decode(bytes.fromhex(each[2])) for each in found]
    return table_of(text=text_array(texts), id=ids)


def _texts(table: pa.Table, name: str) -> pa.Table:
    return table_of(text=coded(table[name]).values.cast(pa.large_string()))


def _ids(asked: pa.Table, spellings: pa.Table) -> pa.Array:
    """Ids that read as the same text were one vertex, whose place the smallest takes."""
    spellings = spellings.sort_by("id")
    found = spellings["id"].take(pc.index_in(asked["text"], flat(spellings["text"])))
    return flat(pc.coalesce(found, asked["text"]))


def _with_ids(table: pa.Table, name: str, ids: pa.Array) -> pa.Table:
    return replaced(table, name, take(ids, coded(table[name]).codes)) if is_text(table[name].type) else table
