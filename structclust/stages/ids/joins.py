"""Groups and joins by the values of a column, for tables that name things by id and not by number."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.base import Engine, Letters, Sharded, in_order
from structclust.engines.graph import group_by_owner
from structclust.engines.spreading import hashes, owners_by_hash, row_hashes
from structclust.io.arrays import combined, from_numpy, mask, to_numpy
from structclust.kernels.jit import Array
from structclust.kernels.nightly.contingency import code_by_table

Table = Sharded[pa.Table]

_WORTH_A_TABLE = 16


class Coded(NamedTuple):
    """A column as positions among its distinct values, with −1 for null."""

    codes: Array
    values: pa.Array

    def decoded(self) -> pa.Array:
        return take(self.values, self.codes)


def coded(column: pa.Array | pa.ChunkedArray) -> Coded:
    """Values are numbered in the order in which they first occur."""
    column = flat(column)
    if span := narrow_span(column):
        codes, rows = np.empty(len(column), np.int32), np.empty(len(column), np.int32)
        table, valid = np.full(len(span), -1, np.int32), mask(column.is_valid())
        count = code_by_table(to_numpy(column), valid, span.start, table, codes, rows)
        return Coded(codes, column.take(from_numpy(rows[:count])))
    encoded = column.dictionary_encode()
    return Coded(positions(encoded.indices), encoded.dictionary)


def narrow_span(column: pa.Array) -> range | None:
    """The range of many integers, if a table over it is not much larger than they are. It beats hashing."""
    if column.type != pa.int64() or len(column) - column.null_count < _WORTH_A_TABLE:
        return None
    values = to_numpy(column)
    # Whatever lies under a null can only widen the range.
    lowest, highest = int(values.min()), int(values.max())
    return range(lowest, highest + 1) if highest - lowest < 4 * len(column) else None


def flat(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    return combined(column) if isinstance(column, pa.ChunkedArray) else column


def positions(indices: pa.Array | pa.ChunkedArray) -> Array:
    """Arrow's indices, with −1 for null."""
    indices = flat(indices)
    return (
        np.where(mask(indices.is_null()), -1, to_numpy(indices)) if indices.null_count else to_numpy(indices)
    )


def take(values: Any, rows: Array) -> Any:
    """Rows of an array or a table. A negative one gives null."""
    return values.take(from_numpy(rows, rows >= 0))


def table_of(**columns: Array | pa.Array | pa.ChunkedArray) -> pa.Table:
    return pa.table(
        {name: from_numpy(each) if isinstance(each, np.ndarray) else each for name, each in columns.items()}
    )


def replaced(table: pa.Table, name: str, column: pa.Array | pa.ChunkedArray) -> pa.Table:
    return table.set_column(table.column_names.index(name), name, column)


def groups(table: pa.Table, *columns: str) -> Array:
    """Numbers from 0, equal for rows that are equal in these columns. Null is a value like any other."""
    numbers = np.zeros(len(table), np.int64)
    for name in columns:
        codes, values = coded(table[name])
        numbers = coded(from_numpy(numbers * (len(values) + 1) + codes)).codes.astype(np.int64)
    return numbers


def totals(numbers: Array, counts: Array) -> Array:
    """The sum of the counts in each group."""
    sums = np.zeros(numbers.max(initial=-1) + 1, np.int64)
    np.add.at(sums, numbers, counts)
    return sums


def firsts(numbers: Array, ranks: Array) -> Array:
    """For each group, a row of its lowest rank. A number that does not occur gives −1."""
    lowest = np.full(numbers.max(initial=-1) + 1, np.iinfo(np.int64).max)
    np.minimum.at(lowest, numbers, ranks)
    rows, found = np.flatnonzero(ranks == lowest[numbers]), np.full(len(lowest), -1)
    found[numbers[rows]] = rows
    return found


def find(wanted: pa.Table, among: pa.Table) -> Array:
    """For each wanted row, one of `among` that is equal to it in all the wanted columns, or −1."""
    numbers = groups(pa.concat_tables([among.select(wanted.column_names), wanted]), *wanted.column_names)
    rows = np.full(len(numbers), -1)
    rows[numbers[: len(among)]] = np.arange(len(among))
    return rows[numbers[len(among) :]]


def regroup(engine: Engine, tables: Table, *keys: str) -> Table:
    """Bring rows with one key to one shard. A row's key is in the first of these columns that is not null."""
    if tables.shards == 1:
        return tables
    return engine.map(stacked, engine.send(_by_key, tables, keys, tables.shards))


def ask(engine: Engine, questions: Table, key: str, answer: Callable[..., pa.Array], *facts: Any) -> Any:
    """A value for each row of the questions, in their own shard and order.

    `answer` gets all the questions that share a key together, beside `facts` that are regrouped by that key.
    """
    shards = questions.shards
    if shards == 1:
        return engine.map(answer, questions, *facts)
    replies = engine.send(_reply, engine.send(_by_key, questions, [key], shards), answer, *facts)
    return engine.map(_read_replies, replies, questions, key, shards)


def digest(engine: Engine, tables: Table) -> int:
    """Of the rows, in whatever order and shards."""
    return sum(engine.each(lambda table: int(row_hashes(table).sum()), tables)) % 2**64


def stacked(letters: Letters) -> pa.Table:
    return pa.concat_tables(in_order(letters))


def to_owners(table: pa.Table, owners: Array, shards: int) -> Letters:
    """A letter for every shard, so that each learns the columns."""
    table = table.combine_chunks()
    for shard, rows in enumerate(group_by_owner(owners.astype(np.uint16), shards)):
        yield shard, table.take(from_numpy(rows))


def _by_key(table: pa.Table, keys: Sequence[str], shards: int) -> Letters:
    return to_owners(table, _owners(flat(pc.coalesce(*(table[key] for key in keys))), shards), shards)


def _owners(keys: pa.Array, shards: int) -> Array:
    return owners_by_hash(hashes(keys), shards)


def _reply(letters: Letters, answer: Callable[..., pa.Array], *facts: Any) -> Letters:
    asked = list(letters)
    answers, start = flat(answer(pa.concat_tables(table for _, table in asked), *facts)), 0
    for sender, table in asked:
        # A copy, since a slice would take all the answers along.
        yield sender, pa.concat_arrays([answers.slice(start, len(table))])
        start += len(table)


def _read_replies(replies: Letters, questions: pa.Table, key: str, shards: int) -> pa.Array:
    places = np.empty(len(questions), np.int64)
    places[np.argsort(_owners(flat(questions[key]), shards), kind="stable")] = np.arange(len(questions))
    return take(pa.concat_arrays(in_order(replies)), places)
