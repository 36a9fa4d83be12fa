"""Gives ids consecutive numbers in their own order: numeric, or by UTF-8 bytes."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.io.arrays import from_numpy, to_numpy
from structclust.kernels.graph.numbering import (
    KEY,
    NUMBER,
    count_marks,
    leading_words,
    list_marks,
    mark,
    narrow,
    number_keys,
    rank_marks,
    same_texts,
    text_keys,
)
from structclust.kernels.jit import Array
from structclust.kernels.primitives.lookup import look_up
from structclust.kernels.primitives.totals import run_starts
from structclust.kernels.threads import in_background, in_parallel, is_large

_PIECE = 1 << 17
_SMALL_TABLE = 1 << 16
_TEXT = pa.large_string()


def number_ids(columns: Sequence[pa.ChunkedArray]) -> tuple[pa.Array, list[Array]]:
    """The sorted distinct ids of these columns, and each column as int32 positions among them."""
    id_type = columns[0].type
    pieces = [
        chunk.slice(start, _PIECE)
        for column in columns
        for chunk in column.chunks
        for start in range(0, len(chunk), _PIECE)
    ]
    numbers = np.empty(sum(map(len, pieces)), np.int32)
    outputs = np.split(numbers, np.cumsum([len(piece) for piece in pieces[:-1]], dtype=np.int64))
    if not pieces:
        ids = pa.nulls(0, id_type)
    elif id_type == pa.int64() and (span := _narrow_span(pieces, len(numbers))):
        by_marks = _by_table if len(span) <= 2 * len(numbers) + _SMALL_TABLE else _by_bitmap
        ids = by_marks([to_numpy(piece) for piece in pieces], span, outputs)
    else:
        seen = _first_seen(pieces, outputs)
        order = _text_order(seen) if _suits_kernels([seen], _TEXT) else to_numpy(pc.sort_indices(seen))
        ranks = np.empty(len(seen), np.int32)
        ranks[order] = np.arange(len(seen), dtype=np.int32)
        in_parallel(look_up, [(ranks, out, out) for out in outputs])
        ids = seen.take(from_numpy(order))
    return ids, np.split(numbers, np.cumsum([len(column) for column in columns[:-1]], dtype=np.int64))


def _narrow_span(pieces: list[pa.Array], count: int) -> range | None:
    """The range of the ids, if a bitmap over it is no larger than the ids themselves."""
    ends = in_parallel(lambda ids: (int(ids.min()), int(ids.max())), [(to_numpy(piece),) for piece in pieces])
    lowest, highest = min(low for low, _ in ends), max(high for _, high in ends)
    widest = min(32 * (count + _SMALL_TABLE), 2**31 - 1)
    return range(lowest, highest + 1) if highest - lowest < widest else None


def _by_table(pieces: list[Array], span: range, outputs: list[Array]) -> pa.Array:
    present = np.zeros(len(span), np.bool_)
    in_parallel(
        narrow, [(piece, span.start, out, present) for piece, out in zip(pieces, outputs, strict=True)]
    )
    if present.all():
        return from_numpy(np.arange(len(span)) + span.start)
    offsets, table = np.flatnonzero(present), np.empty(len(span), np.int32)
    table[offsets] = np.arange(len(offsets), dtype=np.int32)
    in_parallel(look_up, [(table, out, out) for out in outputs])
    return from_numpy(offsets + span.start)


def _by_bitmap(pieces: list[Array], span: range, outputs: list[Array]) -> pa.Array:
    """For one of many shards, whose ids are few of those in their range."""
    words = np.zeros(len(span) // 32 + 1, np.int64)
    for piece, out in zip(pieces, outputs, strict=True):
        mark(piece, span.start, out, words)
    ids = np.empty(count_marks(words), np.int64)
    list_marks(words, span.start, ids)
    in_parallel(rank_marks, [(words, out) for out in outputs])
    return from_numpy(ids)


def _suits_kernels(pieces: list[pa.Array], id_type: pa.DataType) -> bool:
    large = is_large(sum(map(len, pieces)))
    return large and pieces[0].type == id_type and not any(piece.null_count for piece in pieces)


def _first_seen(pieces: list[pa.Array], outputs: list[Array]) -> pa.Array:
    """The distinct ids in the order in which they occur. `outputs` get the positions among them."""
    if _suits_kernels(pieces, pa.int64()):
        return _by_keys(pieces, to_numpy, outputs)
    if _suits_kernels(pieces, _TEXT):
        seen = _by_keys(pieces, _keys_of_texts, outputs)
        checks = [
            (*_buffers(piece), out, *_buffers(seen)) for piece, out in zip(pieces, outputs, strict=True)
        ]
        if all(in_parallel(same_texts, checks)):
            return seen
    encoded = pc.dictionary_encode(pa.chunked_array(pieces)).chunks
    for chunk, out in zip(encoded, outputs, strict=True):
        out[:] = to_numpy(chunk.indices)
    return encoded[-1].dictionary


def _by_keys(pieces: list[pa.Array], keys_of: Callable[[pa.Array], Array], outputs: list[Array]) -> pa.Array:
    """As `_first_seen`, taking ids with the same key for the same. A spare thread makes the next keys."""
    table, count, firsts = np.zeros((1, 2), np.int64), 0, []
    coming = in_background(partial(keys_of, pieces[0]))
    for piece, following, out in zip(pieces, [*pieces[1:], pieces[0][:0]], outputs, strict=True):
        keys, coming = coming(), in_background(partial(keys_of, following))
        if 2 * (count + len(keys)) > len(table):
            table = _grown(table, count, 2 * (count + len(keys)))
        before, count = count, number_keys(keys, table, count, out)
        new = np.flatnonzero(out >= before)
        firsts.append(piece.take(from_numpy(new[run_starts(np.maximum.accumulate(out[new]))])))
    return pa.concat_arrays(firsts)


def _grown(table: Array, count: int, least: int) -> Array:
    keys, taken = np.empty(count, np.int64), table[table[:, NUMBER] > 0]
    keys[taken[:, NUMBER] - 1] = taken[:, KEY]
    grown = np.zeros((1 << least.bit_length(), 2), np.int64)
    number_keys(keys, grown, 0, np.empty(count, np.int32))
    return grown


def _buffers(texts: pa.Array) -> tuple[Array, Array]:
    _, offsets, data = texts.buffers()
    starts = np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset)
    return starts, np.frombuffer(data or b"", np.uint8)


def _keys_of_texts(texts: pa.Array) -> Array:
    text_keys(*_buffers(texts), keys := np.empty(len(texts), np.int64))
    return keys


def _text_order(texts: pa.Array) -> Array:
    """Sorts by the first 8 bytes in which any differ, which is quick, and leaves the ties to Arrow."""
    least, most = (end.as_py().encode() for end in pc.min_max(texts).values())
    shared = next((at for at, byte in enumerate(least) if byte != most[at]), len(least))
    leading_words(*_buffers(texts), shared, words := np.empty(len(texts), np.uint64))
    order = np.argsort(words)
    as_next = np.diff(words[order]) == 0
    tied = np.flatnonzero(np.append(as_next, False) | np.append(False, as_next))
    order[tied] = order[tied][to_numpy(pc.sort_indices(texts.take(from_numpy(order[tied]))))]
    return order
